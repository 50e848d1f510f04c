using Pawl.Images;
using Pawl.Registries;
using Pawl.ReleaseNotes;
using Pawl.Versions;

namespace Pawl.Checks;

/// <summary>The release notes of one update.</summary>
internal sealed record FoundNotes(string From, string To, Notes Notes);

/// <summary>Adds the notes between the running and the offered version to what is outdated. It never fails a check.</summary>
internal sealed class NotesFinder(RegistryClient registry, NotesClient notes, Log log)
{
    /// <param name="results">From <see cref="VersionFinder"/>, or a floating tag has no versions to go by.</param>
    public async Task<IReadOnlyList<CheckResult>> AddAsync(IReadOnlyList<CheckResult> results, CancellationToken ct) =>
        await Task.WhenAll(results.Select(async result => result is { Status: Status.Outdated, Repository: not null } ? result with { Notes = await FindAsync(result, ct) } : result));

    /// <summary>What to ask for an outdated workload.</summary>
    public static async Task<NotesRequest> RequestAsync(RegistryClient registry, CheckResult result, Log log, CancellationToken ct)
    {
        var (repository, tag) = (result.Repository!, ImageReference.Parse(result.Workload.Image).FollowedTag ?? "");
        var offered = result.Offer?.Tag is { } picked && picked != tag ? picked : result.Newest;

        // A link template may want the tag as it is written, so that stays where it says all that is known.
        static string Exact(string tag, string? version) => version is null || version == TagVersion.Parse(tag)?.Text ? tag : version;
        var (from, to) = (Exact(tag, result.Version), offered is null || offered == result.Offer?.Tag ? Exact(offered ?? tag, result.NewVersion) : offered);

        var labels = result.Workload.Labels;
        var known = labels.Keys.Select(key => KeyValuePair.Create(key, labels.Any(key) ?? "")).UnionBy(await ImageLabelsAsync(registry, result, repository, log, ct), label => label.Key).ToDictionary();
        return new NotesRequest(repository, from, to, known);
    }

    private async Task<FoundNotes> FindAsync(CheckResult result, CancellationToken ct)
    {
        var request = await RequestAsync(registry, result, log, ct);
        return new FoundNotes(request.From!, request.To, await notes.BetweenAsync(request, ct));
    }

    /// <summary>A container has its image's labels already.</summary>
    private static async Task<IReadOnlyDictionary<string, string>> ImageLabelsAsync(RegistryClient registry, CheckResult result, Repository repository, Log log, CancellationToken ct)
    {
        try
        {
            if (result.Workload.Container is null && (result.Offer?.Digest ?? result.Digest) is { } digest
                && await new RegistryImages(registry, repository, result.Workload.Platform, ct).ConfigAsync(digest) is { } config)
            {
                return config.Labels;
            }
        }
        catch (ProblemException cause)
        {
            log.Debug($"The labels of {result.Workload.Image} were passed over: {cause.Problems[0].Cause}");
        }

        return new Dictionary<string, string>();
    }
}
