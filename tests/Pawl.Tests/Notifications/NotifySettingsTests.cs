using CsCheck;
using Pawl.Notifications;
using Pawl.Notifications.Services;
using Pawl.Policies;

namespace Pawl.Tests.Notifications;

public class NotifySettingsTests
{
    [Fact]
    public void Targets_come_from_the_file_and_the_variables_and_share_defaults()
    {
        var file = Path.Combine(Rig.NewFolder(), "urls");
        File.WriteAllText(file, "# chats\r\n telegram://1:s@telegram?chats=1,2,NTFY://n.test/a?title=two words\r\n\r\ngotify://g.test/token, logger://\r\n", System.Text.Encoding.Unicode);

        var targets = Desk.Settings("notify:\n- ntfy://n.test/b\n- {url: 'discord://t@1', name: ntfy-2, threshold: major}", $"PAWL_NOTIFY_URL_FILE={file}", "PAWL_NOTIFY_THRESHOLD=minor").Targets;

        Assert.Equal(
            ["ntfy ntfy://n.test/***", "ntfy-2 discord://***", "telegram telegram://***", "ntfy-3 ntfy://n.test/***", "gotify gotify://g.test/***", "logger logger://***"],
            targets.Select(target => $"{target.Name} {target.Shown}"));
        Assert.Equal([Bump.Minor | Bump.Major, Bump.Major, Bump.Minor | Bump.Major], targets.Take(3).Select(target => target.Route.Bumps));
    }

    [Fact]
    public void Every_fault_is_reported_with_its_place_and_without_its_secret()
    {
        var problems = Assert.Throws<ProblemException>(() => Desk.Settings("""
            notify:
              - discrod://HUSH@123
              - https://discord.com/api/webhooks/1/HUSH
              - HUSH
              - telegram://1:HUSH@telegram
              - gotify://g.test/HUSH?priorty=1&HUSH
              - ntfy://n.test/HUSH?priority=HUSH
              - smtp://me:HUSH/x@mail.test/?from=a@b.test&to=a@b.test
              - smtp://me:1234/HUSH@mail.test/?from=a@b.test&to=a@b.test
              - name: lonely
              - url: logger://
                name: a b
                events: [updatd]
                treshold: minor
                threshold: mayor
                reminders: soon
                digest: dayly
                template: "{{.Name"
            ping_url: HUSH
            public_url: https://me:HUSH@pawl.test
            """, "PAWL_NOTIFY_URL=logger:// slak://HUSH")).Problems;

        string[] expected =
        [
            "PAWL_NOTIFY_URL, URL 2.*Did you mean slack", ":2:5.*Did you mean discord", ":3:5.*Write discord://TOKEN@ID", ":4:5.*not a notification URL", ":5:5.*has no chats",
            ":6:5.*Did you mean priority", ":6:5.*Key 2 of", ":7:5.*'priority'", ":8:5.*percent-encode", ":9:5.*percent-encode", ":10:5.*no url", ":12:11.*name", ":13:14.*Did you mean updated",
            ":14:5.*Did you mean threshold", ":15:16.*Did you mean major", ":16:16.*duration", ":17:13.*Did you mean daily", ":18:15.*template", ":19:11.*web address", ":20:13.*no login",
        ];
        Assert.Equal(expected.Length, problems.Count);
        Assert.All(expected.Zip(problems), pair => Assert.Matches(pair.First, pair.Second.ToString()));
        Assert.DoesNotContain("HUSH", string.Concat(problems));
    }

    [Fact]
    public void Any_url_is_taken_or_refused_in_words_that_show_no_secret()
    {
        var pieces = Gen.OneOf("S3CR3TVALUE", "a", ":", "@", "/", "?", "&", "=", "%", "#", ",", " ", "[", "1", "+", ".", "?chats=", "?to=", "&from=", "?host=", "?rooms=", "?contexts=", "?details=");
        Gen.Select(Gen.OneOf<string>([.. Schemes.All.SelectMany(scheme => scheme.Aliases.Append(scheme.Type))]), pieces.Array[0, 9]).ForAll(drawn =>
        {
            if (Record.Exception(() => Address.Parse($"{drawn.Item1}://{string.Concat(drawn.Item2)}")) is { } fault)
            {
                Assert.DoesNotContain("S3CR3T", Assert.IsType<ProblemException>(fault).Message);
            }
        }, 5000);
    }

    [Fact]
    public void A_stored_message_keeps_its_format()
    {
        const string Stored = """{"Id":"1","Occasion":"Run","At":"2026-03-23T12:00:00+00:00","News":[{"Kind":"RolledBack","Name":"web","Key":"k","Reason":"r","From":"1","Bump":"Patch","Mention":"Once"}]}""";
        Assert.Equal(new News(NewsKind.RolledBack, "web", "k", "r") { From = "1", Bump = Bump.Patch, Mention = Mention.Once }, Assert.Single(Message.Parse(Stored).News));
    }
}
