using System.Collections.Immutable;
using Pawl.Checks;
using Pawl.Events;

namespace Pawl.Unattended;

/// <param name="Before">Null for one that has come.</param>
/// <param name="Now">Null for one that has gone.</param>
internal sealed record WorkloadChanged(CheckResult? Before, CheckResult? Now) : PawlEvent;

/// <summary>A round of checks has ended.</summary>
/// <param name="IsComplete">It took in every container.</param>
internal sealed record Checked(IReadOnlyList<CheckResult> Results, bool IsComplete, TimeSpan Took) : PawlEvent;

/// <summary>How every container stands now. The steward writes it, and anyone may read it at any time.</summary>
internal sealed class Board(EventStream events)
{
    private readonly Lock posting = new();
    private volatile ImmutableSortedDictionary<string, CheckResult> results = ImmutableSortedDictionary.Create<string, CheckResult>(StringComparer.Ordinal);

    /// <summary>By name. Each version of it stays as it is, so a reader can cache by it.</summary>
    public ImmutableSortedDictionary<string, CheckResult> Results => results;

    /// <summary>When all containers were last checked.</summary>
    public DateTimeOffset? LastCheck { get; set; }

    public DateTimeOffset? NextCheck { get; set; }

    /// <summary>When its engine last answered, for as long as it does not.</summary>
    public DateTimeOffset? LastSeen { get; set; }

    /// <summary>Why the engine cannot be reached. Every result is a failed one meanwhile.</summary>
    public Problem? Outage { get; set; }

    /// <param name="gone">Picks, among the names that have no new result, those to take off.</param>
    public void Post(IReadOnlyList<CheckResult> fresh, Func<string, bool> gone)
    {
        using var alone = posting.EnterScope();
        var (before, names) = (results, fresh.Select(result => result.Workload.Name).ToHashSet());
        var removed = before.Keys.Where(name => !names.Contains(name) && gone(name)).ToList();
        results = before.RemoveRange(removed).SetItems(fresh.Select(result => KeyValuePair.Create(result.Workload.Name, result)));

        removed.ForEach(name => events.Publish(new WorkloadChanged(before[name], null)));
        foreach (var result in fresh.Where(result => Gist(before.GetValueOrDefault(result.Workload.Name)) != Gist(result)))
        {
            events.Publish(new WorkloadChanged(before.GetValueOrDefault(result.Workload.Name), result));
        }
    }

    private static string Gist(CheckResult? result) => result?.Workload.Container is { } container
        ? $"{container.Id} {container.State} {container.Health} {result.Status} {result.Offer?.Digest} {result.Reason}"
        : "";
}
