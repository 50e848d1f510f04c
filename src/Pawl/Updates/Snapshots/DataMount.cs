using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Helpers;

namespace Pawl.Updates.Snapshots;

/// <summary>A volume or a bind mount, as a snapshot covers it. It is part of the manifest, so later releases must read it.</summary>
/// <param name="Volume">Null for a bind mount.</param>
/// <param name="Source">The path on the engine's host.</param>
/// <param name="Subpath">The part of the volume that is mounted, if not all.</param>
/// <param name="Skips">Paths below it that are neither copied nor touched.</param>
internal sealed record DataMount(string Destination, string? Volume, string Source, string? Subpath, IReadOnlyList<string> Skips)
{
    public static DataMount Of(Mount mount, Container container)
    {
        var spec = container.HostConfig.Objects("Mounts").FirstOrDefault(each => Paths.Clean(each.String("Target")) == Paths.Clean(mount.Destination));
        var subpath = spec.String("VolumeOptions", "Subpath") is { Length: > 0 } part ? part : null;
        return new DataMount(Paths.Clean(mount.Destination), mount.Type == "volume" ? mount.Name : null, mount.Source, subpath, []);
    }

    /// <summary>Where it lies on the host. A plugin's volume may have no path there.</summary>
    public string Location() => Paths.Clean($"{(Source.Length > 0 ? Source : $"/volume:{Volume}")}/{Subpath}");

    public bool IsSameData(DataMount other) => Volume is null ? other.Volume is null && Location() == other.Location() : (Volume, Subpath) == (other.Volume, other.Subpath);

    public bool IsMountedBy(Container container) => container.Mounts.Any(mount => mount.Writable && IsSameData(Of(mount, container)));

    /// <summary>A helper gets this one mount, so the container's others are out of its reach.</summary>
    public Errand Errand(string subject, Job job, Container? beside)
    {
        var mount = new JsonObject { ["Type"] = Volume is null ? "bind" : "volume", [nameof(Source)] = Volume ?? Source, ["Target"] = Job.DataPath, ["ReadOnly"] = job.Kind != JobKind.Unpack };
        if (Volume is not null)
        {
            mount["VolumeOptions"] = Subpath is null ? new JsonObject { ["NoCopy"] = true } : new JsonObject { ["NoCopy"] = true, [nameof(Subpath)] = Subpath };
        }

        return new Errand(subject, job with { Skips = Skips }, new JsonObject { ["Mounts"] = new JsonArray(mount) }) { Beside = beside };
    }

    /// <summary>Turns the names that a helper uses into the container's.</summary>
    public string Reword(string text) => Printable.Line(text.Replace($" {Archives.Tree.RootName}/", $" {Destination}/", StringComparison.Ordinal), 400);

    public string PathOf(string inArchive) => Printable.Line(Destination + inArchive[Archives.Tree.RootName.Length..], 200);
}

/// <summary>Paths in containers and on the engine's host, compared as text: Pawl may be unable to see either.</summary>
internal static class Paths
{
    public static string Clean(string path) => Path.TrimEndingDirectorySeparator(Path.GetFullPath("/" + path));

    /// <summary>Also true of the folder itself.</summary>
    public static bool IsIn(string path, string folder) => folder == "/" || (path + "/").StartsWith(folder + "/", StringComparison.Ordinal);

    public static bool Overlap(string one, string other) => IsIn(one, other) || IsIn(other, one);

    /// <summary>Null unless it lies below the folder.</summary>
    public static string? Below(string path, string folder) => path != folder && IsIn(path, folder) ? path[folder.Length..].TrimStart('/') : null;
}
