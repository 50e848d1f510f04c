using System.Net;

namespace Pawl.Registries.Wire;

/// <summary>The proxy variables as Docker reads them. The runtime's own reading proxies loopback, and knows no ranges or <c>*</c> in NO_PROXY.</summary>
internal sealed class EnvironmentProxy(RegistryOptions options) : IWebProxy, ICredentials
{
    ICredentials? IWebProxy.Credentials
    {
        get => this;
        set => throw new NotSupportedException();
    }

    public Uri? GetProxy(Uri destination) => Configured(destination.Scheme) is { } proxy ? new Uri($"{proxy.Scheme}://{proxy.Authority}") : null;

    public bool IsBypassed(Uri host) => Addresses.IsLoopback(host)
        || (options.Variable("NO_PROXY", "no_proxy") ?? "").Split([',', ' '], StringSplitOptions.RemoveEmptyEntries).Any(entry => Covers(entry.ToLowerInvariant(), host))
        || Configured(host.Scheme) is null;

    public NetworkCredential? GetCredential(Uri uri, string authType) =>
        ((string[])["https", "http"]).Select(Configured).FirstOrDefault(proxy => proxy?.Authority == uri.Authority)?.UserInfo.Split(':', 2) is [{ Length: > 0 } user, .. var password]
            ? new NetworkCredential(Uri.UnescapeDataString(user), Uri.UnescapeDataString(password.FirstOrDefault() ?? ""))
            : null;

    private static bool Covers(string entry, Uri url)
    {
        var suffix = entry.TrimStart('*');
        return entry == "*" || Addresses.IsIn(entry, Addresses.Literal(url))
            || ((string[])[url.IdnHost, $"{url.Host}:{url.Port}"]).Any(name => name == suffix || name.EndsWith(suffix.StartsWith('.') ? suffix : "." + suffix, StringComparison.Ordinal));
    }

    private Uri? Configured(string scheme)
    {
        var name = $"{scheme.ToUpperInvariant()}_PROXY";
        if (options.Variable(name, name.ToLowerInvariant(), "ALL_PROXY", "all_proxy") is not { } text)
        {
            return null;
        }

        text = text.Contains("://", StringComparison.Ordinal) ? text.Replace("socks5h://", "socks5://", StringComparison.Ordinal) : "http://" + text;
        return Uri.TryCreate(text, UriKind.Absolute, out var proxy) && proxy.Scheme is "http" or "https" or "socks5" && proxy.Host.Length > 0
            ? proxy
            : throw new ProblemException($"{name} (or ALL_PROXY) is not a proxy's address.", "Write it as http://[user:password@]host:port, with special characters percent-encoded.");
    }
}
