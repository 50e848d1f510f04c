using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using System.Web;
using Pawl.Text;

namespace Pawl.Tests.Notifications;

/// <summary>One hosted service as its documentation describes it.</summary>
/// <param name="Request">The method and address that it listens on.</param>
/// <param name="Text">Where the text is, as a path into the JSON or form. Empty for the body itself.</param>
/// <param name="Limit">Of the text, in bytes.</param>
/// <param name="Demands">Fields and headers (with a colon) that it needs, as <c>name=value</c>, or <c>name&lt;length</c>.</param>
internal sealed record Hosted(string Url, string Request, string Text, int Limit, params string[] Demands)
{
    public string Reply { get; init; } = "";

    /// <summary>Matches what would call someone or be read as markup there.</summary>
    public string? Live { get; init; }

    public static string Field(Heard heard, string path)
    {
        if (path.Length == 0 || path.EndsWith(':'))
        {
            return path.Length == 0 ? heard.Body : heard.Headers.GetValueOrDefault(path[..^1], "");
        }

        return heard.Headers.GetValueOrDefault("Content-Type", "").StartsWith("application/json", StringComparison.Ordinal)
            ? Walk(heard.Json, path.Split('.'))
            : HttpUtility.ParseQueryString(heard.Body.Length > 0 ? heard.Body : new Uri(heard.Url).Query)[path] ?? "";
    }

    public (int, string) Answer(Heard heard) =>
        !(Request.EndsWith('*') ? $"{heard.Method} {heard.Url}".StartsWith(Request[..^1], StringComparison.Ordinal) : $"{heard.Method} {heard.Url}" == Request) ? (404, $"nothing at {heard.Url}")
        : Encoding.UTF8.GetByteCount(Field(heard, Text)) is var size && (size == 0 || size > Limit) ? (400, $"the text has {size} bytes")
        : heard.Body.Contains(":null", StringComparison.Ordinal) ? (400, "a field is null")
        : Demands.FirstOrDefault(demand => !Meets(heard, demand)) is { } unmet ? (400, $"{unmet} is not met")
        : (200, Reply);

    private static bool Meets(Heard heard, string demand) => demand.Split('=', 2) is [var name, var value] ? Field(heard, name) == value
        : demand.Split('<') is [var field, var most] && Field(heard, field).Length is > 0 and var length && length <= int.Parse(most, System.Globalization.CultureInfo.InvariantCulture);

    private static string Walk(JsonNode? node, string[] path) => node is JsonArray { Count: > 0 } list ? string.Join('\n', list.Select(item => Walk(item, path)))
        : path.Length > 0 ? Walk(node.At(path[0]), path[1..])
        : node?.ToString() ?? "";
}

internal static class HostedServices
{
    private const string Mentions = @"@\w|@\*|<!|<at |<users/";
    private const string Markdown = Mentions + @"|(?<!\\)(\[click\]|\*loud|`code|<b>|_x_)";
    private const string Slack = Mentions + @"|<https://evil|\*loud|`code";

