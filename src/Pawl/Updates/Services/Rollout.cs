using System.Security.Cryptography;
using Pawl.Events;
using Pawl.Updates.Hooks;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Services;

/// <summary>The swap of one unit of services. Swarm replaces the tasks; Pawl asks, follows, and decides whether the new version stays.</summary>
internal sealed class Rollout(SwapTools tools, Lease lease)
{
    /// <summary>In the journal, before a service's name.</summary>
    private const string Prepared = "has run the pre-update hook of ";

    private readonly List<Roller> rollers = [.. lease.Mark.Moves.Select(move => new Roller(tools, lease, move))];

    public static async Task<IReadOnlyList<UpdateResult>> RunAsync(SwapTools tools, IReadOnlyList<PreparedService> unit, CancellationToken ct)
    {
        var swap = RandomNumberGenerator.GetHexString(12, lowercase: true);
        using var held = SwapLock.TryTake(tools.State.Folder, swap);
        tools.State.Journal.Begin(swap, ServiceRecovery.JournalPlan);
        if (await Lease.TryTakeAsync(tools, swap, [.. unit.Select(each => each.Move)]) is not { } lease)
        {
            tools.State.Journal.End(swap);
            throw new SwapFailure(FailureKind.PutOff, "another updater is at work on it");
        }

        var rollout = new Rollout(tools, lease);
        var endings = new RolloutEndings(tools, lease, rollout.rollers, unit.ToDictionary(each => each.Move.Id, each => each.Change));
        return await rollout.EndAsync(endings, () => rollout.AdvanceAsync(unit, ct));
    }

    /// <summary>Goes on from wherever its owner died. One of a group that had not had its turn takes the others back with it.</summary>
    public async Task<IReadOnlyList<UpdateResult>> ResumeAsync(CancellationToken ct)
    {
        // Nothing may be decided before it is known who was asked.
        foreach (var roller in rollers)
        {
            await roller.LookAsync(ct);
            roller.WasAsked = roller.ShowsWork;
            roller.WasPrepared = tools.State.Journal.Reached(lease.Mark.Swap, Prepared + roller.Move.Name);
        }

        return await EndAsync(new RolloutEndings(tools, lease, rollers, null), () => CatchUpAsync(ct));
    }

    private async Task<bool> CatchUpAsync(CancellationToken ct)
    {
        if ((lease.Mark.Setback ?? (rollers.TrueForAll(roller => roller.WasAsked) ? null : new Setback(FailureKind.Fault, "the update was interrupted"))) is { } setback)
        {
            throw new SetbackException(setback);
        }

        foreach (var roller in rollers)
        {
            await roller.FollowAsync(ct);
            roller.Verdicts.Add(rollers[^1].Move.IsOwn ? "" : "finished after an interruption");
        }

        return true;
    }

    /// <summary>False where Pawl's own service is changing, and the next Pawl has to finish.</summary>
    private async Task<bool> AdvanceAsync(IReadOnlyList<PreparedService> unit, CancellationToken ct)
    {
        foreach (var (roller, change) in rollers.Zip(unit.Select(each => each.Change)))
        {
            await lease.RenewAsync(RolloutEndings.TimeFor(change.Hooks));
            if (await tools.Hooks.RunAsync(change.Hooks, Hook.PreUpdate, change.Container, RolloutEndings.Facts(roller.Move), ct) is { } failure)
            {
                throw new SetbackException(new Setback(failure.PutsOff ? FailureKind.PutOff : FailureKind.Fault, failure.Reason, change.Name));
            }

            if (roller.WasPrepared = change.Hooks.Any(hook => hook.Phase == Hook.PreUpdate))
            {
                tools.State.Journal.Step(lease.Mark.Swap, change.Name, Prepared + change.Name);
            }
        }

        foreach (var (roller, prepared) in rollers.Zip(unit))
        {
            ct.ThrowIfCancellationRequested();
            tools.Events.Publish(new SwapStep(roller.Move.Name, "Swarm replaces its tasks"));
            await roller.AskAsync(prepared.Credentials, ct);
            if (roller.Move.IsOwn)
            {
                return false;
            }

            await roller.FollowAsync(ct);
        }

        // The others' turns have taken time.
        foreach (var roller in rollers.SkipLast(1))
        {
            await roller.FollowAsync(ct);
        }

        return true;
    }

    private async Task<IReadOnlyList<UpdateResult>> EndAsync(RolloutEndings endings, Func<Task<bool>> advance)
    {
        try
        {
            try
            {
                if (!await advance())
                {
                    return endings.Unsettled(Outcome.HandedOver, "Swarm now replaces Pawl's own task, and the Pawl that comes up finishes the update; 'pawl history' has the result");
                }

                await endings.SealAsync();
            }
            catch (Exception cause) when (cause is not LeaseLostException && !(cause is OperationCanceledException && endings.IsRecovery))
            {
                tools.Log.Debug(cause.ToString());
                var failure = SwapFailure.Of(cause, interrupted: true);
                return await endings.UndoAsync((cause as SetbackException)?.Setback ?? new Setback(failure.Kind, failure.Message));
            }

            return await endings.CommitAsync();
        }
        catch (LeaseLostException lost)
        {
            return endings.Unsettled(Outcome.Skipped, lost.Message);
        }
    }
}
