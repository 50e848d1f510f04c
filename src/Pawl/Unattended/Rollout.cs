using Pawl.Checks;
using Pawl.Policies;

namespace Pawl.Unattended;

/// <summary>One host's part in staged updates: holds what may not go yet, and knows when that changes.</summary>
internal sealed class Rollout(string host, Commons commons, TimeProvider time)
{
    private const string InLine = "waits until other hosts have ended their update";

    private readonly Dictionary<string, (CheckResult Result, string Why)> held = [];
    private DateTimeOffset nextLook;

    /// <param name="applies">What is let through is about to be applied, and so takes one of the turns.</param>
    public IReadOnlyList<CheckResult> Sift(IReadOnlyList<CheckResult> results, bool applies) => [.. results.Select(result =>
    {
        // A mere look must not lose what is waiting to be applied.
        var name = result.Workload.Name;
        var (isOwed, obstacle) = (held.Remove(name, out var before), result.Decision is Decision.Update ? Obstacle(result, applies) : null);
        if (result.Decision is Decision.Update && (applies ? obstacle is not null : isOwed))
        {
            held[name] = (result, obstacle?.Why ?? before.Why);
        }

        if (obstacle is not var (why, until))
        {
            return result;
        }

        return result with { Decision = new Decision.Hold($"{result.Reason}; it {why}", Waits: true) { For = Wait.Ring, Until = until } };
    })];

    /// <summary>The names whose obstacle has gone or changed. It asks no engine and no registry.</summary>
    public List<string> Freed()
    {
        // The work grows with the square of the hosts, so many hosts look less often.
        if (held.Count == 0 || time.GetUtcNow() < nextLook)
        {
            return [];
        }

        nextLook = time.GetUtcNow() + TimeSpan.FromMilliseconds(100 * commons.Stewards.Count);
        var names = held.Where(each => Obstacle(each.Value.Result, applies: true)?.Why != each.Value.Why).Select(each => each.Key).ToList();
        names.ForEach(name => held.Remove(name));
        return names;
    }

    public void ReturnTurns() => commons.Turns.Return(host);

    private (string Why, DateTimeOffset? Until)? Obstacle(CheckResult result, bool applies)
    {
        IReadOnlyList<Outlook> hosts = result.Policy.Rings.Count == 0 ? []
            : [.. commons.Stewards.Select(each => new Outlook(each.Host, each.Board is { Outage: null, LastCheck: not null }, each.Board.Results.Values))];
        return Rings.Obstacle(host, result, hosts, time.GetUtcNow())
            ?? (!applies || commons.Turns.TryTake(host, ((Decision.Update)result.Decision).Digest, result.Policy.HostsAtOnce) ? null : (InLine, null));
    }
}
