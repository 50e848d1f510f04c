namespace Pawl.Versions;

/// <summary>The acceptable tags above a running one.</summary>
/// <param name="Versions">Highest first.</param>
internal sealed record NewerTags(TagVersion? Running, IReadOnlyList<TagVersion> Versions)
{
    public static NewerTags None { get; } = new(null, []);

    public string? Patch => Within(Step.Patch).FirstOrDefault();

    public string? Minor => Within(Step.Minor).FirstOrDefault();

    public string? Newest => Within(Step.Major).FirstOrDefault();

    public static NewerTags Find(TagVersion running, IEnumerable<string> tags, TagRules rules)
    {
        List<TagVersion> higher = [.. rules.ReadAll(tags).Where(other =>
            other.Scheme == running.Scheme && (rules.IsLoose || other.HasFlavourOf(running)) && TagVersion.Order.Compare(other, running) > 0)];
        var ceiling = Ceiling(running, higher);
        higher.RemoveAll(other => other.Numbers[0] > ceiling || !rules.Admits(other.Tag));

        var hasRelease = higher.Exists(other => !other.IsPrerelease);
        higher.RemoveAll(other => other.IsPrerelease && !MayFollow(running, other, hasRelease));
        higher.Sort((first, second) => TagVersion.Order.Compare(second, first) is var order and not 0 ? order : BreakTie(running, second, first));
        return new NewerTags(running, higher);
    }

    /// <summary>The higher tags that <see cref="Find"/> left out, highest first, each with the reason.</summary>
    public IEnumerable<(string Tag, string Why)> Dismissed(IEnumerable<string> tags, TagRules rules)
    {
        var kept = Versions.Select(version => version.Tag).ToHashSet();
        return Running is not { } running ? [] : rules.ReadAll(tags).Where(other => !kept.Contains(other.Tag) && TagVersion.Order.Compare(other, running) > 0)
            .OrderByDescending(other => other, TagVersion.Order).Select(other => (other.Tag, other switch
            {
                _ when !rules.IsLoose && !other.HasFlavourOf(running) => $"it is of another flavour than {running.Tag}",
                _ when other.Scheme != running.Scheme => $"its numbers are of another shape than {running.Text}",
                _ when !rules.Admits(other.Tag) => "the tag patterns leave it out",
                { IsPrerelease: true } => "it is a pre-release",
                _ => "its number is far beyond the project's others",
            }));
    }

    public IEnumerable<string> Within(Step largest) => Versions.Where(newer => Running!.StepTo(newer) <= largest).Select(newer => newer.Tag);

    public NewerTags Without(IReadOnlyCollection<string> tags) => tags.Count == 0 ? this : this with { Versions = [.. Versions.Where(newer => !tags.Contains(newer.Tag))] };

    // Someone on a pre-release is led to its release. Later ones count only in a project that releases nothing else.
    private static bool MayFollow(TagVersion running, TagVersion prerelease, bool hasRelease) =>
        running.IsPrerelease && (running.StageNumbers.Length == 0) == (prerelease.StageNumbers.Length == 0)
        && (prerelease.IsWithin(running) || (!hasRelease && prerelease.Stage >= running.Stage));

    /// <summary>The highest first number that the project has counted up to. Past a leap lie strays: dates, build numbers, a base image's version.</summary>
    private static long Ceiling(TagVersion running, List<TagVersion> higher)
    {
        var reached = running.Numbers[0];
        foreach (var major in higher.GroupBy(other => other.Numbers[0]).OrderBy(major => major.Key))
        {
            var changesStyle = !running.IsZeroPadded && major.All(other => other.IsZeroPadded);
            if ((major.Key >= 100 && major.Key / 10 > reached) || (changesStyle && major.Key > 2 * reached + 5))
            {
                break;
            }

            reached = major.Key;
        }

        return reached;
    }

    // The running flavour wins. Then the longer tag, so that alpine3.20 is above alpine3.9.
    private static int BreakTie(TagVersion running, TagVersion first, TagVersion second) =>
        (first.HasFlavourOf(running), first.Tag.Length).CompareTo((second.HasFlavourOf(running), second.Tag.Length)) is var order and not 0
            ? order
            : string.CompareOrdinal(first.Tag, second.Tag);
}
