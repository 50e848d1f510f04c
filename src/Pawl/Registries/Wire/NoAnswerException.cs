using System.Security.Authentication;
using Pawl.Text;

namespace Pawl.Registries.Wire;

/// <summary>An exchange that gave no whole answer.</summary>
/// <param name="timeout">Set if the time ran out.</param>
internal sealed class NoAnswerException(Uri url, Exception cause, TimeSpan? timeout) : ProblemException(Explain(url, cause, timeout), cause)
{
    public bool TimedOut => timeout is not null;

    /// <summary>No request was sent: the name, the port, the proxy or TLS failed.</summary>
    public bool NeverConnected => InnerException is HttpRequestException
    {
        HttpRequestError: HttpRequestError.NameResolutionError or HttpRequestError.ConnectionError or HttpRequestError.SecureConnectionError or HttpRequestError.ProxyTunnelError,
    };

    public bool WantsClientCertificate => IsCertificateAlert(GetBaseException());

    public RegistryException AsRegistryFault() => new(RegistryFault.Unreachable, Problems[0].Cause, Problems[0].Fix, this);

    private static bool IsCertificateAlert(Exception root) =>
        ((string[])["alert certificate required", "alert bad certificate", "alert unknown ca"]).Any(alert => root.Message.Contains(alert, StringComparison.Ordinal));

    private static Problem Explain(Uri url, Exception cause, TimeSpan? timeout)
    {
        var host = url.Authority;
        var root = cause.GetBaseException();
        var detail = Printable.Line(root.Message).TrimEnd('.');
        var certificates = $"/etc/docker/certs.d/{host}/";
        return (cause as HttpRequestException)?.HttpRequestError switch
        {
            _ when timeout is { } waited => new($"{host} did not answer within {Durations.Describe(waited)}.", "Check that it is up and that no firewall is in the way, or raise --timeout."),
            _ when root is UntrustedCertificateException => new(
                $"The certificate of {host} is not trusted: {detail}.", $"If it has its own authority, put that certificate in {certificates} as ca.crt. Otherwise renew the certificate, or check the name."),
            _ when IsCertificateAlert(root) => new(
                $"{host} wants a client certificate that it trusts.", $"Put client.cert and client.key in {certificates}."),
            HttpRequestError.NameResolutionError => new(
                $"{host} cannot be reached: DNS gave no address for it, or for its proxy.", "Check the name, this machine's DNS, and HTTPS_PROXY if you need a proxy."),
            HttpRequestError.ProxyTunnelError => new(
                $"The proxy refused a connection to {host} (HTTP {(int?)((HttpRequestException)cause).StatusCode}).", "Check the address and login in HTTPS_PROXY, or add the host to NO_PROXY."),
            HttpRequestError.ConnectionError => new($"{host} cannot be reached: {Printable.Line(cause.Message)}.", "Check the address, that the server is running, and any proxy."),
            HttpRequestError.SecureConnectionError => new(
                $"No TLS connection to {host} could be made: {(root is AuthenticationException or IOException ? detail : "the handshake failed")}.",
                $"If it speaks plain HTTP, pass --insecure-registry {host}. If it wants a client certificate, put client.cert and client.key in {certificates}."),
            HttpRequestError.InvalidResponse => new($"{host} answered with something that is not HTTP.", "Check the host and the port."),
            _ => new($"The connection to {host} broke off: {detail}.", "Try again. If it goes on, look at the server's log and at any proxy in between."),
        };
    }
}
