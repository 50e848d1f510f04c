using Pawl.Engine;
using Pawl.Events;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Services;

/// <summary>Takes over the rollouts whose owner has died. The Swarm holds all that this needs; the journal only shows sooner that an owner is dead.</summary>
/// <param name="force">Do not wait for an owner that is not known to be dead.</param>
internal sealed class ServiceRecovery(SwapTools tools, bool force)
{
    /// <summary>What the journal has in place of a list of containers.</summary>
    public const string JournalPlan = """{"rollout":true}""";

    public async Task<IReadOnlyList<UpdateResult>> RunAsync(IReadOnlyList<ListedContainer> containers, CancellationToken ct)
    {
        if (!tools.Engine.Info.MayManage(containers))
        {
            return [];
        }

        var journaled = tools.State.Journal.Open().Where(row => row.Plan == JournalPlan).Select(row => row.Id).ToHashSet();
        IReadOnlyList<Lease> leases;
        try
        {
            leases = await Lease.AllAsync(tools, ct);
        }
        catch (EngineException cause) when (cause.Status is not null)
        {
            return journaled.Count == 0 || cause.IsNoManager() ? []
                : [new UpdateResult(Checks.ServiceWorkloads.Unlisted, null, null, Outcome.Failed, $"an update of a service could not be recovered: {cause.Message}")];
        }

        foreach (var swap in journaled.Except(leases.Select(lease => lease.Mark.Swap)))
        {
            using var held = SwapLock.TryTake(tools.State.Folder, swap);
            if (held is not null)
            {
                tools.State.Journal.End(swap);
            }
        }

        return [.. (await Task.WhenAll(leases.Select(lease => RecoverAsync(lease, journaled.Contains(lease.Mark.Swap), ct)))).SelectMany(results => results)];
    }

    private async Task<IReadOnlyList<UpdateResult>> RecoverAsync(Lease lease, bool isJournaled, CancellationToken ct)
    {
        var mark = lease.Mark;
        IReadOnlyList<UpdateResult> Each(Outcome outcome, string why) => [.. mark.Moves.Select(move => new UpdateResult(move.Name, move.From, move.To, outcome, why))];

        try
        {
            using var held = SwapLock.TryTake(tools.State.Folder, mark.Swap);
            var alive = held is null ? true : (mark.Engine == tools.Engine.Info.Key ? await mark.Owner.IsAliveAsync(tools.Self, tools.Engine, ct) : null) ?? (isJournaled && mark.Engine == tools.Engine.Info.Key ? false : null);
            var remaining = mark.Deadline - tools.Time.GetUtcNow();

            // A server that has handed its own update over lives on, and has let go of the lock.
            if (!force && (held is null || (alive != false && remaining > TimeSpan.Zero)))
            {
                return Each(Outcome.Skipped, alive == true
                    ? "another Pawl is working on it"
                    : $"{mark.Owner.Actor} began to update it and may still be at work; it is left alone for another {Durations.Describe(remaining)}, or until 'pawl recover --force'");
            }

            if (isJournaled && tools.State.Journal.Reached(mark.Swap, RolloutEndings.Closed))
            {
                await lease.ReleaseAsync();
                tools.State.Journal.End(mark.Swap);
                return [];
            }

            if (!await lease.TryTakeOverAsync())
            {
                return Each(Outcome.Skipped, "another Pawl is recovering it");
            }

            if (!isJournaled)
            {
                tools.Attempt(() => tools.State.Journal.Begin(mark.Swap, JournalPlan));
            }

            return await new Rollout(tools, lease).ResumeAsync(ct);
        }
        catch (LeaseLostException lost)
        {
            return Each(Outcome.Skipped, lost.Message);
        }
        catch (ProblemException cause)
        {
            return Each(Outcome.Failed, $"it could not be recovered: {cause.Message}");
        }
    }
}
