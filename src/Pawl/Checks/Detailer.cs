using Pawl.Registries;
using Pawl.ReleaseNotes;

namespace Pawl.Checks;

/// <summary>Adds what costs further requests to a check: the versions behind floating tags, and release notes.</summary>
/// <param name="notes">Read only when notes are asked for.</param>
internal sealed class Detailer(RegistryClient registry, string cacheFolder, Func<NotesOptions> notes, Log log, TimeProvider time)
{
    private readonly VersionFinder versions = new(registry, new DiskCache(Path.Combine(cacheFolder, "versions"), log, time), log);

    public Task<IReadOnlyList<CheckResult>> AddVersionsAsync(IReadOnlyList<CheckResult> results, Func<CheckResult, bool> wanted, CancellationToken ct) => versions.AddAsync(results, wanted, ct);

    /// <summary>To those that are outdated, with the versions that the notes go by.</summary>
    public async Task<IReadOnlyList<CheckResult>> AddNotesAsync(IReadOnlyList<CheckResult> results, CancellationToken ct)
    {
        using var client = new NotesClient(notes(), log, time);
        return await new NotesFinder(registry, client, log).AddAsync(await AddVersionsAsync(results, result => result.Status == Status.Outdated, ct), ct);
    }
}
