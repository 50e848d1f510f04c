using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Updates.Recreation;

/// <summary>A copy of the settings alone would get new, empty anonymous volumes. These are attached again by their names.</summary>
internal static class Volumes
{
    public const string DiscardLabel = "pawl.discard-volumes";

    public static bool AreDiscarded(Original original) => !original.Labels.AreDoubtful && original.Labels.Switch(DiscardLabel) == true;

    /// <param name="discard">Only for a change of image: a copy that stands in for the old container needs its data.</param>
    public static void Reattach(Original original, JsonObject host, Neighbours neighbours, bool discard)
    {
        var old = original.Container;
        var inherited = References.VolumeSources(old).Select(neighbours.Find).SelectMany(source => source?.Mounts ?? []).ToList();

        // A bind of one part, which some clients send, is an anonymous volume.
        var binds = host.Strings("Binds").Where(bind => bind.Contains(':', StringComparison.Ordinal)).ToList();
        if (discard && binds.RemoveAll(bind => IsAnonymous(bind.Split(':')[0])) > 0)
        {
            // Podman lists anonymous volumes here by name, as does a container that was made again on its own image.
            host["Binds"] = binds.ToJsonArray();
        }

        var named = binds.Select(bind => Clean(bind.Split(':')[1])).Concat(host.Members("Tmpfs").Select(tmpfs => Clean(tmpfs.Key))).ToHashSet();
        var before = binds.Count;
        foreach (var mount in old.Mounts.Where(mount => mount.Type == "bind" || (mount.Type == "volume" && !discard)).OrderBy(mount => mount.Destination, StringComparer.Ordinal))
        {
            if (host.Objects("Mounts").FirstOrDefault(spec => Clean(spec.String("Target")) == Clean(mount.Destination)) is { } spec)
            {
                spec["Source"] = spec.String("Source") is { Length: > 0 } source ? source : mount.Name;
            }
            else if (!named.Contains(Clean(mount.Destination)) && !inherited.Any(theirs => theirs with { Writable = mount.Writable } == mount))
            {
                binds.Add($"{(mount.Type == "volume" ? mount.Name : mount.Source)}:{mount.Destination}{(mount.Writable ? "" : ":ro")}");
            }
        }

        if (binds.Count > before)
        {
            host["Binds"] = binds.ToJsonArray();
        }
    }

    private static bool IsAnonymous(string volume) => volume.Length == 64 && volume.All(char.IsAsciiHexDigitLower);

    private static string Clean(string path) => Path.TrimEndingDirectorySeparator(Path.GetFullPath("/" + path));
}
