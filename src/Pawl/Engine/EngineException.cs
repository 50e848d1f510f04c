using System.Net;
using System.Net.Sockets;
using System.Security.Authentication;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>A request that the engine refused or did not answer.</summary>
/// <param name="status">Null where no answer came, so the request may or may not have taken effect.</param>
internal sealed class EngineException(Problem problem, HttpStatusCode? status, Exception? inner = null) : ProblemException(problem, inner)
{
    public HttpStatusCode? Status { get; } = status;

    public bool IsNotFound => Status == HttpStatusCode.NotFound;

    /// <summary>A socket proxy or an authorisation plugin is in the way.</summary>
    public bool IsForbidden => Status is HttpStatusCode.Forbidden or HttpStatusCode.Unauthorized or HttpStatusCode.MethodNotAllowed;

    /// <summary>No answer, or a proxy's word that it got none.</summary>
    public bool IsOutage => Status is null or HttpStatusCode.BadGateway or HttpStatusCode.ServiceUnavailable or HttpStatusCode.GatewayTimeout;

    /// <summary>Podman says so with a 500.</summary>
    public bool IsNameTaken => Status == HttpStatusCode.Conflict || Message.Contains("is already in use by", StringComparison.Ordinal);

    public static EngineException Refused(EngineAddress address, EngineRequest request, HttpStatusCode status, string body)
    {
        var said = Printable.Line(Json.TryParse(body).String("message"), 600).TrimEnd('.');
        var problem = (status, said) switch
        {
            (HttpStatusCode.Forbidden or HttpStatusCode.Unauthorized or HttpStatusCode.MethodNotAllowed, "") => new Problem(
                $"A proxy at {address} does not let Pawl {request.Purpose} (HTTP {(int)status}).",
                $"Allow {request.Method} /{request.Path.Split('?')[0]} in the socket proxy."),
            ( >= HttpStatusCode.MovedPermanently and <= HttpStatusCode.PermanentRedirect, "") => new Problem(
                $"{address} redirects (HTTP {(int)status}), and Pawl does not follow.", "Give the engine's own address. If that is a proxy's way to its login page, check the host's login."),
            (_, "") => new Problem($"{address} answered HTTP {(int)status} when asked to {request.Purpose}.", "Check that a Docker engine listens there and is up." + TlsHint(address)),
            _ => new Problem($"The engine could not {request.Purpose}: {said}.", said.Contains("no space left", StringComparison.OrdinalIgnoreCase) ? "Free some space on the engine's disk." : ""),
        };
        return new EngineException(problem, status);
    }

    /// <summary>It counts as an outage: nothing can be done there until the login is mended.</summary>
    public static EngineException LoginRefused(EngineAddress address, HttpStatusCode status) => new(
        address.Login is { } login
            ? new Problem($"The proxy at {address.Place} refused {login.Title} (HTTP {(int)status}).", "Correct the host's login in pawl.yml, or let it in at the proxy.")
            : new Problem($"The proxy at {address.Place} asks for a login (HTTP {(int)status}).", "Give the host a username and password, a token, or oidc, under 'hosts' in pawl.yml."),
        null);

    public static EngineException Unanswered(EngineAddress address, EngineRequest request, Exception cause)
    {
        var (place, root) = (address.Place, Printable.Line(cause.GetBaseException().Message).TrimEnd('.'));
        var check = address.IsRemote ? "Check that the host is up and can be reached from here, and that 'docker info' works there." : null;
        var problem = (cause, cause.InnerException) switch
        {
            (_, ProblemException dialling) => dialling.Problems[0],
            (OperationCanceledException, _) => new Problem($"The engine at {place} gave no answer in {Durations.Describe(request.Timeout)} when asked to {request.Purpose}.", check ?? "Check that it is not stuck: 'docker info'."),
            (_, SocketException { SocketErrorCode: SocketError.AccessDenied }) when address.SocketPath is not null => SocketAccess.Explain(address),
            (HttpRequestException { HttpRequestError: HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError }, _) => new Problem(
                address.SocketPath is { } path && !File.Exists(path) ? $"There is no engine at {place}: the socket does not exist." : $"No engine answers at {place}: {root}.",
                check ?? (address.Name is null ? "Start Docker, or name the engine with --host or DOCKER_HOST. In a container, mount /var/run/docker.sock." : "Start Docker, or correct the host's address. In a container, mount its socket.")),

            // Under TLS 1.3 this alert comes after the handshake, with the first read.
            _ when address.Tls is { } tls && root.Contains(" alert ", StringComparison.Ordinal) && (root.Contains("certificate", StringComparison.Ordinal) || root.Contains("unknown ca", StringComparison.Ordinal)) => new Problem(
                $"The engine at {place} {(tls.Certificate is { } file ? $"refused the client certificate {file}" : "asks for a client certificate")}: {root.Split(" alert ")[^1]}.",
                $"It needs one that its own authority signed: check {tls.Source}."),
            (_, AuthenticationException) => new Problem($"TLS with the engine at {place} failed: {root}.", $"Check the certificates in {address.Tls?.Source}."),
            _ => new Problem($"The connection to {place} broke when Pawl asked to {request.Purpose}: {root}.", (check ?? "Check that the engine is up: 'docker info'.") + TlsHint(address)),
        };
        return new EngineException(problem, null, cause);
    }

    // An engine that misses TLS, or a client certificate, just hangs up or answers 400.
    private static string TlsHint(EngineAddress address) => address switch
    {
        { SocketPath: not null } or { Ssh: not null } or { Relay: not null } => "",
        { Tls: null } => address.Name is null ? " If it speaks TLS, set DOCKER_TLS_VERIFY=1 and DOCKER_CERT_PATH." : " If it speaks TLS, give the host its ca_file, or an https:// address.",
        { Tls.Certificate: { } file } => $" It may have refused the client certificate {file}: check {address.Tls.Source}.",
        { Tls.Folder: null } => " If it asks for a client certificate, give the host its cert_file and key_file.",
        _ => " If it asks for a client certificate, DOCKER_CERT_PATH needs cert.pem and key.pem.",
    };
}
