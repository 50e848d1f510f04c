using Pawl.Checks;
using Pawl.Events;

namespace Pawl.Unattended;

/// <summary>The containers to come back to before the next full check, and when. Pure.</summary>
internal sealed class Agenda
{
    private static readonly TimeSpan FirstRetry = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan LongestRetry = TimeSpan.FromHours(1);

    private readonly Dictionary<string, (DateTimeOffset At, bool Applies)> errands = [];
    private readonly Dictionary<string, int> failures = [];

    public DateTimeOffset Next { get; private set; } = DateTimeOffset.MaxValue;

    /// <summary>Only an answer brings an update between two checks. All else is just looked at again.</summary>
    public bool WaitsForChecks { get; set; }

    /// <summary>Someone has answered for them, so they are decided again at once.</summary>
    public void Hasten(IEnumerable<string> names, DateTimeOffset now)
    {
        foreach (var name in names)
        {
            (errands[name], Next) = ((now, true), now);
        }
    }

    /// <summary>They have changed behind the board's back, so they are looked at again.</summary>
    public void Doubt(IEnumerable<string> names, DateTimeOffset now)
    {
        foreach (var name in names)
        {
            (errands[name], Next) = ((now, errands.GetValueOrDefault(name).Applies), now);
        }
    }

    /// <param name="applies">Those that may be updated, or those that are only to be looked at again.</param>
    public HashSet<string> Due(DateTimeOffset now, bool applies) => now < Next ? [] : [.. errands.Where(errand => errand.Value.At <= now && errand.Value.Applies == applies).Select(errand => errand.Key)];

    /// <param name="asked">What the round set out to do. Those without a result have gone.</param>
    /// <param name="applied">It was allowed to update, and so is the retry of what failed.</param>
    public void Review(IEnumerable<string> asked, IReadOnlyList<CheckResult> results, IReadOnlyList<UpdateResult> updates, bool applied, DateTimeOffset now)
    {
        var (found, unlucky) = (results.Select(result => result.Workload.Name).ToHashSet(), updates.Where(update => update.Outcome is Outcome.Failed or Outcome.Skipped).Select(update => update.Name).ToHashSet());
        foreach (var name in asked.Where(name => !found.Contains(name)).ToList())
        {
            errands.Remove(name);
            failures.Remove(name);
        }

        foreach (var result in results)
        {
            var name = result.Workload.Name;

            // A look must not lose what was about to be applied.
            var owed = !applied && errands.TryGetValue(name, out var earlier) && earlier.Applies ? earlier.At : (DateTimeOffset?)null;
            var failed = result.Problems.Count > 0 || (unlucky.Contains(name) && result.Status == Status.Outdated);
            failures[name] = failed ? failures.GetValueOrDefault(name) + 1 : 0;
            var retry = failed ? now + TimeSpan.FromTicks(Math.Min(LongestRetry.Ticks, FirstRetry.Ticks << Math.Min(failures[name] - 1, 10))) : (DateTimeOffset?)null;
            var applying = WaitsForChecks ? owed : new[] { owed, result.Reconsider, applied ? retry : null }.Min();
            if ((applying ?? new[] { retry, result.Reconsider }.Min()) is { } at)
            {
                errands[name] = (at, applying is not null);
            }
            else
            {
                errands.Remove(name);
                failures.Remove(name);
            }
        }

        Next = errands.Values.Select(errand => errand.At).DefaultIfEmpty(DateTimeOffset.MaxValue).Min();
    }

    public IEnumerable<string> Names => errands.Keys;
}
