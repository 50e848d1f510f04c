using Pawl.Notifications.Services;

namespace Pawl.Notifications;

/// <summary>A dead man's switch. With no address for failures, a failed run stays silent, which trips it.</summary>
internal sealed class Ping(ServiceUrl? good, ServiceUrl? bad)
{
    public static ServiceUrl ParseUrl(string text) => Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
        ? new ServiceUrl(text)
        : throw new ProblemException("This is not a web address.", "Begin it with https:// or http://.");

    /// <summary>A ping that fails is a warning. It is not kept: a late one would say that Pawl lives when it may not.</summary>
    public async Task SendAsync(bool ok, Wire wire, CancellationToken ct)
    {
        if ((ok ? good : bad) is not { } url)
        {
            return;
        }

        try
        {
            await wire.SendAsync(new Post($"{url.Scheme}://{url.Server}{url.RawPath}{(url.RawQuery.Length > 0 ? "?" : "")}{url.RawQuery}") { Method = "GET", Authorization = url.Basic }, ct);
        }
        catch (DeliveryException cause)
        {
            wire.Log.Warn($"The ping did not get through: {url.Mask(cause.Message)}");
        }
    }
}
