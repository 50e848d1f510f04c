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
            (_, "") => new Problem($"{address} answered HTTP {(int)status} when asked to {request.Purpose}.", "Check that a Docker engine listens there and is up." + TlsHint(address)),
            _ => new Problem($"The engine could not {request.Purpose}: {said}.", said.Contains("no space left", StringComparison.OrdinalIgnoreCase) ? "Free some space on the engine's disk." : ""),
        };
        return new EngineException(problem, status);
    }

    public static EngineException Unanswered(EngineAddress address, EngineRequest request, Exception cause)
    {
        var place = $"{address} (from {address.Origin})";
        var problem = (cause, cause.InnerException) switch
        {
            (OperationCanceledException, _) => new Problem($"The engine at {place} gave no answer in {Durations.Describe(request.Timeout)} when asked to {request.Purpose}.", "Check that it is not stuck: 'docker info'."),
            (_, SocketException { SocketErrorCode: SocketError.AccessDenied }) => SocketAccess.Explain(address),
            (HttpRequestException { HttpRequestError: HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError }, _) => new Problem(
                address.SocketPath is { } path && !File.Exists(path) ? $"There is no engine at {place}: the socket does not exist." : $"No engine answers at {place}: {cause.GetBaseException().Message}.",
                "Start Docker, or name the engine with --host or DOCKER_HOST. In a container, mount /var/run/docker.sock."),
            (_, AuthenticationException tls) => new Problem($"TLS with the engine at {place} failed: {tls.GetBaseException().Message}", "Check the certificates in DOCKER_CERT_PATH or the Docker context."),
            _ => new Problem($"The connection to {place} broke when Pawl asked to {request.Purpose}: {Printable.Line(cause.GetBaseException().Message).TrimEnd('.')}.", "Check that the engine is up: 'docker info'." + TlsHint(address)),
        };
        return new EngineException(problem, null, cause);
    }

    // An engine that misses TLS, or a client certificate, just hangs up or answers 400.
    private static string TlsHint(EngineAddress address) => address switch
    {
        { SocketPath: not null } => "",
        { Tls: null } => " If it speaks TLS, set DOCKER_TLS_VERIFY=1 and DOCKER_CERT_PATH.",
        _ => " If it asks for a client certificate, DOCKER_CERT_PATH needs cert.pem and key.pem.",
    };
}
