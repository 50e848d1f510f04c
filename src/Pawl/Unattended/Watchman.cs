using Pawl.Engine;
using Pawl.Events;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Unattended;

/// <summary>The watch window: a container that turns unhealthy or keeps crashing soon after its update goes back.</summary>
internal static class Watchman
{
    /// <summary>One crash is no loop.</summary>
    private const int Crashes = 2;

    /// <summary>The watched containers that have failed. It forgets those whose window is over.</summary>
    public static async Task<List<(Watch Watch, Container Container, string Fault)>> FindFailuresAsync(SwapTools tools, CancellationToken ct)
    {
        var (now, failures) = (tools.Time.GetUtcNow().ToUnixTimeMilliseconds(), new List<(Watch, Container, string)>());
        foreach (var watch in tools.State.Watches.All())
        {
            // A window that closed while Pawl was briefly away gets its last look. After a long absence, the update is not the likely cause.
            var container = now - watch.Until > watch.Until - watch.Began ? null : await tools.Containers.InspectAsync(watch.ContainerId, ct);
            if (container is not null && container.Name == watch.Name && Fault(container, watch) is { } fault)
            {
                failures.Add((watch, container, $"{fault} within {Durations.Describe(TimeSpan.FromMilliseconds(now - watch.Began))} of its update"));
            }
            else if (container is null || now >= watch.Until)
            {
                tools.State.Watches.Remove(watch.Name, watch.ContainerId);
            }
        }

        return failures;
    }

    public static async Task<IReadOnlyList<UpdateResult>> TakeBackAsync(Round round, Watch watch, Container container, string fault, CancellationToken ct)
    {
        var (tools, log) = (round.Tools, "");
        await tools.AttemptAsync(async () => log = await tools.Containers.LogsAsync(container.Id, 10, ct));
        var said = $"{log}\n{container.Raw.Objects("State", "Health", "Log").LastOrDefault().String("Output")}".Trim();
        tools.State.History.Add(new HistoryEntry
        {
            Name = watch.Name,
            Action = "watch",
            Outcome = "alarm",
            FromImage = container.Image,
            Reason = fault,
            Actor = tools.Self.Actor,
            Output = said.Length == 0 ? null : Printable.Text(Secrets.MaskOutput(said, container.Config.Strings("Env"))),
        });

        var results = await RollBackAsync(round, container, fault, ct);
        if (!ct.IsCancellationRequested || results.Any(result => result.Outcome != Outcome.Skipped))
        {
            tools.State.Watches.Remove(watch.Name, watch.ContainerId);
        }

        return results;
    }

    private static async Task<IReadOnlyList<UpdateResult>> RollBackAsync(Round round, Container container, string fault, CancellationToken ct)
    {
        string refusal;
        try
        {
            // The old version must not start on data that the new one has changed, where there is a copy from before.
            var points = round.Tools.State.RestorePoints.Of(null);
            var hasSnapshot = points.FirstOrDefault(point => point.Name == container.Name) is { } own && points.Any(point => point.Swap == own.Swap && point.Snapshot is not null);
            var plan = await round.RollbackAsync(container.Name, hasSnapshot, $"{container.Name} {fault}", ct);
            foreach (var change in plan.Changes.Where(change => change.Target is not null))
            {
                var policy = round.Policies.For(change.Original.Subject);
                if (!policy.RollsBack || policy.Watch == TimeSpan.Zero)
                {
                    throw new ProblemException($"the policy of {change.Name}{(change.Name == container.Name ? "" : ", which would go back with it,")} says {(policy.RollsBack ? "watch: 0s" : "rollback: never")}", "");
                }
            }

            if (plan.Units.Count > 0)
            {
                return await round.CarryOutAsync(plan, isAsked: true, ct);
            }

            refusal = string.Join("; ", plan.PassedOver.Select(passed => passed.Reason).Distinct());
        }
        catch (ProblemException cause) when (cause is not EngineException { IsOutage: true })
        {
            refusal = cause.Message;
        }

        var result = new UpdateResult(container.Name, container.Image, null, Outcome.Failed, $"it {fault}, and stays as it is: {refusal}");
        round.Tools.Record(result, "rollback");
        return [result];
    }

    // A container that is simply stopped is left alone, since someone may have stopped it.
    private static string? Fault(Container container, Watch watch) => container switch
    {
        { IsRunning: true, IsPaused: false, IsRestarting: false, Health: "unhealthy" } => "turned unhealthy",
        _ when container.RestartCount - (container.RestartCount < watch.Restarts ? 0 : watch.Restarts) >= Crashes
            && (container.IsRunning || container.RestartCount == container.RestartPolicy.Retries) => "kept crashing",
        _ => null,
    };
}
