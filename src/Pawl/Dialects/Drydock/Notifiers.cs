using static Pawl.Dialects.TargetUrls;

namespace Pawl.Dialects.Drydock;

/// <summary>The URL of each kind of trigger that tells someone.</summary>
internal static class Notifiers
{
    public static string? Url(string type, Branch set, string watcher, bool isWud) => type switch
    {
        "apprise" => Apprise(set.Address("URL"), set["CONFIG"], set["URLS"], set["TAG"]),
        "command" => Command(set["SHELL"] ?? "/bin/sh", ["-c", set.Need("CMD")]).With(("timeout", set.Number("TIMEOUT") is { } time ? time is 0 or > 3_600_000 ? "1h" : $"{time}ms" : null)),
        "discord" => Discord(set.Address("URL")).With(("username", set["BOTUSERNAME"]), ("avatar", set["AVATARURL"]), ("color", set.Number("CARDCOLOR") is { } colour ? $"0x{colour:x6}" : null)),
        "googlechat" => $"googlechat://{set.Address("URL").Authority}{set.Address("URL").PathAndQuery}".With(("threadKey", set["THREADKEY"]), ("messageReplyOption", set["MESSAGEREPLYOPTION"])),
        "gotify" => Hosted("gotify", set.Address("URL"), set.Need("TOKEN")).With(("priority", set["PRIORITY"])),
        "http" => Http(set, set.Choice("AUTH_TYPE", "basic", "bearer") == "bearer"),
        "ifttt" => $"ifttt://{Escape(set.Need("KEY"))}/".With(("events", set["EVENT"] ?? (isWud ? "wud-image" : "dd-image"))),
        "kafka" => Kafka(set, isWud),
        "matrix" => $"matrix://{Login(null, set.Need("ACCESSTOKEN"))}{set.Address("URL").Authority}/".With(("rooms", set.Need("ROOMID")), ("msgtype", set["MSGTYPE"] ?? "m.notice"), ("disabletls", Yes(set.Address("URL").Scheme == "http"))),
        "mattermost" => Mattermost(set, set.Address("URL")),
        "mqtt" => Mqtt(set, set.Address("URL"), watcher, isWud),
        "ntfy" => Hosted("ntfy", set.Address("URL", "https://ntfy.sh"), set.Need("TOPIC"), Login(set["AUTH_USER"], set["AUTH_PASSWORD"])).With(("token", set["AUTH_TOKEN"]), ("priority", set["PRIORITY"] is not "0" and var rank ? rank : null)),
        "pushover" => $"pushover://:{Escape(set.Need("TOKEN"))}@{Escape(set.Need("USER"))}"
            .With(("devices", set["DEVICE"]), ("priority", set["PRIORITY"]), ("sound", set["SOUND"]), ("retry", set["RETRY"]), ("expire", set["EXPIRE"]), ("ttl", set["TTL"])),
        "rocketchat" => RocketChat(set.Address("URL"), set.Need("USER_ID"), set.Need("AUTH_TOKEN"), set.Need("CHANNEL")).With(("$alias", set["ALIAS"]), ("$avatar", set["AVATAR"]), ("$emoji", set["EMOJI"])),
        "slack" => $"slack://{Escape(set.Need("TOKEN"))}@{Escape(set.Need("CHANNEL"))}",
        "smtp" => Mail(set),
        "teams" => Teams(set.Address("URL")),
        "telegram" => Telegram(set.Need("BOTTOKEN"), set.Need("CHATID")).With(("parsemode", set.Choice("MESSAGEFORMAT", "markdown", "html") == "html" ? "HTML" : null)),
        _ => null,
    };

    private static string Http(Branch set, bool isBearer) => Webhook(set.Address("URL"), isBearer ? "" : Login(set["AUTH_USER"], set["AUTH_PASSWORD"]))
        .With(("template", "full"), ("method", set.Choice("METHOD", "get", "post")), ("@Authorization", isBearer ? "Bearer " + set.Need("AUTH_BEARER") : null));

    private static string Kafka(Branch set, bool isWud) =>
        $"kafka{(set.Switch("SSL") == true ? "s" : "")}://{Login(set["AUTHENTICATION_USER"], set["AUTHENTICATION_PASSWORD"])}{set.Need("BROKERS").Replace(" ", "", StringComparison.Ordinal)}/{Escape(set["TOPIC"] ?? (isWud ? "wud-container" : "drydock-container"))}"
            .With(("mechanism", set["AUTHENTICATION_TYPE"]), ("clientid", set["CLIENTID"]));

    private static string Mattermost(Branch set, Uri hook) =>
        $"mattermost://{(set["USERNAME"] is { } user ? Escape(user) + "@" : "")}{hook.Authority}/{hook.Segments[^1].Trim('/')}/{Escape(set["CHANNEL"])}".With(("icon", set["ICONURL", "ICONEMOJI"]), ("disabletls", Yes(hook.Scheme == "http")));

    private static string Mqtt(Branch set, Uri broker, string watcher, bool isWud)
    {
        var isOn = set.Switch("HASS_ENABLED") == true;
        return $"{(broker.Scheme is "mqtts" or "tls" or "ssl" ? "mqtts" : broker.Scheme is "tcp" ? "mqtt" : broker.Scheme)}://{Login(set["USER"], set["PASSWORD"])}{broker.Authority}/{set["TOPIC"] ?? (isWud ? "wud/container" : "dd/container")}".With(
            ("homeassistant", "yes"), ("discovery", (set.Switch("HASS_DISCOVERY") ?? !isWud) && isOn ? null : "no"), ("node", watcher), ("prefix", set["HASS_PREFIX"]),
            ("commands", Yes(set.Switch("HASS_COMMANDS") == true && isOn)), ("clientid", set["CLIENTID"]), ("cacert", set["TLS_CACHAIN"]), ("cert", set["TLS_CLIENTCERT"]), ("key", set["TLS_CLIENTKEY"]),
            ("disabletlsverification", Yes(!set.Switch("TLS_REJECTUNAUTHORIZED"))));
    }

    private static string Mail(Branch set)
    {
        var sender = set.Need("FROM", "FROM_ADDRESS").TrimEnd('>').Split('<', 2, StringSplitOptions.TrimEntries);
        return $"smtp://{Login(set["USER"], set["PASS"])}{set.Need("HOST")}:{set.Number("PORT") ?? 25}/".With(
            ("from", sender[^1]), ("fromname", set["FROM_NAME"] ?? (sender.Length == 2 ? sender[0].Trim('"') : null)), ("to", set.Need("TO")),
            ("encryption", set.Switch("TLS_ENABLED") == true ? "ImplicitTLS" : null), ("skiptlsverify", Yes(!set.Switch("TLS_VERIFY"))));
    }
}
