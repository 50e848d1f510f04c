using System.Text;
using Pawl.Images;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>Where an engine listens.</summary>
/// <param name="Origin">Who named the address, for messages.</param>
internal sealed record EngineAddress(string? SocketPath, Uri Url, string Origin, EngineTls? Tls = null)
{
    private const string StandardSocket = "/var/run/docker.sock";

    /// <summary>Looks where the Docker CLI looks, in its order, and then at the sockets of rootless Docker and Podman.</summary>
    public static EngineAddress Find(string? flag)
    {
        if (flag is not null)
        {
            return Parse(flag, "--host", EngineTls.FromVariables());
        }

        if (Variables.Get("DOCKER_HOST") is { } variable)
        {
            return Parse(variable, "DOCKER_HOST", EngineTls.FromVariables());
        }

        var context = Variables.Get("DOCKER_CONTEXT") ?? DockerConfig.Read("config.json").String("currentContext");
        return context is "" or "default" ? Socket(UsualSockets().FirstOrDefault(File.Exists) ?? StandardSocket, "the usual place") : OfContext(context);
    }

    public static EngineAddress Parse(string text, string origin, EngineTls? tls)
    {
        var (scheme, rest) = text.Trim().Split("://", 2) is [var before, var after] ? (before.ToLowerInvariant(), after) : ("", text.Trim());
        if (scheme == "unix" || (scheme == "" && rest.StartsWith('/')))
        {
            return Socket(rest.Length == 0 ? StandardSocket : rest, origin);
        }

        if (scheme is not ("" or "tcp" or "http" or "https"))
        {
            throw new ProblemException($"{origin} names an engine by {Printable.Line(scheme, 20)}://, which Pawl does not speak.", "Use unix:///path/to/socket or tcp://host:port.");
        }

        tls = scheme == "https" ? tls ?? new EngineTls(DockerConfig.Folder, Verify: true) : tls;
        var port = rest.TrimEnd('/').Split(']')[^1].Contains(':', StringComparison.Ordinal) ? "" : tls is null ? ":2375" : ":2376";
        return Uri.TryCreate($"{(tls is null ? "http" : "https")}://{rest.TrimEnd('/')}{port}/", UriKind.Absolute, out var url) && url.UserInfo.Length == 0
            ? new EngineAddress(null, url, origin, tls)
            : throw new ProblemException($"{origin} is not an engine's address.", "Write it as unix:///var/run/docker.sock or tcp://host:2375, with no user or password.");
    }

    public override string ToString() => SocketPath is null ? $"tcp://{Url.Host}:{Url.Port}" : $"unix://{SocketPath}";

    private static EngineAddress Socket(string path, string origin) => new(path, new Uri("http://engine/"), origin);

    private static EngineAddress OfContext(string name)
    {
        var id = Digest.Of(Encoding.UTF8.GetBytes(name)).Hex;
        var endpoint = DockerConfig.Read($"contexts/meta/{id}/meta.json").At("Endpoints", "docker")
            ?? throw new ProblemException($"The Docker context '{Printable.Line(name)}' does not exist in {DockerConfig.Folder}.", "Choose another with 'docker context use', or pass --host.");
        var certificates = Path.Combine(DockerConfig.Folder, "contexts", "tls", id, "docker");
        var skipVerify = endpoint.Flag("SkipTLSVerify");
        return Parse(endpoint.String("Host"), $"the Docker context '{name}'", Directory.Exists(certificates) || skipVerify ? new EngineTls(certificates, !skipVerify) : null);
    }

    private static IEnumerable<string> UsualSockets()
    {
        var runtime = Variables.Get("XDG_RUNTIME_DIR");
        string?[] sockets =
        [
            StandardSocket,
            runtime is null ? null : Path.Combine(runtime, "docker.sock"),
            Path.Combine(Variables.Home, ".docker/run/docker.sock"),
            Path.Combine(Variables.Home, ".docker/desktop/docker.sock"),
            runtime is null ? null : Path.Combine(runtime, "podman/podman.sock"),
            "/run/podman/podman.sock",
        ];
        return sockets.OfType<string>();
    }
}
