using System.Net;
using System.Security.Cryptography.X509Certificates;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>How one target's web requests go, where that is not as for all.</summary>
/// <param name="Authorities">In place of the system's.</param>
internal sealed record Passage(WebProxy? Proxy = null, X509Certificate2Collection? Authorities = null, TimeSpan? Patience = null)
{
    public bool TrustsAnyone { get; init; }

    public static Passage Read(Section section, Passage usual)
    {
        var timeout = section.Find("timeout", "How long a web request may take (default 15s)");
        return new(
            section.Try(section.Secret("proxy", "An http:// or socks5:// proxy for its web requests"), ParseProxy) ?? usual.Proxy,
            section.List("ca", "PEM files of the only authorities to trust for its web requests") is [_, ..] files
                ? [.. files.SelectMany(file => section.Try(file, Registries.Wire.Certificates.Read) ?? [])]
                : usual.Authorities,
            section.Try<TimeSpan?>(timeout, text => Durations.TryParse(text, out var span) && span > TimeSpan.Zero && span.TotalHours <= 1
                ? span
                : throw Variables.Invalid(timeout!.Source, text, "a duration such as 30s, up to 1h")) ?? usual.Patience);
    }

    public SocketsHttpHandler Handler()
    {
        var handler = new SocketsHttpHandler { AllowAutoRedirect = false, UseCookies = false, ActivityHeadersPropagator = null, Proxy = Proxy };
        handler.SslOptions.RemoteCertificateValidationCallback = TrustsAnyone ? Wire.AnyCertificate : null;
        if (Authorities is not null)
        {
            handler.SslOptions.CertificateChainPolicy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
            handler.SslOptions.CertificateChainPolicy.CustomTrustStore.AddRange(Authorities);
        }

        return handler;
    }

    private static WebProxy ParseProxy(string text) => Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https" or "socks4" or "socks5"
        ? new WebProxy(new Uri($"{url.Scheme}://{url.Authority}"))
        {
            Credentials = url.UserInfo.Split(':', 2) is [var user, var password] ? new NetworkCredential(Uri.UnescapeDataString(user), Uri.UnescapeDataString(password)) : null,
        }
        : throw new ProblemException("This is not a proxy's address.", "Write http://HOST:PORT or socks5://HOST:PORT.");
}
