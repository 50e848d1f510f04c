using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <param name="Form">What a fault shows as the right way to write it.</param>
/// <param name="Open">Reads all that it needs from the URL at once, so that a bad one is found at the start.</param>
internal sealed record Scheme(string Type, string Form, Func<ServiceUrl, Service> Open, params string[] Aliases);

internal static class Schemes
{
    public static IReadOnlyList<Scheme> All { get; } =
    [
        new("amqp", "amqp://USER:PASSWORD@HOST[:PORT][/VHOST]?queue=QUEUE", Amqp.Open, "amqps"),
        new("apprise", "apprise://HOST[:PORT]/KEY", Relays.Apprise, "apprises"),
        new("bark", "bark://:DEVICEKEY@HOST", Push.Bark),
        new("command", "command:///PATH/TO/PROGRAM", Programs.Command),
        new("discord", "discord://TOKEN@ID", Discord.Open),
        new("elasticsearch", "elasticsearch://[USER:PASSWORD@]HOST:PORT/INDEX", Relays.Elasticsearch),
        new("generic", "generic+https://HOST/PATH", Generic.Open, "generic+http", "generic+https"),
        new("googlechat", "googlechat://chat.googleapis.com/v1/spaces/SPACE/messages?key=KEY&token=TOKEN", Chats.GoogleChat, "hangouts"),
        new("gotify", "gotify://HOST/TOKEN", Push.Gotify),
        new("ifttt", "ifttt://KEY/?events=EVENT", Relays.Ifttt),
        new("join", "join://:APIKEY@join/?devices=DEVICE", Push.Join),
        new("kafka", "kafka://HOST:PORT/TOPIC", Kafka.Open, "kafkas"),
        new("lark", "lark://open.larksuite.com/TOKEN", Chats.Lark),
        new("logger", "logger://", Programs.Logger),
        new("matrix", "matrix://[USER]:PASSWORD@HOST/?rooms=ROOM", Matrix.Open),
        new("mattermost", "mattermost://HOST/TOKEN[/CHANNEL]", Chats.Mattermost),
        new("mqtt", "mqtt://HOST[:PORT]/TOPIC", Broker.Open, "mqtts"),
        new("notifiarr", "notifiarr://APIKEY?channel=ID", Relays.Notifiarr),
        new("ntfy", "ntfy://HOST/TOPIC", Push.Ntfy),
        new("opsgenie", "opsgenie://api.opsgenie.com/APIKEY", Incidents.Opsgenie),
        new("pagerduty", "pagerduty:///INTEGRATIONKEY", Incidents.PagerDuty),
        new("pushbullet", "pushbullet://TOKEN[/DEVICE]", Push.Pushbullet),
        new("pushover", "pushover://:APPTOKEN@USERKEY", Push.Pushover),
        new("rocketchat", "rocketchat://HOST/TOKENA/TOKENB[/CHANNEL]", Chats.RocketChat),
        new("sendmail", "sendmail://?from=ADDRESS&to=ADDRESS", Mail.Sendmail),
        new("signal", "signal://HOST[:PORT]/+FROM/+TO", Phones.Signal),
        new("slack", "slack://hook:T-B-X@webhook or slack://xoxb:TOKEN@CHANNEL", Slack.Open),
        new("smtp", "smtp://USER:PASSWORD@HOST:PORT/?from=ADDRESS&to=ADDRESS", Mail.Smtp, "smtps"),
        new("teams", "teams+https://WORKFLOW-ADDRESS", Teams.Open, "teams+https"),
        new("telegram", "telegram://BOTID:SECRET@telegram?chats=CHAT", Phones.Telegram),
        new("twilio", "twilio://SID:TOKEN@+FROM/+TO", Phones.Twilio),
        new("wecom", "wecom://KEY", Chats.WeCom),
        new("zulip", "zulip://BOTMAIL:KEY@HOST?stream=STREAM", Chats.Zulip),
    ];

    public static Scheme Find(ServiceUrl url) => All.FirstOrDefault(scheme => scheme.Type == url.Scheme || scheme.Aliases.Contains(url.Scheme)) ?? throw new ProblemException(
        $"Pawl knows no notification service '{url.Scheme}'.",
        url.Scheme is "http" or "https" ? All.FirstOrDefault(scheme => url.Authority.Split('.').Contains(scheme.Type)) is { } meant ? $"Write {meant.Form}." : $"For a plain webhook, write generic+{url.Scheme}://."
        : Spelling.Nearest(url.Scheme, All.SelectMany(scheme => scheme.Aliases.Append(scheme.Type))) is { } nearest ? $"Did you mean {nearest}?"
        : $"Use {Spelling.Alternatives([.. All.Select(scheme => scheme.Type)])}.");
}
