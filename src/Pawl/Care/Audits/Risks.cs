using System.Globalization;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Care.Audits;

/// <summary>The settings that give a container more than it should have, or that will cause trouble. No I/O.</summary>
internal static class Risks
{
    public const string InvalidStack = "invalid-stack", OpenEnv = "open-env", Unmanaged = "unmanaged", PortConflict = "port-conflict";

    private static readonly string[] Powers = ["ALL", "SYS_ADMIN", "SYS_MODULE", "SYS_RAWIO", "SYS_PTRACE", "SYS_BOOT", "DAC_READ_SEARCH"];
    private static readonly string[] Sockets = ["/run/docker.sock", "/run/podman/podman.sock", "/run/containerd/containerd.sock"];
    private static readonly string[] Vitals = ["/etc", "/root", "/home", "/boot", "/usr", "/bin", "/sbin", "/lib", "/proc", "/sys", "/dev", "/var/lib/docker", "/var/spool/cron", "/root/.ssh"];

    private static readonly Dictionary<int, string> Private = new()
    {
        [1433] = "SQL Server",
        [2375] = "Docker's API",
        [2379] = "etcd",
        [3306] = "MySQL",
        [5432] = "PostgreSQL",
        [6379] = "Redis",
        [9200] = "Elasticsearch",
        [11211] = "memcached",
        [27017] = "MongoDB",
    };

    private static readonly (string Rule, Gravity Gravity, Func<Container, IReadOnlyList<OpenPort>, string?> Find)[] OfContainers =
    [
        ("privileged", Gravity.High, (its, _) => its.HostConfig.Flag("Privileged") ? "It is privileged, and so is root on the host. Give it only the capabilities and devices that it needs." : null),
        ("docker-socket", Gravity.High, (its, _) => Any(
            Binds(its).Where(bind => Sockets.Any(socket => Holds(Real(bind.Source), socket) || Path.GetFileName(bind.Source) == Path.GetFileName(socket))).Select(bind => bind.Source),
            "It reaches the engine through {0}, which is root on the host even when mounted read-only. A socket proxy narrows that.")),
        ("host-path", Gravity.High, (its, _) => Any(
            Binds(its).Where(bind => bind.Writable && Vitals.Any(vital => Holds(Real(bind.Source), vital))).Select(bind => bind.Source), "It can write to the host's {0}. Mount less, or add :ro.")),
        ("capabilities", Gravity.High, (its, _) => Any(
            its.HostConfig.Flag("Privileged") ? [] : its.HostConfig.Strings("CapAdd").Select(name => name.ToUpperInvariant().Replace("CAP_", "", StringComparison.Ordinal)).Intersect(Powers), "It has {0}, with which it can leave its container.")),
        ("host-namespace", Gravity.High, (its, _) => Any(
            new[] { ("PidMode", "processes"), ("IpcMode", "shared memory") }.Where(mode => its.HostConfig.String(mode.Item1) == "host").Select(mode => mode.Item2), "It shares the host's {0}.")),
        ("unconfined", Gravity.High, (its, _) => Any(
            its.HostConfig.Strings("SecurityOpt").Select(option => option.Split(['=', ':'], 2)).Where(parts => parts is [_, "unconfined"]).Select(parts => parts[0]), "It runs without its {0} profile.")),
        ("open-port", Gravity.High, (_, ports) => Any(
            ports.Where(port => port is { IsPublic: true, Protocol: "tcp" } && Private.ContainsKey(port.Inside)).Select(port => $"{Private[port.Inside]} ({port.Port ?? port.Inside})"),
            "The port of {0} is open on every address, and Docker's rules go before a firewall such as ufw. Publish it on 127.0.0.1, or not at all.")),
        ("host-network", Gravity.Medium, (its, _) => its.NetworkMode == "host" ? "It is on the host's network, so its ports are not listed here, and it reaches all that listens on localhost." : null),
        ("floating-tag", Gravity.Low, (its, ports) => !Checks.ContainerWorkload.RunsImageId(its) && ImageReference.TryParse(its.Image, out var image, out _) && image is { Digest: null, FollowedTag: "latest" }
            ? "It follows 'latest', so any update may be a major one." : null),
        ("no-restart", Gravity.Low, (its, _) => its is { IsRunning: true, RestartPolicy.Name: "no", RemovesItself: false } && !its.Labels.ContainsKey(Auditor.TaskLabel)
            ? "It has no restart policy, so it stays down after a crash." : null),
        ("unbounded-log", Gravity.Low, (its, _) => its.HostConfig.String("LogConfig", "Type") == "json-file" && its.HostConfig.String("LogConfig", "Config", "max-size") is "" or "-1"
            ? "Its log grows until the disk is full. Set the log option max-size, or use the driver 'local'." : null),
    ];

    public static IReadOnlyList<string> Rules { get; } = [.. OfContainers.Select(rule => rule.Rule), InvalidStack, PortConflict, OpenEnv, Unmanaged];

    public static IEnumerable<Finding> Of(Container container) => PortsOf(container) is var ports
        ? OfContainers.Select(rule => rule.Find(container, ports) is { } message ? new Finding(rule.Gravity, rule.Rule, container.Name, message) : null).OfType<Finding>()
        : [];

    /// <summary>Those that it has, or will ask for when it starts.</summary>
    public static List<OpenPort> PortsOf(Container container)
    {
        static int? Number(string text) => int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number > 0 ? number : null;
        var ports = (container.State is "running" or "paused" ? container.Raw.Members("NetworkSettings", "Ports") : container.HostConfig.Members("PortBindings"))
            .SelectMany(port => port.Value.Objects(), (port, binding) => new OpenPort(
                container.Name, binding.String("HostIp") is "" or "::" ? "0.0.0.0" : binding.String("HostIp"), Number(binding.String("HostPort")), Number(port.Key.Split('/')[0]) ?? 0, port.Key.Split('/').ElementAtOrDefault(1) ?? "tcp", container.IsRunning));
        return [.. ports.Distinct().OrderBy(port => port.Port)];
    }

    /// <summary>Each stopped container whose port a running one holds.</summary>
    public static IEnumerable<Finding> Conflicts(IReadOnlyList<OpenPort> ports)
    {
        var taken = ports.Where(port => port.IsRunning).ToLookup(port => (port.Port, port.Protocol));
        return ports.Where(port => port is { IsRunning: false, Port: not null })
            .SelectMany(port => taken[(port.Port, port.Protocol)].Where(other => other.IsPublic || port.IsPublic || other.Address == port.Address).Take(1), (port, other) =>
                new Finding(Gravity.Medium, PortConflict, port.Container, $"It cannot start while {other.Container} holds the port {port.Port}/{port.Protocol}.")).Distinct();
    }

    private static IEnumerable<Mount> Binds(Container container) => container.Mounts.Where(mount => mount.Type == "bind");

    private static string Real(string path) => Holds("/var/run", path) ? path["/var".Length..] : path;

    private static bool Holds(string folder, string path) => $"{path}/".StartsWith($"{folder.TrimEnd('/')}/", StringComparison.Ordinal);

    private static string? Any(IEnumerable<string> found, string sentence) => found.Distinct().Order(StringComparer.Ordinal).ToList() is [_, ..] all
        ? sentence.Replace("{0}", Printable.Line(string.Join(", ", all)), StringComparison.Ordinal)
        : null;
}
