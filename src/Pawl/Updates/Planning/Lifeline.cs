using System.Net;
using System.Text.RegularExpressions;
using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Recreation;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Planning;

/// <summary>The containers that Pawl reaches the engine through. If it stopped one, nobody could start it again.</summary>
internal sealed partial class Lifeline
{
    private readonly Dictionary<string, string> reasons = [];

    /// <param name="peer">The IP address that answers at <paramref name="address"/>.</param>
    /// <param name="own">The container that Pawl runs in.</param>
    public Lifeline(EngineAddress address, IPAddress? peer, Container? own, Neighbours neighbours)
    {
        var running = neighbours.All.Where(container => container.IsRunning && container.Id != own?.Id).ToList();
        var proxies = address.Relay is not null ? []
            : address.SocketPath is { } path ? BehindSocket(OnHost(path, own), running)
            : BehindPort(address.Url, peer, own is null ? null : NetworkOwner(own, neighbours), running, neighbours);
        var isFar = address is { IsRemote: true, Relay: null } && own is null;

        // From outside, a reverse proxy hides the socket proxy behind it.
        proxies = isFar && address.Ssh is null && (address.Tls is not null || address.Login is not null) ? [.. proxies.Union(running.Where(other => HoldsEngineSocket(other) && Exposes(other, "2375")))] : proxies;
        foreach (var tunnel in running.Where(other => isFar && IsTunnel(other)))
        {
            reasons[tunnel.Id] = "it is a tunnel that Pawl may reach this host through, so Pawl might not be able to start it again; update it on that host, or through an agent";
        }

        HasProxy = proxies.Count > 0;
        foreach (var proxy in proxies)
        {
            reasons[proxy.Id] = "it is the socket proxy that Pawl reaches the engine through, so Pawl could not start it again; update it by hand, or with --host on the engine's own socket";
        }

        foreach (var (rider, who) in proxies.Select(proxy => (proxy, $"the socket proxy {proxy.Name}")).Concat(own is null ? [] : [(own, "Pawl itself")]))
        {
            foreach (var other in Carriers(rider, neighbours))
            {
                reasons.TryAdd(other.Id, $"{who} runs in its network or another of its namespaces, so stopping it would cut Pawl off; update it by hand");
            }
        }
    }

    public bool HasProxy { get; }

    /// <summary>Finds them, and has the connection wait for a proxy that someone else replaces.</summary>
    public static Lifeline Watch(EngineClient engine, Owner self, IEnumerable<Original> all)
    {
        var (neighbours, dialer) = (new Neighbours([.. all.Select(each => each.Container).Where(each => each.Service is null)]), engine.Connection.Dialer);
        var lifeline = new Lifeline(engine.Info.Address, dialer.Peer, neighbours.Find(self.Container ?? ""), neighbours);
        dialer.WaitsForProxy = lifeline.HasProxy;
        return lifeline;
    }

    public string? Obstacle(Container container) => reasons.GetValueOrDefault(container.Id);

    private static IEnumerable<Container> Carriers(Container rider, Neighbours neighbours) =>
        Graphs.InOrder([rider], each => References.NamespaceOwners(each).Select(neighbours.Find).OfType<Container>()).Where(other => other != rider);

    private static Container NetworkOwner(Container container, Neighbours neighbours) =>
        (References.SharesNetwork(container) ? neighbours.Find(References.NamespaceOwners(container).First()) : null) ?? container;

    private static List<Container> BehindPort(Uri url, IPAddress? peer, Container? own, List<Container> running, Neighbours neighbours)
    {
        var port = $"{url.Port}";
        var isLoopback = peer is not null && IPAddress.IsLoopback(peer);
        bool Listens(Container other) => isLoopback && own is { NetworkMode: not "host" }
            ? NetworkOwner(other, neighbours) == own
            : HasAddress(other, peer) || HasName(other, url.IdnHost, own) || Publishes(other, port, peer) || (other.NetworkMode == "host" && HoldsEngineSocket(other) && Mentions(other, port));

        // An address or a port may be held for any container in the same network namespace.
        var byNamespace = running.ToLookup(other => NetworkOwner(other, neighbours));
        return [.. running.Where(Listens).Select(holder => NetworkOwner(holder, neighbours)).Distinct().SelectMany(owner => Likeliest([.. byNamespace[owner]]))];
    }

