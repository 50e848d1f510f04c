using Pawl.Policies;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Planning;

/// <summary>The order of stops and starts within one unit. Pure.</summary>
internal static class Waves
{
    public static bool IsParallel(Labels labels) => labels.Own(KnownLabels.GroupStrategy)?.ToLowerInvariant() switch
    {
        null or "rolling" => false,
        "parallel" => true,
        var other => throw LabelValues.Invalid(KnownLabels.GroupStrategy, other, "rolling or parallel"),
    };

    /// <param name="changes">Each after those that it depends on.</param>
    public static IReadOnlyList<Wave> Of(IReadOnlyList<Change> changes, Ties ties)
    {
        var depth = new Dictionary<string, int>();
        foreach (var change in changes)
        {
            depth[change.Name] = ties.From(change.Name).Select(tie => depth.GetValueOrDefault(tie.Target.Name, -1) + 1).DefaultIfEmpty().Max();
        }

        var moving = changes.Where(change => change.Target is not null).ToList();
        var parallel = moving.Any(change => IsParallel(change.Original.Labels));

        // Data that several share is only consistent, and can only be put back, while all of them are stopped.
        var allAtOnce = parallel || changes.Any(change => change.Snapshot is not null);
        var turns = changes.GroupBy(change => (Depth: depth[change.Name], Alone: parallel ? -1 : moving.IndexOf(change))).OrderBy(turn => turn.Key);

        var (waves, down) = (new List<Wave>(), new HashSet<string>());
        foreach (var turn in turns)
        {
            var due = Graphs.InOrder(
                (allAtOnce ? changes : turn.AsEnumerable()).Select(change => change.Name),
                name => ties.To(name).Where(tie => tie.Bond > Bond.Order && depth.ContainsKey(tie.Dependent.Name)).Select(tie => tie.Dependent.Name)).ToHashSet();
            waves.Add(new Wave(
                [.. changes.Reverse().Where(change => !change.StartFirst && due.Contains(change.Name) && down.Add(change.Name)).Select(change => change.Name)],
                [.. turn.Select(change => change.Name)]));
        }

        return waves;
    }
}
