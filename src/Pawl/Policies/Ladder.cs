using Pawl.Versions;

namespace Pawl.Policies;

/// <param name="Objection">Why the policy does not take it, if it does not.</param>
internal sealed record Rung(string Tag, Bump Bump, string? Objection);

/// <summary>The updates that exist for a workload, in the order in which its policy prefers them. Pure.</summary>
internal sealed class Ladder(Findings found, Policy policy)
{
    private readonly IReadOnlyList<TagVersion> newer = found.Newer.Versions;

    public IEnumerable<Rung> Rungs
    {
        get
        {
            IEnumerable<Rung> own = found.Moved is { } moved ? [new Rung(moved.Tag, Bump.Digest, Refusal(Bump.Digest))] : [];
            return policy switch
            {
                { IsStepwise: true } => own.Concat(Versions().Reverse()),
                { Strategy: Strategy.Pin } => own.Concat(Versions().OrderBy(rung => rung.Bump)),
                _ => Versions().Concat(own),
            };
        }
    }

    public static Bump BumpOf(TagVersion? running, TagVersion? other) => running is null || other is null ? Bump.Major : running.StepTo(other) switch
    {
        Step.Major => Bump.Major,
        Step.Minor => Bump.Minor,
        _ => running.Numbers.Take(3).SequenceEqual(other.Numbers.Take(3)) && running.Stage == other.Stage && running.StageNumbers.SequenceEqual(other.StageNumbers) ? Bump.Build : Bump.Patch,
    };

    /// <summary>Why a tag that exists is not the chosen one.</summary>
    public string WhyNot(string tag) => Rungs.FirstOrDefault(rung => rung.Tag == tag)?.Objection ?? WhyNotAllowed(tag);

    /// <summary>The same, for one that the policy has nothing against.</summary>
    public string WhyNotAllowed(string tag) => found.PassedOver.GetValueOrDefault(tag) ?? (found.Chosen, policy) switch
    {
        ({ ApprovedBy: not null } chosen, _) => $"the approval is for {chosen.Tag} ({chosen.Digest.Abbreviation})",
        (_, { IsStepwise: true }) => "the policy goes one version at a time",
        (_, { Strategy: Strategy.Pin }) => "a pinned container is offered the smallest step",
        _ => $"{found.Chosen?.Tag} is higher",
    };

    /// <summary>Highest first.</summary>
    private IEnumerable<Rung> Versions()
    {
        var mature = policy.WaitForPatch == 0 ? null : Mature();
        var (allowedAbove, ahead) = (0, new Dictionary<Bump, int>());
        var highest = new Dictionary<Bump, TagVersion>();
        TagVersion? above = null;
        foreach (var version in newer)
        {
            // Counts the versions above this one, and of its own kind the lines above its line.
            var bump = BumpOf(found.Newer.Running, version);
            var isNext = above is not null && TagVersion.Order.Compare(above, version) != 0;
            ahead[bump] = ahead.TryGetValue(bump, out var lines) ? lines + (isNext && BumpOf(version, above) >= bump ? 1 : 0) : 0;
            allowedAbove += isNext && policy.Allowed.HasFlag(BumpOf(found.Newer.Running, above)) ? 1 : 0;
            above = version;
            highest.TryAdd(bump, version);

            yield return new Rung(version.Tag, bump, Refusal(bump) ?? bump switch
            {
                _ when allowedAbove < policy.Behind.Any => $"the policy stays {Count(policy.Behind.Any, "version")} behind",
                _ when ahead[bump] < policy.Behind.Of(bump) => $"the policy stays {Count(policy.Behind.Of(bump), bump.Word() + " version")} behind",
                _ when policy.Provisos.FirstOrDefault(each => each.Kind == bump && (found.Newer.Running is not { } running || !each.Holds(running, highest[bump]))) is { } unmet =>
                    $"the policy takes a {bump.Word()} update only if {unmet.Condition}, which {highest[bump].Tag} does not meet",
                Bump.Major when mature is not null && !(policy.IsStepwise ? mature.Any(later => later.Numbers[0] >= version.Numbers[0]) : mature.Contains(version)) =>
                    $"the policy waits for patch {policy.WaitForPatch} of a new major",
                _ => null,
            });
        }
    }

    // Not every project makes patches, so any release counts. A tag such as 16 or 16.2 shows none, and is taken at its word.
    private HashSet<TagVersion> Mature() => [.. newer.Reverse().GroupBy(version => version.Numbers[0]).SelectMany(major =>
    {
        var releases = major.Select(Release).Distinct().Index().ToDictionary(each => each.Item, each => each.Index);
        return major.Where(version => version.Numbers.Length == 1 || Math.Max(releases[Release(version)], version.Numbers.Skip(1).Take(2).Sum()) >= policy.WaitForPatch);
    })];

    private static string Release(TagVersion version) => string.Join('.', version.Numbers.Take(3));

    private static string Count(int count, string thing) => count == 1 ? $"one {thing}" : $"{count} {thing}s";

    private string? Refusal(Bump bump) => policy switch
    {
        _ when policy.Allowed.HasFlag(bump) => null,
        { Allow: null, Strategy: Strategy.Digest } when bump != Bump.Digest => $"the policy stays on {found.Reference.FollowedTag}",
        { Allow: null, Strategy: Strategy.Patch } when bump > Bump.Patch => "the policy allows only patch updates",
        _ => $"the policy allows no {bump.Word()} update",
    };
}
