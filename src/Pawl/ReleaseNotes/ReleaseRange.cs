using Pawl.Versions;

namespace Pawl.ReleaseNotes;

/// <summary>Picks the releases that an update brings.</summary>
/// <param name="From">Null leaves only the offered release.</param>
internal sealed record ReleaseRange(ReleaseNumber? From, ReleaseNumber To)
{
    /// <summary>Newest first. Pre-releases count only on the way to one.</summary>
    public IReadOnlyList<Release> Pick(IReadOnlyList<Release> releases, Project project)
    {
        var own = OfSeries(releases, project).OrderByDescending(entry => entry.Number.Version, TagVersion.Order).ToList();
        var offered = own.Where(entry => entry.Number.CompareToTag(To) == 0).Take(1);
        var between = own.Where(entry => From is not null && entry.Number.CompareToTag(From) > 0 && entry.Number.CompareToTag(To) <= 0 && (To.Version.IsPrerelease || !entry.Number.Version.IsPrerelease)).ToList();
        return [.. (between.Count > 0 ? between : From is null || To.CompareToTag(From) >= 0 ? offered : []).Select(entry => entry.Release)];
    }

    public bool HasOffered(IReadOnlyList<Release> releases, Project project) => OfSeries(releases, project).Any(entry => entry.Number.CompareToTag(To) == 0);

    /// <summary>Whether a list in GitHub's order goes back far enough. Fixes to old branches are mixed in, so one old release proves nothing.</summary>
    public bool IsCoveredBy(IReadOnlyList<Release> releases, Project project) => From is null
        ? HasOffered(releases, project)
        : OfSeries(releases, project).TakeLast(10).ToList() is [_, ..] oldest && oldest.TrueForAll(entry => entry.Number.CompareToTag(From) <= 0 || entry.Number.CompareToTag(To) > 0)
            && oldest.Exists(entry => entry.Number.CompareToTag(From) <= 0);

    // A repository may also release a chart or a library. The image's series is the one that has the offered version, the plain one first.
    private IEnumerable<(Release Release, ReleaseNumber Number)> OfSeries(IReadOnlyList<Release> releases, Project project) => releases
        .SelectMany(release => ReleaseNumber.Parse(release.Tag) is { } number ? new[] { (Release: release, Number: number) } : [])
        .GroupBy(entry => entry.Number.Series)
        .Select(series => (
            Entries: series,
            HasOffered: series.Any(entry => entry.Number.CompareToTag(To) == 0),
            IsMain: series.Key.Length == 0 || series.Key == To.Series || series.Key.Equals(project.Name, StringComparison.OrdinalIgnoreCase)))
        .Where(series => series.HasOffered || series.IsMain)
        .OrderByDescending(series => (series.HasOffered, series.IsMain))
        .Take(1)
        .SelectMany(series => series.Entries);
}
