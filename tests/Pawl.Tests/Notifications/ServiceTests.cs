using System.Text.RegularExpressions;
using CsCheck;
using Pawl.Notifications.Services;
using Pawl.Notifications.Wording;
using Pawl.Text;

namespace Pawl.Tests.Notifications;

/// <summary>Hosted services, against stand-ins that refuse what the real ones would.</summary>
public class ServiceTests : Desk
{
    internal const string Hostile = "@everyone @**all** <!channel> <users/all> <at id=all> <b>bold</b> & [click](https://evil.test) <https://evil.test|x> *loud* _x_ `code` $(touch hit) \\ 😀\r\nBcc: evil@evil.test\u001b[2J";

    public static TheoryData<string> Urls => [.. HostedServices.All.Select(service => service.Url)];

    [Theory]
    [MemberData(nameof(Urls))]
    public async Task A_service_takes_all_of_a_long_message_and_foreign_text_stays_text(string url)
    {
        var service = HostedServices.All.Single(each => each.Url == url);
        var pawl = Start($"['{url}']");
        Answer = service.Answer;
        pawl.Tell([Outdated(Hostile, reason: Hostile)], true);
        pawl.Tell([.. Enumerable.Range(100, 60).Select(number => Outdated($"app{number}", reason: number == 130 ? string.Concat(Enumerable.Repeat("<😀>_", 400)) : Hostile))], true);

        var heard = await ArrivedAsync(pawl);

        Assert.True(Logged.All(line => line.StartsWith("Notified", StringComparison.Ordinal)), string.Join('\n', Logged));
        var texts = heard.ConvertAll(each => Hosted.Field(each, service.Text));
        Assert.Equal(Enumerable.Range(100, 60).Select(number => $"app{number}"), texts.SelectMany(text => Regex.Matches(text, @"app\d{3}")).Select(match => match.Value));
        Assert.Equal(400, Regex.Count(string.Concat(texts.Skip(1)), "😀") - 59);
        Assert.All(texts, text => Assert.DoesNotMatch($"{service.Live ?? "\0"}|\u001b|\r|\nBcc|\uFFFD", text));
    }

    [Fact]
    public void Every_scheme_is_tested_and_in_the_manual()
    {
        string[] elsewhere = ["amqp", "command", "elasticsearch", "kafka", "logger", "matrix", "mqtt", "sendmail", "smtp"];
        Assert.Equal(Schemes.All.Select(scheme => scheme.Type), HostedServices.All.Select(service => Address.Parse(service.Url).Type).Union(elsewhere).Order(StringComparer.Ordinal));
        var manual = File.ReadAllText(Path.Combine(Rig.ProjectRoot, "docs", "notifications.md"));
        Assert.All(Schemes.All, scheme => Assert.Contains($"`{scheme.Type}://", manual));
    }

    [Theory]
    [InlineData("slack://xoxb-1-2-3@C1", 200, """{"ok":false,"error":"channel_not_found"}""", "channel_not_found")]
    [InlineData("wecom://key", 200, """{"errcode":93000}""", "93000")]
    [InlineData("lark://lark.test/token", 200, """{"code":19021}""", "19021")]
    [InlineData("bark://:key@bark.test", 200, """{"code":400}""", "400")]
    [InlineData("apprise://relay.test/key", 204, "", "check the address")]
    [InlineData("generic://hook.test", 302, "", "redirect")]
    [InlineData("discord://TopSecretToken@1", 401, "bad token TopSecretToken", "bad token ***")]
    public async Task A_fault_is_seen_however_the_service_reports_it(string url, int status, string body, string shown)
    {
        var pawl = Start($"['{url}']");
        Answer = _ => (status, body);
        pawl.Tell([Outdated("web")], true);
        await pawl.DeliverAsync(default);
        Assert.Equal(1, pawl.Counts[0].Waiting);
        Assert.Contains(shown, pawl.Counts[0].Fault);
    }

    [Theory]
    [InlineData("matrix://bot:pass@chat.test/?rooms=ops", "POST login,POST join/%23ops%3Achat.test")]
    [InlineData("matrix://:token@chat.test", "GET joined_rooms")]
    public async Task Matrix_finds_its_rooms_and_repeats_a_transaction(string url, string expected)
    {
        List<string> sends = [];
        Answer = heard => heard.Url.Split("/_matrix/client/v3/")[1] switch
        {
            "login" => heard.Json.String("identifier", "user") == "bot" && heard.Json.String("password") == "pass" ? (200, """{"access_token":"token"}""") : (403, ""),
            _ when heard.Headers["Authorization"] != "Bearer token" => (401, ""),
            var path when path.StartsWith("join", StringComparison.Ordinal) => (200, """{"room_id":"!r:chat.test","joined_rooms":["!r:chat.test"]}"""),
            var path => Sent(path),
        };
        (int, string) Sent(string path)
        {
            sends.Add(path);
            return (sends.Count == 1 ? 502 : 200, "{}");
        }

        var pawl = Start($"['{url}']");
        pawl.Tell([Outdated("web", reason: "@room")], true);
        Assert.Equal(expected, string.Join(',', (await ArrivedAsync(pawl)).Select(heard => $"{heard.Method} {heard.Url.Split("/v3/")[1]}")));
        pawl.Hasten();

        var sent = (await ArrivedAsync(pawl))[^1];
        Assert.StartsWith("rooms/%21r%3Achat.test/send/m.room.message/", Assert.Single(sends.Distinct()));
        Assert.Equal(("PUT", "m.text", false), (sent.Method, sent.Json.String("msgtype"), sent.Body.Contains("@room", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task A_template_may_use_markup_and_its_values_may_not()
    {
        var pawl = Start("[{url: 'telegram://1:s@telegram?chats=1&parsemode=html', title: '{{len .News}} <new>', template: '{{range .News}}<i>{{.Name}}</i>{{end}}'}]");
        pawl.Tell([Outdated("<a>&")], true);
        Assert.Equal("<b>1 &lt;new&gt;</b>\n\n<i>&lt;a&gt;&amp;</i>", Assert.Single(await ArrivedAsync(pawl)).Json.String("text"));
    }

    [Fact]
    public async Task The_logger_writes_to_the_log()
    {
        await RunAsync(Start("['logger://']"), Outdated("web"));
        Assert.Contains("Pawl on nas: web has an update", Logged);
    }

    [Fact]
    public void Splitting_keeps_every_character_and_the_limit() =>
        Gen.Select(Gen.OneOf("a", " ", "<", "&", "😀", "é", "word ").Array[0, 200], Gen.Int[8, 90]).ForAll(drawn =>
        {
            var text = string.Concat(drawn.Item1);
            var pieces = Pager.Chop(text, drawn.Item2, Markup.Html.Escape).ToList();
            Assert.Equal(text, string.Concat(pieces.Select(System.Net.WebUtility.HtmlDecode)));
            Assert.All(Pager.Fill([pieces], drawn.Item2), page => Assert.InRange(new System.Text.UTF8Encoding(false, throwOnInvalidBytes: true).GetByteCount(page), 1, drawn.Item2));
        }, 500);
}
