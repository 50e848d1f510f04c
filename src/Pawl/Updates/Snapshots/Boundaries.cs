using Pawl.Engine;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Updates.Helpers;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Snapshots;

/// <summary>Which of a container's mounts a snapshot covers.</summary>
/// <param name="Notes">For the plan: each mount that is left out, and why.</param>
internal sealed record SnapshotScope(IReadOnlyList<DataMount> Mounts, IReadOnlyList<string> Notes);

/// <summary>Decides what is a container's own data. A restore deletes, so anything else stays out. Pure.</summary>
/// <param name="engineRoot">Empty where the engine does not say.</param>
/// <param name="stateFolder">As Pawl sees it.</param>
/// <param name="own">The container that Pawl runs in, if any.</param>
internal sealed class Boundaries(string engineRoot, string stateFolder, Container? own)
{
    public const string ExcludeLabel = "pawl.snapshot.exclude";

    private static readonly string[] SystemTrees =
        ["/etc", "/proc", "/sys", "/dev", "/run", "/var/run", "/var/lock", "/usr", "/boot", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/var/lib/docker", "/var/lib/containerd", "/var/lib/containers", "/tmp/.X11-unix", "/var/log/journal"];

    /// <summary>Folders inside these are anyone's, but the whole is the host's.</summary>
    private static readonly string[] SystemFolders = ["/", "/var", "/var/lib", "/var/log", "/var/cache", "/var/spool", "/var/tmp", "/tmp", "/home", "/root", "/opt", "/mnt", "/media", "/run/media"];

    /// <summary>Removable disks, and Windows's drives under Docker Desktop.</summary>
    private static readonly string[] Disks = ["/run/media", "/run/desktop/mnt/host"];

    /// <param name="others">The running containers that stay up meanwhile.</param>
    public SnapshotScope Scope(Original original, IReadOnlyList<Container> others)
    {
        var container = original.Container;
        var all = container.Mounts.Select(mount => (Raw: mount, Data: DataMount.Of(mount, container))).OrderBy(each => each.Data.Destination, StringComparer.Ordinal).ToList();
        var excluded = original.Labels.List(ExcludeLabel).Select(word => word.StartsWith('/') ? Paths.Clean(word) : word).ToList();
        static bool Covers(string word, DataMount mount) => word == mount.Volume || (word.StartsWith('/') && (Paths.IsIn(mount.Destination, word) || word == mount.Location()));

        var (taken, notes) = (new List<DataMount>(), new List<string>());
        foreach (var (_, mount) in all.Where(each => each.Raw is { Writable: true, Type: "volume" or "bind" }))
        {
            var reason = excluded.Exists(word => Covers(word, mount)) ? $"{ExcludeLabel} names it" : Forbidden(mount) ?? (UserOf(mount, others) is { } user ? $"{user} uses it too" : null);
            notes.AddRange(reason is null ? [] : [$"leaves {Printable.Line(mount.Destination)} out of the snapshot: {reason}"]);
            taken.AddRange(reason is null ? [mount] : []);
        }

        // The same files can be reached through two mounts: what is left out under one name is left out under the other.
        var left = all.Select(each => each.Data).Where(mount => mount.Source.Length > 0 && !taken.Exists(mount.IsSameData)).Select(mount => mount.Location())
            .Concat(taken.SelectMany(mount => excluded.Select(word => Paths.Below(word, mount.Destination)).OfType<string>(), (mount, part) => $"{mount.Location()}/{part}")).ToList();
        var inner = all.Select(each => each.Data.Destination).Concat(container.HostConfig.Members("Tmpfs").Select(tmpfs => Paths.Clean(tmpfs.Key))).ToList();
        IEnumerable<string?> SkipsOf(DataMount mount) => left.Select(path => Paths.Below(path, mount.Location())).Concat(inner.Select(path => Paths.Below(path, mount.Destination)));

        foreach (var word in excluded.Where(word => !all.Exists(each => Covers(word, each.Data))))
        {
            notes.Add(all.Exists(each => Paths.IsIn(word, each.Data.Destination))
                ? $"leaves {Printable.Line(word)} out of the snapshot: {ExcludeLabel} names it"
                : $"its label {ExcludeLabel} names '{Printable.Line(word, 80)}', which is none of its mounts");
        }

        return new SnapshotScope([.. taken.DistinctBy(mount => mount.Location()).Select(mount => mount with { Skips = [.. SkipsOf(mount).OfType<string>().Distinct()] })], notes);
    }

    /// <summary>The name of a container that has this data, a part of it or a folder around it mounted.</summary>
    public string? UserOf(DataMount mount, IEnumerable<Container> others) => others.FirstOrDefault(other =>
        other.Id != own?.Id && !HelperContainers.IsHelper(other.Name, other.Labels) && !HelperContainers.IsUpdater(other.Name, other.Labels)
        && other.Mounts.Where(theirs => theirs.Type is "volume" or "bind").Select(theirs => DataMount.Of(theirs, other)).Any(theirs =>
            theirs.IsSameData(mount) || (Paths.Overlap(theirs.Location(), mount.Location()) && !WatchesTheHost(theirs))))?.Name;

    /// <summary>Why it is never restored, whoever asks; or null.</summary>
    public string? Forbidden(DataMount mount) => mount switch
    {
        _ when StatePlaces().Any(state => Paths.Overlap(state, mount.Location())) => "Pawl's own state is there",
        { Volume: not null } => null,
        _ when mount.Source.EndsWith(".sock", StringComparison.Ordinal) || mount.Source.EndsWith(".socket", StringComparison.Ordinal) => "it is a socket",
        _ when Paths.IsIn(mount.Location(), "/dev") => "it is a device",
        _ when IsSystem(mount.Location()) => $"{Printable.Line(mount.Location())} belongs to the host's system",
        _ => null,
    };

    // Monitors and dashboards mount / or the engine's root, and would otherwise rule every snapshot out.
    private bool WatchesTheHost(DataMount theirs) => theirs.Volume is null && (theirs.Location() == "/" || (engineRoot.Length > 0 && Paths.IsIn($"{engineRoot}/volumes", theirs.Location())));

    private bool IsSystem(string path) => SystemFolders.Contains(path) || (engineRoot.Length > 0 && Paths.Overlap(path, engineRoot))
        || (SystemTrees.Any(tree => Paths.IsIn(path, tree)) && !Disks.Any(disks => Paths.Below(path, disks) is not null));

    private IEnumerable<string> StatePlaces() => own is null
        ? [stateFolder, Compose.Posix.RealPath(stateFolder)]
        : own.Mounts.Select(mount => DataMount.Of(mount, own)).Where(mount => Paths.Overlap(stateFolder, mount.Destination))
            .Select(mount => Paths.Clean($"{mount.Location()}/{Paths.Below(stateFolder, mount.Destination)}"));
}
