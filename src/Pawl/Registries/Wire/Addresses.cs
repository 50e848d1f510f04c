using System.Net;

namespace Pawl.Registries.Wire;

internal static class Addresses
{
    private static readonly string[] LinkLocal = ["169.254.0.0/16", "fe80::/10", "fd00:ec2::/32"];
    private static readonly string[] Private = ["0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7", "::/128"];

    public static IPAddress? Literal(Uri url) =>
        IPAddress.TryParse(url.IdnHost, out var address) ? address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address : null;

    public static bool IsLoopback(Uri url) => Literal(url) is { } address ? IPAddress.IsLoopback(address) : url.Host == "localhost";

    public static bool IsIn(string range, IPAddress? address) => address is not null && IPNetwork.TryParse(range, out var network) && network.Contains(address);

    public static bool SameOrigin(Uri first, Uri second) => (first.Scheme, first.Host, first.Port) == (second.Scheme, second.Host, second.Port);

    /// <summary>Why a redirect or a token service that <paramref name="from"/> names must not be asked, if so.</summary>
    /// <param name="insecure">Whether the user has given up TLS for this registry.</param>
    public static string? Objection(Uri from, Uri to, bool insecure) => to switch
    {
        { Scheme: not ("http" or "https") } => "it is not a web address",
        { Scheme: "http" } when from.Scheme == "https" && !insecure => "it is not encrypted",
        _ when from.Host == to.Host => null,
        _ when LinkLocal.Any(range => IsIn(range, Literal(to))) => "it is a link-local address",
        _ when IsInternal(to) && !IsInternal(from) && !insecure => "it is a private address",
        _ => null,
    };

    private static bool IsInternal(Uri url) => IsLoopback(url) || Private.Any(range => IsIn(range, Literal(url)));
}
