using Pawl.Notifications.Wording;

namespace Pawl.Notifications.Services;

/// <summary>A record for each message, keyed by this Pawl's name so that its messages stay in order.</summary>
internal static class Kafka
{
    public static Service Open(ServiceUrl url)
    {
        var (topic, isText, patience) = (url.Need(url.Path, "topic")[0], url.Choice("format", "json", "text") == "text", url.Duration("timeout") ?? Wire.Patience);
        var (isSecure, mechanism) = (url.Switch(url.Scheme == "kafkas", "tls"), url.Choice("mechanism", "PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512") ?? "PLAIN");
        var logsIn = url.User.Length > 0;
        (string, string?)[] settings =
        [
            ("bootstrap.servers", url.Authority.Contains(',') ? url.Authority : url.Server), ("client.id", url.Text("clientid") ?? "pawl"),
            ("security.protocol", (logsIn ? "sasl_" : "") + (isSecure ? "ssl" : "plaintext")), ("ssl.ca.location", url.Text("cacert") ?? (isSecure ? "probe" : null)),
            ("sasl.mechanism", logsIn ? mechanism : null), ("sasl.username", logsIn ? url.User : null), ("sasl.password", logsIn ? url.Password : null),
            ("message.timeout.ms", $"{(int)patience.TotalMilliseconds}"), ("linger.ms", "0"), ("log_level", "0"),
        ];

        // A broker takes 1 MB at once, and JSON has the news twice: as facts and as text.
        return letter =>
            from piece in letter.Pieces(isText ? int.MaxValue : 100).Index()
            from page in piece.Item.Pages(Markup.Plain, isText ? 900_000 : int.MaxValue)
            let value = isText ? page.Text : Post.Serialize(piece.Item.Payload)
            select Part.Of(page, $"{piece.Index}", (_, ct) => Task.Factory.StartNew(
                () => RdKafka.Produce(settings, topic, letter.Head.Instance, value, ct), ct, TaskCreationOptions.LongRunning, TaskScheduler.Default));
    }
}
