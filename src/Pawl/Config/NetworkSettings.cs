using System.Net;
using System.Text.RegularExpressions;
using Pawl.Registries;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Config;

/// <summary>How the server is reached.</summary>
/// <param name="BasePath">Empty, or with a slash in front and none behind.</param>
/// <param name="CorsOrigins">As browsers write them, or <c>*</c>.</param>
internal sealed partial record NetworkSettings(string BasePath, ClientPair? Tls, IReadOnlyList<IPNetwork> TrustedProxies, IReadOnlyList<string> CorsOrigins)
{
    public static NetworkSettings Read(Section root, string? publicUrl, AccessSettings access)
    {
        var tls = root.Map("tls", "Answer over HTTPS", "PAWL_TLS_");
        var (certificate, key) = (tls.Find("certificate", "A PEM file with the certificate and its chain"), tls.Find("key", "A PEM file with its key"));
        if (certificate is null != key is null)
        {
            root.Fault((certificate ?? key)!, "TLS needs both a certificate and a key.", "Set tls.certificate and tls.key, or PAWL_TLS_CERTIFICATE and PAWL_TLS_KEY.");
        }

        var origins = root.List("cors_origins", "Sites whose pages may call the API, such as https://home.example.com");
        if (access.Anonymous is not null && origins.FirstOrDefault(origin => origin.Text == "*") is { } all)
        {
            root.Fault(all, $"With anonymous access, {all.Source} '*' would let every site that you visit read from Pawl.", "Name the sites.");
        }

        var path = root.Find("base_path", "The path under which a reverse proxy shows Pawl (default: that of public_url)")
            ?? (publicUrl is null ? null : new Given(new Uri(publicUrl).AbsolutePath, "public_url"));
        return new NetworkSettings(
            root.Try(path, ParsePath) ?? "",
            certificate is null || key is null ? null : new ClientPair(certificate.Text, key.Text),
            [.. root.List("trusted_proxies", "Addresses or ranges whose X-Forwarded-For and X-Forwarded-Proto count").Select(proxy => root.Try(proxy, ParseRange))],
            [.. origins.Select(origin => root.Try(origin, ParseOrigin)).OfType<string>()]);
    }

    // Since a proxy may strip the path or not, one that begins like a route of Pawl's would be ambiguous.
    private static string ParsePath(string text) => text.Trim('/') switch
    {
        "" => "",
        var path when Segments().IsMatch(path) && path.Split('/')[0].ToLowerInvariant() is not ("api" or "auth" or "health" or "metrics" or "login" or "setup") => "/" + path,
        _ => throw new ProblemException($"'{Printable.Line(text, 80)}' cannot be the base path.", "Use a plain path that is none of Pawl's own, such as /pawl."),
    };

    private static IPNetwork ParseRange(string text) =>
        (text.Contains(':', StringComparison.Ordinal) || text.Count(letter => letter == '.') == 3)
        && IPNetwork.TryParse(text.Contains('/', StringComparison.Ordinal) ? text : text + (text.Contains(':', StringComparison.Ordinal) ? "/128" : "/32"), out var range)
            ? range
            : throw new ProblemException($"'{Printable.Line(text, 80)}' is no address or range.", "Write it as 10.0.0.5 or 172.16.0.0/12.");

    private static string ParseOrigin(string text) => text == "*" ? text
        : Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", PathAndQuery: "/", UserInfo: "" } ? url.GetLeftPart(UriPartial.Authority)
        : throw new ProblemException("This is not a site's origin.", "Write it as https://home.example.com or http://10.0.0.2:8123, with no path.");

    [GeneratedRegex(@"^[A-Za-z0-9_~-][A-Za-z0-9._~-]*(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*\z")]
    private static partial Regex Segments();
}
