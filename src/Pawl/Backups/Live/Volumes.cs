using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Helpers;
using Pawl.Updates.Snapshots;

namespace Pawl.Backups.Live;

/// <summary>Named volumes, read and written by the helper containers of snapshots, so that any driver works and Pawl need not see the engine's files.</summary>
internal sealed class Volumes(EngineClient engine, HelperContainers helpers)
{
    private const string Subject = "pawl-backup";

    public static bool IsAnonymous(string name) => name.Length == 64 && name.All(char.IsAsciiHexDigitLower);

    public static IEnumerable<string> WrittenBy(Container container) => container.Mounts.Where(mount => mount is { Type: "volume", Writable: true } && !IsAnonymous(mount.Name)).Select(mount => mount.Name);

    /// <summary>Those that its containers write to, and those of its Compose project, which outlive them.</summary>
    public async Task<List<SavedVolume>> OfAsync(string stack, IReadOnlyList<Container> members, CancellationToken ct)
    {
        var used = members.SelectMany(WrittenBy).ToHashSet();
        var projects = members.Select(member => member.Labels.GetValueOrDefault(ContainerWorkload.ProjectLabel)).OfType<string>()
            .DefaultIfEmpty(string.Concat(stack.ToLowerInvariant().Where(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_'))).ToHashSet();
        return [.. (await engine.Connection.JsonAsync(EngineRequest.Get("volumes", "list volumes"), ct)).Objects("Volumes")
            .Select(raw => new SavedVolume(raw.String("Name"), stack, raw.String("Driver") == "local" && raw.At("Options").IsEmpty(), raw.StringMap("Labels")))
            .Where(volume => used.Contains(volume.Name) || (!IsAnonymous(volume.Name) && volume.Labels.GetValueOrDefault(ContainerWorkload.ProjectLabel) is { } project && projects.Contains(project)))
            .OrderBy(volume => volume.Name, StringComparer.Ordinal)];
    }

    public async Task<bool> ExistsAsync(string name, CancellationToken ct) => await engine.Connection.FindAsync(EngineRequest.Get($"volumes/{EngineRequest.Escape(name)}", "look at a volume"), ct) is not null;

    /// <summary>With its labels, so that Compose takes it for its own.</summary>
    public Task CreateAsync(SavedVolume volume) => engine.Connection.SendAsync(
        EngineRequest.Post("volumes/create", $"create the volume {volume.Name}", new JsonObject { ["Name"] = volume.Name, ["Labels"] = volume.Labels.ToJsonObject() }), CancellationToken.None);

    public async Task PackAsync(string name, Stream archive, Coverage? coverage, CancellationToken ct)
    {
        var report = await RunAsync(name, ErrandFor(name, new Job(JobKind.Pack) { IsLive = true }) with { Output = archive.Write }, "copy", ct);
        coverage?.NoteChanged($"A file in the volume {name}", report.Files);
        report.Mounts?.ToList().ForEach(mount => coverage?.Add($"volume {Mount(name).PathOf(mount)}", "it is another file system"));
    }

    public async Task UnpackAsync(string name, string archive)
    {
        await using var file = File.OpenRead(archive);
        await RunAsync(name, ErrandFor(name, new Job(JobKind.Unpack) { Bytes = file.Length }) with { Input = file }, "restore", CancellationToken.None);
    }

    private static DataMount Mount(string name) => new(name, name, "", null, []);

    private static Errand ErrandFor(string name, Job job) => Mount(name).Errand(Subject, job, null);

    private async Task<Report> RunAsync(string name, Errand errand, string verb, CancellationToken ct) => await helpers.RunAsync(errand, ct) switch
    {
        { Fault: { } fault } => throw new ProblemException($"Pawl could not {verb} the volume {name}: {Mount(name).Reword(fault).TrimEnd('.')}.", ""),
        var report => report,
    };
}
