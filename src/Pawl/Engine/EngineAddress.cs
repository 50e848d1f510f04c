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

    private static readonly Uri NoUrl = new("http://engine/");

    public SshRoute? Ssh { get; init; }

    /// <summary>Takes each request, in place of a socket.</summary>
    public Func<HttpRequestMessage, CancellationToken, Task<HttpResponseMessage>>? Relay { get; init; }

    public EngineLogin? Login { get; init; }

    /// <summary>Its name among many hosts. Null for the one that the Docker CLI would use.</summary>
    public string? Name { get; init; }

    /// <summary>Its host may be another machine, where a path means another file than it does here.</summary>
    public bool IsRemote { get; init; }

    /// <summary>Where its host's folders are found here, each as <c>THERE=HERE</c>.</summary>
    public IReadOnlyList<string> PathMap { get; init; } = [];

    /// <summary>Until the first answer.</summary>
    public TimeSpan ConnectTimeout { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>Another program can reach it by <c>DOCKER_HOST</c> and <c>DOCKER_CERT_PATH</c>.</summary>
    public bool IsPlain => this is { Ssh: null, Relay: null, Login: null, Tls: null or { Folder: not null }, Url.AbsolutePath: "/" };

    /// <summary>For messages.</summary>
    public string Place => Relay is null ? $"{this} (from {Origin})" : Origin;

    /// <summary>The engine behind an agent.</summary>
    public static EngineAddress Through(string agent, Func<HttpRequestMessage, CancellationToken, Task<HttpResponseMessage>> relay) => new(null, NoUrl, $"the agent {agent}") { Relay = relay, Name = agent, IsRemote = true };

    /// <summary>Looks where the Docker CLI looks, in its order, and then at the sockets of rootless Docker and Podman.</summary>
    public static EngineAddress Find(string? flag) => Search(flag) with { PathMap = Variables.Get("PAWL_PATH_MAP") is { } map ? [map] : [] };

    /// <param name="isWeb"><c>http</c> and <c>https</c> mean what they do in a browser, with its ports and authorities, and not the Docker CLI's.</param>
    public static EngineAddress Parse(string text, string origin, EngineTls? tls, bool isWeb = false)
    {
        var (scheme, rest) = text.Trim().Split("://", 2) is [var before, var after] ? (before.ToLowerInvariant(), after) : ("", text.Trim());
        if (scheme == "unix" || (scheme == "" && rest.StartsWith('/')))
        {
            return Socket(rest.Length == 0 ? StandardSocket : rest, origin);
        }

        if (scheme == "ssh")
        {
            var route = SshRoute.Parse(rest, origin);
            return new EngineAddress(null, new Uri($"http://engine:{route.Port ?? 22}/"), origin) { Ssh = route, IsRemote = true };
        }

        if (scheme is not ("" or "tcp" or "http" or "https"))
        {
            throw new ProblemException($"{origin} names an engine by {Printable.Line(scheme, 20)}://, which Pawl does not speak.", "Use unix:///path/to/socket, tcp://host:port or ssh://user@host.");
        }

        tls = scheme == "https" ? tls ?? new EngineTls(isWeb ? null : DockerConfig.Folder, Verify: true) : tls;
        var (host, path) = rest.TrimEnd('/').Split('/', 2) is [var first, var more] ? (first, more + "/") : (rest.TrimEnd('/'), "");
        var port = host.Split(']')[^1].Contains(':', StringComparison.Ordinal) || (isWeb && scheme is "http" or "https") ? "" : tls is null ? ":2375" : ":2376";
        return Uri.TryCreate($"{(tls is null ? "http" : "https")}://{host}{port}/{path}", UriKind.Absolute, out var url) && url is { UserInfo: "", Query: "", Fragment: "" }
            ? new EngineAddress(null, url, origin, tls) { IsRemote = !url.IsLoopback }
            : throw new ProblemException($"{origin} is not an engine's address.", "Write it as unix:///var/run/docker.sock or tcp://host:2375, with no user or password.");
    }

    public override string ToString() => Relay is not null ? Origin : Ssh?.ToString() ?? (SocketPath is null ? $"tcp://{Url.Host}:{Url.Port}{Url.AbsolutePath.TrimEnd('/')}" : $"unix://{SocketPath}");

    public static EngineAddress OfContext(string name)
    {
        if (name == "default")
        {
            return Socket(UsualSockets().FirstOrDefault(File.Exists) ?? StandardSocket, "the usual place");
        }

        var id = Digest.Of(Encoding.UTF8.GetBytes(name)).Hex;
        var endpoint = DockerConfig.Read($"contexts/meta/{id}/meta.json").At("Endpoints", "docker")
            ?? throw new ProblemException($"The Docker context '{Printable.Line(name)}' does not exist in {DockerConfig.Folder}.", "Choose another with 'docker context use', or pass --host.");
        var certificates = Path.Combine(DockerConfig.Folder, "contexts", "tls", id, "docker");
        var skipVerify = endpoint.Flag("SkipTLSVerify");
        return Parse(endpoint.String("Host"), $"the Docker context '{name}'", Directory.Exists(certificates) || skipVerify ? new EngineTls(certificates, !skipVerify) : null);
    }

    private static EngineAddress Search(string? flag)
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
        return OfContext(context is "" ? "default" : context);
    }

    private static EngineAddress Socket(string path, string origin) => new(path, NoUrl, origin);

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
