using Pawl.Checks;
using Pawl.Events;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Updates.Planning;
using Pawl.Updates.SelfUpdate;
using Pawl.Updates.Swaps;

namespace Pawl.Updates;

/// <summary>The updater's side of Pawl's own update: the ordinary swap, tried once. The engine restarts an updater that dies, and then it only recovers.</summary>
internal sealed class TakeOver(SwapTools tools, Order order, PolicyResolver policies, WriteBack writeBack, Downloads downloads)
{
    private const int MostRestarts = 30;

    private static readonly TimeSpan LongestFarewell = TimeSpan.FromSeconds(20);

    /// <param name="ready">Tells the Pawl that gave the order that it may leave.</param>
    public async Task<IReadOnlyList<UpdateResult>> RunAsync(Action ready, CancellationToken ct)
    {
        var recovered = await new Recovery(tools, force: false).RunAsync(ct);
        var hasTried = order.Lines.Any(line => tools.State.History.Latest(line.Name, 50).Any(entry => entry.At >= order.At && entry.Action is not ("hook" or Store.JobRuns.Action)));
        var plan = hasTried || await IsOpenAsync() ? null : await PlanAsync(ct);
        ready();
        if (plan is null)
        {
            return recovered;
        }

        foreach (var passed in plan.PassedOver)
        {
            tools.Record(passed, order.IsRollback ? "rollback" : "update");
        }

        await LetItReportAsync(ct);
        return [.. plan.PassedOver, .. await new PlanRunner(tools, plan, downloads, writeBack) { IsBackedUp = true }.SwapAsync(atOnce: 1, ct)];
    }

    /// <summary>Removes the updater's own container, which ends this process, unless a swap is left for its next start to recover.</summary>
    public async Task LeaveAsync()
    {
        if (await tools.FindAsync(tools.Self.Container) is { } own && (own.RestartCount >= MostRestarts || !await IsOpenAsync()))
        {
            await tools.Containers.RemoveAsync(own.Id);
        }
    }

    private async Task<bool> IsOpenAsync() => OpenSwaps.Find(tools, await tools.Containers.ListAsync(includeStopped: true, CancellationToken.None))
        .Any(swap => swap.Members.Any(member => order.Lines.Any(line => line.Name == member.Name)));

    private async Task<Plan?> PlanAsync(CancellationToken ct)
    {
        var all = (await ContainerWorkloads.SurveyAsync(tools.Engine, ct)).Select(workload => Updater.OriginalOf(workload.Under(policies))).ToList();
        var moving = order.Lines.Where(line => line.To is not null).Select(line => (Line: line, Original: all.Find(each => each.Container.Id == line.Id))).ToList();
        if (moving.Exists(each => each.Original is null))
        {
            return null;
        }

        List<Change> wanted =
        [
            .. moving.Select(each => new Change(
                each.Original!, each.Line.Policy, Role.Update, new Target(ImageReference.Parse(each.Line.To!), each.Line.Digest is { } digest ? Digest.Parse(digest) : null, each.Line.ImageId))),
        ];
        var plan = order.IsRollback
            ? await new Rollback(tools, policies, writeBack).PlanAsync(wanted[0].Name, order.WithData, ct)
            : await new Planner(tools, all, policies, writeBack, approved: true).PlanAsync(wanted, [], ct);

        // The command's flags went into these policies.
        Change AsOrdered(Change change) => change with { Policy = order.Lines.FirstOrDefault(line => line.Name == change.Name)?.Policy ?? change.Policy };
        return plan with { Units = [.. plan.Units.Select(planned => planned with { Unit = planned.Unit with { Changes = [.. planned.Unit.Changes.Select(AsOrdered)] } })] };
    }

    private async Task LetItReportAsync(CancellationToken ct)
    {
        for (var began = tools.Time.GetTimestamp(); tools.Time.GetElapsedTime(began) < LongestFarewell; await Task.Delay(TimeSpan.FromMilliseconds(100), tools.Time, ct))
        {
            using var free = SwapLock.TryTake(tools.State.Folder, Order.Lock);
            if (free is not null)
            {
                return;
            }
        }
    }
}
