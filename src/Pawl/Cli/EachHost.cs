using Pawl.Engine;

namespace Pawl.Cli;

/// <summary>How a piece of work ended on one host.</summary>
/// <param name="Result">The default where there are problems.</param>
internal sealed record HostOutcome<T>(Invocation At, T? Result, IReadOnlyList<Problem> Problems);

internal static class EachHost
{
    /// <summary>Side by side. Of several hosts, one that fails stops no other; a single one's fault is the command's.</summary>
    public static Task<HostOutcome<T>[]> RunAsync<T>(this IReadOnlyList<Aim> aims, Func<Aim, Task<T>> work) =>
        Task.WhenAll(aims.Select(aim => Task.Run(() => TryAsync(aim.At, aims.Count == 1, () => work(aim)))));

    public static async Task<HostOutcome<T>> TryAsync<T>(Invocation at, bool isAlone, Func<Task<T>> work)
    {
        try
        {
            return new HostOutcome<T>(at, await work(), []);
        }
        catch (EngineException cause) when (cause.IsOutage && at.Hosts.AreNamed)
        {
            var why = Glimpse.Unreachable(at, at.SeenAt, cause.Problems[0]);
            return isAlone ? throw new ProblemException(why, cause) : new HostOutcome<T>(at, default, [why]);
        }
        catch (ProblemException cause) when (!isAlone)
        {
            return new HostOutcome<T>(at, default, [.. cause.Problems.Select(problem => problem with { Cause = $"{at.Host!.Name}: {problem.Cause}" })]);
        }
    }

    /// <summary>Tells of the hosts that failed, and whether any did.</summary>
    public static bool ReportFaults<T>(this Invocation invocation, IEnumerable<HostOutcome<T>> outcomes)
    {
        var problems = outcomes.SelectMany(outcome => outcome.Problems).ToList();
        invocation.Terminal.Report(problems);
        return problems.Count > 0;
    }
}