    // The proxy's other clients mount the same folder.
    private static List<Container> BehindSocket(string socket, List<Container> running)
    {
        var folder = Path.GetDirectoryName(socket);
        return EnginesOwnSocket().IsMatch(socket) ? [] : Likeliest(running.FindAll(other => other.Mounts.Any(mount =>
            mount.Writable && (Canonical(mount.Source) == folder || (IsBelow(socket, Canonical(mount.Source)) && HoldsEngineSocket(other))))));
    }

    private static List<Container> Likeliest(List<Container> candidates) => candidates.FindAll(HoldsEngineSocket) is [_, ..] holders ? holders : candidates;

    private static bool HoldsEngineSocket(Container container) =>
        container.Mounts.Any(mount => Path.GetFileName(mount.Source) is "docker.sock" or "podman.sock" || Canonical(mount.Source) is "/run" or "/run/podman");

    private static bool Exposes(Container container, string port) => container.Config.Members("ExposedPorts").Any(exposed => exposed.Key == port + "/tcp");

    private static bool IsTunnel(Container container) => TunnelImage().IsMatch(container.Image) || (container.NetworkMode == "host"
        && container.HostConfig.Objects("Devices").Select(device => device.String("PathOnHost")).Concat(container.Mounts.Select(mount => mount.Source)).Contains("/dev/net/tun"));

    private static bool HasAddress(Container container, IPAddress? peer) =>
        peer is not null && container.Networks.Any(network => network.Value.String("IPAddress") == $"{peer}" || network.Value.String("GlobalIPv6Address") == $"{peer}");

    // Replicas share a name, and any of them may answer next.
    private static bool HasName(Container container, string host, Container? own) => container.Networks
        .Where(network => own?.Networks.Any(shared => shared.Key == network.Key) == true)
        .SelectMany(network => network.Value.Strings("Aliases").Concat(network.Value.Strings("DNSNames")).Append(container.Name).SelectMany(name => new[] { name, $"{name}.{network.Key}" }))
        .Contains(host, StringComparer.OrdinalIgnoreCase);

    private static bool Publishes(Container container, string port, IPAddress? peer) => container.Raw.Members("NetworkSettings", "Ports")
        .Where(inner => inner.Key.EndsWith("/tcp", StringComparison.Ordinal)).SelectMany(inner => inner.Value.Objects())
        .Any(outer => outer.String("HostPort") == port && (outer.String("HostIp") is "" or "0.0.0.0" or "::" || outer.String("HostIp") == $"{peer}"));

    private static bool Mentions(Container container, string port) => container.Config.Members("ExposedPorts").Select(exposed => exposed.Key)
        .Concat(container.Config.Strings("Env")).Concat(container.Raw.Strings("Args")).Any(text => Digits().Matches(text).Any(number => number.Value == port));

    private static string OnHost(string path, Container? own)
    {
        path = Canonical(Path.GetFullPath(path));
        var mount = own?.Mounts.Where(mount => path == Canonical(mount.Destination) || IsBelow(path, Canonical(mount.Destination))).MaxBy(mount => mount.Destination.Length);
        return mount is null ? path : Canonical(mount.Source + path[Canonical(mount.Destination).Length..]);
    }

    private static bool IsBelow(string path, string folder) => folder.Length > 0 && path.StartsWith(folder + "/", StringComparison.Ordinal);

    private static string Canonical(string path) => ((path + "/").StartsWith("/var/run/", StringComparison.Ordinal) ? path["/var".Length..] : path).TrimEnd('/');

    [GeneratedRegex(@"^/run(/user/[0-9]+)?/(docker|podman/podman)\.sock$|/\.docker/(run|desktop)/docker\.sock$")]
    private static partial Regex EnginesOwnSocket();

    [GeneratedRegex(@"(^|/)(tailscale|wireguard|wg-easy|zerotier|netbird|nebula|cloudflared)([:@]|$)")]
    private static partial Regex TunnelImage();

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