    public static IReadOnlyList<Hosted> All { get; } =
    [
        new("apprise://relay.test:8000/KEY?tag=ops", "POST http://relay.test:8000/notify/KEY", "body", 32_768, "tag=ops", "type=info", "title<250") { Live = Mentions },
        new("apprises://relay.test?urls=json%3A%2F%2Fx", "POST https://relay.test/notify", "body", 32_768, "urls=json://x"),
        new("bark://:DevKey@bark.test/x?sound=bell&badge=2", "POST https://bark.test/x/push", "body", 3000, "device_key=DevKey", "sound=bell", "badge=2") { Reply = """{"code":200}""" },
        new("discord://ToKen@123?username=bot&color=0xff0000&splitLines=no", "POST https://discord.com/api/webhooks/123/ToKen", "embeds.description", 4096, "embeds.title<256", "embeds.color=16711680", "username=bot", "allowed_mentions.parse=[]") { Live = Markdown },
        new("generic://u:p@hook.test/In?template=json&messagekey=text&$room=ops&@xApiKey=k&method=put&__title=t&a=b+c", "PUT https://hook.test/In?title=t&a=b%20c", "text", int.MaxValue, "room=ops", "X-Api-Key:=k", "Authorization:=Basic dTpw", "title<250"),
        new("generic://hook.test?disabletls=y&contenttype=text/x", "POST http://hook.test/", "", int.MaxValue, "Content-Type:=text/x"),
        new("googlechat://chat.googleapis.com/v1/spaces/S/messages?key=K&token=T%3D", "POST https://chat.googleapis.com/v1/spaces/S/messages?key=K&token=T%3D", "text", 4096) { Live = Slack },
        new("gotify://push.test:81/sub/Aaa.bbb-ccc_ddd?priority=5&DisableTLS=Yes", "POST http://push.test:81/sub/message", "message", 65_535, "X-Gotify-Key:=Aaa.bbb-ccc_ddd", "priority=5", "title<250"),
        new("ifttt://KeY/?events=go&value1=a&messagevalue=3", "POST https://maker.ifttt.com/trigger/go/with/key/KeY", "value3", 65_535, "value1=a"),
        new("join://shoutrrr:KEY@join/?devices=a,b", "POST https://joinjoaomgcd.appspot.com/_ah/api/messaging/v1/sendPush?*", "text", 1000, "apikey=KEY", "deviceIds=a,b") { Reply = """{"success":true}""" },
        new("lark://open.larksuite.com/Tok?secret=s", "POST https://open.larksuite.com/open-apis/bot/v2/hook/Tok", "content.text", 4096, "msg_type=text", "timestamp=1774267200",
            "sign=" + Convert.ToBase64String(HMACSHA256.HashData("1774267200\ns"u8, ""u8))) { Reply = """{"code":0}""", Live = Mentions },
        new("mattermost://bot@chat.test:8065/Tok/ops?icon=https://i.test/a.png", "POST https://chat.test:8065/hooks/Tok", "text", 4000, "username=bot", "channel=ops", "icon_url=https://i.test/a.png") { Live = Markdown },
        new("notifiarr://Key?channel=123456789012345678", "POST https://notifiarr.com/api/v1/notification/passthrough/Key", "discord.text.description", 2048, "discord.ids.channel=123456789012345678", "notification.name=Pawl") { Live = Markdown },
        new("ntfy://:tk_1@ntfy.test/Ops?priority=High&tags=a,b&cache=no&title=Grüße%0D%0AX:+y", "POST https://ntfy.test/Ops", "", 4095, "Priority:=high", "Tags:=a,b", "Cache:=no", "X:=", "Authorization:=Basic OnRrXzE=", "Title:<250"),
        new("opsgenie://api.eu.opsgenie.com/Key?responders=team:ops&priority=p2&details=a:b", "POST https://api.eu.opsgenie.com/v2/alerts", "description", 15_000, "message<130", "alias<512", "responders.name=ops", "priority=P2", "details.a=b", "Authorization:=GenieKey Key") { Live = "<b>bold" },
        new("pagerduty:///Key?severity=warning&contexts=link:https://a.test", "POST https://events.pagerduty.com/v2/enqueue", "payload.custom_details.message", 500_000, "routing_key=Key", "event_action=trigger", "payload.summary<1024", "payload.source=nas", "payload.severity=warning", "dedup_key<255", "links.href=https://a.test"),
        new("pushbullet://o.ToKen/#news", "POST https://api.pushbullet.com/v2/pushes", "body", 4096, "Access-Token:=o.ToKen", "type=note", "channel_tag=news"),
        new("pushover://shoutrrr:App@UserKey/?devices=a,b&priority=2", "POST https://api.pushover.net/1/messages.json", "message", 1024, "token=App", "user=UserKey", "device=a,b", "title<250", "retry=60", "expire=3600"),
        new("rocketchat://bot@chat.test/A/B/ops?any=thing", "POST https://chat.test/hooks/A/B", "text", 5000, "channel=#ops", "username=bot") { Live = Markdown },
        new("signal://signal.test/+15550100/+15550101?disabletls=yes&token=T", "POST http://signal.test:8080/v2/send", "message", 2000, "number=+15550100", "recipients=+15550101", "Authorization:=Bearer T"),
        new("slack://hook:T1-B2-Xx@webhook?icon=:ship:", "POST https://hooks.slack.com/services/T1/B2/Xx", "attachments.text", 3000, "text<3000", "icon_emoji=:ship:") { Reply = "ok", Live = Slack },
        new("slack://bot@T1/B2/Xx", "POST https://hooks.slack.com/services/T1/B2/Xx", "attachments.text", 3000, "username=bot"),
        new("slack://xoxb:1-2-Cc@C001", "POST https://slack.com/api/chat.postMessage", "attachments.text", 3000, "channel=C001", "Authorization:=Bearer xoxb-1-2-Cc") { Reply = """{"ok":true}""" },
        new("teams://G@T/Alt/Own?host=org.webhook.office.com&color=406170", "POST https://org.webhook.office.com/webhookb2/G@T/IncomingWebhook/Alt/Own", "sections.text", 20_000, "@type=MessageCard", "themeColor=406170", "summary<300") { Live = Markdown },
        new("teams://?host=https%3A%2F%2Fflow.test%2Frun%3Fsig%3DS", "POST https://flow.test/run?sig=S", "attachments.content.body.text", 20_000, "type=message", "attachments.content.type=AdaptiveCard") { Live = Markdown },
        new("teams+https://flow.test/run?sp=%2Fa&sig=S", "POST https://flow.test/run?sp=%2Fa&sig=S", "attachments.content.body.text", 20_000),
        new("telegram://1:Se-cret@telegram?chats=-100:7&notification=no", "POST https://api.telegram.org/bot1:Se-cret/sendMessage", "text", 4096, "chat_id=-100", "message_thread_id=7", "parse_mode=HTML", "disable_notification=true") { Live = Mentions + "|<b>bold|<(?!/?b>|a href|/a>)|&(?!amp;|lt;|gt;|quot;)" },
        new("telegram://1:S@telegram?channels=@ops&parseMode=markdownv2", "POST https://api.telegram.org/bot1:S/sendMessage", "text", 4096, "chat_id=@ops", "parse_mode=MarkdownV2") { Live = @"@\w|(?<!\\)([_\[\]()~`>#+=|{}.!-]|\*loud)" },
        new("telegram://1:S@telegram?chats=1&parsemode=Markdown", "POST https://api.telegram.org/bot1:S/sendMessage", "text", 4096, "parse_mode=Markdown") { Live = @"@\w|(?<!\\)[_*`\[]" },
        new("twilio://AC1:Tok@+15550100/+15550101", "POST https://api.twilio.com/2010-04-01/Accounts/AC1/Messages.json", "Body", 1600, "From=+15550100", "To=+15550101", "Authorization:=Basic QUMxOlRvaw=="),
        new("wecom://Key-1?mentioned_list=a", "POST https://qyapi.weixin.qq.com/cgi-bin/webhook/send?key=Key-1", "text.content", 2048, "msgtype=text", "text.mentioned_list=a") { Reply = """{"errcode":0}""", Live = Mentions },
        new("zulip://bot%40z.test:Key@z.test?stream=ops", "POST https://z.test/api/v1/messages", "content", 10_000, "type=stream", "to=ops", "topic<60", "Authorization:=Basic Ym90QHoudGVzdDpLZXk=") { Live = Markdown },
    ];
}
