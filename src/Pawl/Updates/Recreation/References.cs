using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Updates.Recreation;

/// <summary>The places where one container names another. The engine keeps the other's id, so each must follow a replacement.</summary>
internal static class References
{
    private const string Shared = "container:";

    private static readonly string[] NamespaceModes = ["NetworkMode", "PidMode", "IpcMode", "UTSMode"];

    /// <summary>Those whose network, processes or IPC it shares.</summary>
    public static IEnumerable<string> NamespaceOwners(Container container) => NamespaceModes.Select(mode => Owner(container.HostConfig.String(mode))).OfType<string>();

    /// <summary>Inspect shows a link as <c>/db:/web/alias</c>, or as it was typed.</summary>
    public static IEnumerable<(string Target, string Alias)> Links(IEnumerable<string> links) =>
        links.Select(link => link.Split(':', 2)).Select(parts => (parts[0].TrimStart('/'), parts[^1].Split('/')[^1]));

    /// <summary>On the default bridge the engine wires a link to the target's id; elsewhere a link is only a DNS name.</summary>
    public static IEnumerable<string> WiredLinks(Container container) =>
        container.NetworkMode is "default" or "bridge" or "" ? Links(container.HostConfig.Strings("Links")).Select(link => link.Target) : [];

    public static IEnumerable<string> VolumeSources(Container container) => container.HostConfig.Strings("VolumesFrom").Select(entry => entry.Split(':')[0]);

    public static bool SharesNetwork(Container container) => Owner(container.NetworkMode) is not null;

    public static void Repoint(Container old, JsonObject host, Neighbours neighbours, IReadOnlyDictionary<string, string> newIds)
    {
        string Follow(string reference) => neighbours.Find(reference) is { } other && newIds.TryGetValue(other.Id, out var replacement) ? replacement : reference;

        foreach (var mode in NamespaceModes)
        {
            if (Owner(host.String(mode)) is { } owner)
            {
                host[mode] = Shared + Follow(owner);
            }
        }

        if (WiredLinks(old).Any())
        {
            host["Links"] = Links(host.Strings("Links")).Select(link => $"{Follow(link.Target)}:{link.Alias}").ToJsonArray();
        }

        if (VolumeSources(old).Any())
        {
            // A source that has gone is dropped; its volumes are then attached one by one.
            host["VolumesFrom"] = host.Strings("VolumesFrom").Select(entry => entry.Split(':'))
                .Where(parts => neighbours.Find(parts[0]) is not null)
                .Select(parts => string.Join(':', [Follow(parts[0]), .. parts[1..]]))
                .ToJsonArray();
        }
    }

    private static string? Owner(string mode) => mode.StartsWith(Shared, StringComparison.Ordinal) ? mode[Shared.Length..] : null;
}
