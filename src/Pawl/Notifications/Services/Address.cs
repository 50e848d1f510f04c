using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using Pawl.Notifications.Wording;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>A service only fits a letter into requests. Routing, wording and retries are not its business.</summary>
internal delegate IEnumerable<Part> Service(Letter letter);

/// <summary>One page for one recipient.</summary>
/// <param name="Key">Marks it as sent.</param>
internal sealed record Part(string Key, Func<Wire, CancellationToken, Task> SendAsync)
{
    public static Part Of(Page page, string recipient, Func<Wire, CancellationToken, Task> send) =>
        new(Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{page.Index}\n{recipient}\n{page.Text}")))[..10], send);

    public static Part Of(Page page, Post post, string recipient = "") => Of(page, recipient, (wire, ct) => wire.SendAsync(post, ct));
}

/// <summary>A part did not get through. The message is a whole sentence.</summary>
internal sealed class DeliveryException(string message, Exception? inner = null) : Exception(message, inner)
{
    /// <summary>The service works, but does not take this part.</summary>
    public bool IsRefusal { get; init; }

    public TimeSpan? RetryAfter { get; init; }
}

/// <summary>A notification URL that its service has accepted.</summary>
internal sealed class Address(string type, ServiceUrl url, string? title, Service service)
{
    public string Type => type;

    public string Shown => url.ToString();

    public Passage Passage { get; set; } = new();

    /// <summary>Set for MQTT, which Home Assistant's entities go through too.</summary>
    public Broker? Broker { get; private init; }

    /// <exception cref="ProblemException">It shows no secret.</exception>
    public static Address Parse(string text)
    {
        var url = new ServiceUrl(text);
        var scheme = Schemes.Find(url);
        url.Form = scheme.Form;
        var address = new Address(scheme.Type, url, url.Text("title"), scheme.Open(url)) { Broker = scheme.Type == "mqtt" ? new Broker(url) : null };
        url.RefuseUnknownKeys();
        return address;
    }

    /// <summary>Sends the parts that are not among <paramref name="sent"/>. A recipient that is refused does not keep the others waiting.</summary>
    /// <returns>Null, or the fault without secrets.</returns>
    public async Task<DeliveryException?> SendAsync(Letter letter, Wire wire, HashSet<string> sent, Action<string> gotThrough, CancellationToken ct)
    {
        letter.FixedTitle = title;
        using var own = Passage with { TrustsAnyone = url.TrustsAnyone } is var way && way != new Passage() ? wire.Through(way) : null;
        DeliveryException? fault = null;
        foreach (var part in service(letter).Where(part => !sent.Contains(part.Key)))
        {
            try
            {
                await part.SendAsync(own ?? wire, ct);
            }
            catch (Exception cause) when (!ct.IsCancellationRequested)
            {
                // Each client library has exceptions of its own, and all mean the same here.
                var known = cause as DeliveryException;
                var words = cause is OperationCanceledException ? "It did not answer in time"
                    : known is null && cause.InnerException is not null && cause.GetBaseException() is SocketException ? Wire.Unreachable(cause)
                    : Printable.Line(Mask(cause.Message), 400);
                fault = new DeliveryException(words.TrimEnd('.') + ".") { IsRefusal = known?.IsRefusal == true, RetryAfter = known?.RetryAfter };
                if (fault.IsRefusal)
                {
                    continue;
                }

                break;
            }
            catch (Exception cause) when (cause is not OperationCanceledException)
            {
                throw new OperationCanceledException(ct);
            }

            gotThrough(part.Key);
        }

        return fault;
    }

    public string Mask(string text) => url.Mask(text);

    public override string ToString() => Shown;
}
