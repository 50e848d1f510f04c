using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Pawl.Notifications.Services;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Notifications;

/// <summary>An input that takes GELF 1.1, over UDP, TCP or HTTP.</summary>
internal sealed class Graylog(ServiceUrl url, string instance)
{
    private const int UsualPort = 12201, Error = 3, Informational = 6;

    /// <summary>A chunk that fits an Ethernet frame. GELF allows 128 of them.</summary>
    private const int Chunk = 1400, LongestText = 24_000;

    /// <summary>Null where none is set.</summary>
    public static Graylog? Read(Section root, string instance) => root.Try(
        root.Secret("graylog_url", "The GELF input that gets the log of each backup, such as udp://graylog:12201") ?? root.FindVariable("GRAYLOG_URL"),
        text => Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "udp" or "tcp" or "http" or "https", Host.Length: > 0 }
            ? new Graylog(new ServiceUrl(text), instance)
            : throw new ProblemException("This is not the address of a GELF input.", "Write it as udp://HOST:12201, tcp://HOST:12201 or https://HOST:12201/gelf."));

    /// <param name="fields">Text and numbers only, named without the underscore.</param>
    /// <exception cref="ProblemException">It did not arrive, as far as that can be known.</exception>
    public async Task SendAsync(string summary, string details, bool ok, JsonObject fields, Log log, TimeProvider time, CancellationToken ct)
    {
        var message = new JsonObject
        {
            ["version"] = "1.1",
            ["host"] = instance,
            ["short_message"] = Printable.Line(summary, 250),
            ["full_message"] = Printable.Text(details.Length > LongestText ? details[..LongestText] + "…" : details),
            ["timestamp"] = time.GetUtcNow().ToUnixTimeMilliseconds() / 1000m,
            ["level"] = ok ? Informational : Error,
        };
        fields.ToList().ForEach(field => message["_" + field.Key] = field.Value?.DeepClone());
        using var deadline = Wire.Deadline(ct);
        using var wire = new Wire(log, time);
        try
        {
            await (url.Scheme switch
            {
                "udp" => OverUdpAsync(Encoding.UTF8.GetBytes(Post.Serialize(message)), deadline.Token),
                "tcp" => OverTcpAsync(Encoding.UTF8.GetBytes(Post.Serialize(message) + '\0'), deadline.Token),
                _ => wire.SendAsync(new Post($"{url.Scheme}://{url.Server}{(url.Path.Count == 0 ? "/gelf" : url.RawPath)}", message) { Authorization = url.Basic }, ct),
            });
        }
        catch (Exception cause) when (cause is DeliveryException or SocketException or IOException || (cause is OperationCanceledException && !ct.IsCancellationRequested))
        {
            var why = cause is OperationCanceledException ? "It did not answer" : Printable.Line(url.Mask(cause.Message)).TrimEnd('.');
            throw new ProblemException($"Graylog at {url.Server} did not take the log. {why}.", "Check graylog_url, and that the input is running.", cause);
        }
    }

    private async Task OverTcpAsync(byte[] message, CancellationToken ct)
    {
        using var client = new TcpClient();
        await client.ConnectAsync(url.Host, url.Port ?? UsualPort, ct);
        await client.GetStream().WriteAsync(message, ct);
    }

    private async Task OverUdpAsync(byte[] message, CancellationToken ct)
    {
        using var socket = new Socket(SocketType.Dgram, ProtocolType.Udp);
        var addresses = await System.Net.Dns.GetHostAddressesAsync(url.Host, ct);

        // Nothing says whether a datagram arrived, and most inputs listen on IPv4 alone.
        await socket.ConnectAsync([.. addresses.OrderBy(address => address.AddressFamily)], url.Port ?? UsualPort, ct);
        var (chunks, id) = (message.Chunk(Chunk).ToList(), RandomNumberGenerator.GetBytes(8));
        foreach (var (index, chunk) in chunks.Index())
        {
            await socket.SendAsync(chunks.Count == 1 ? chunk : [0x1E, 0x0F, .. id, (byte)index, (byte)chunks.Count, .. chunk], ct);
        }
    }
}
