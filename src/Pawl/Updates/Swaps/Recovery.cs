using Pawl.Events;
using Pawl.Text;

namespace Pawl.Updates.Swaps;

/// <summary>Finishes or undoes the swaps whose owner has died, and leaves the others alone.</summary>
/// <param name="force">Do not wait for an owner that is not known to be dead.</param>
internal sealed class Recovery(SwapTools tools, bool force)
{
    private const string Action = "recover";

    public async Task<IReadOnlyList<UpdateResult>> RunAsync(CancellationToken ct)
    {
        var all = await tools.Containers.ListAsync(includeStopped: true, ct);
        await RecoveryClaim.RemoveAbandonedAsync(tools, all, force, ct);
        await tools.SweepHelpersAsync(all, ct);
        await tools.AttemptAsync(() => tools.Backups(tools).ResumeAsync(ct));
        var results = await Task.WhenAll(OpenSwaps.Find(tools, all).Select(async swap =>
        {
            try
            {
                return await RecoverAsync(swap, ct);
            }
            catch (ProblemException cause)
            {
                return [.. swap.Members.Select(member => member.Result(Outcome.Failed, $"it could not be recovered: {cause.Message}"))];
            }
        }));
        return [.. results.SelectMany(some => some), .. await new Services.ServiceRecovery(tools, force).RunAsync(all, ct)];
    }

    private async Task<IReadOnlyList<UpdateResult>> RecoverAsync(OpenSwap seen, CancellationToken ct)
    {
        var mark = seen.Mark;
        IReadOnlyList<UpdateResult> Left(string why) => [.. seen.Members.Select(member => member.Result(Outcome.Skipped, why))];

        using var held = SwapLock.TryTake(tools.State.Folder, mark.Swap);
        var alive = held is null ? true : mark.Owner is null ? false : await mark.Owner.IsAliveAsync(tools.Self, tools.Engine, ct) ?? (seen.IsJournaled ? false : null);
        var remaining = mark.Deadline - tools.Time.GetUtcNow();
        if (!force && (alive ?? remaining > TimeSpan.Zero))
        {
            return Left(alive == true
                ? "another Pawl is working on it"
                : $"{mark.Owner!.Actor} began to update it and may still be at work; it is left alone for another {Durations.Describe(remaining)}, or until 'pawl recover --force'");
        }

        var patience = seen.Members.Aggregate(TimeSpan.FromMinutes(10), (sum, member) => sum + member.Mark.HealthTimeout + member.Mark.Settle + TimeSpan.FromHours(member.Mark.HasSnapshot ? 6 : 0));
        await using var claim = await RecoveryClaim.TryTakeAsync(tools, mark, patience);
        if (claim is null)
        {
            return Left("another Pawl is recovering it");
        }

        // It may have ended between the first look and the claim.
        var swap = OpenSwaps.Find(tools, await tools.Containers.ListAsync(includeStopped: true, ct)).FirstOrDefault(open => open.Mark.Swap == mark.Swap);
        return swap is null ? [] : await SettleAsync(swap, ct);
    }

    private async Task<IReadOnlyList<UpdateResult>> SettleAsync(OpenSwap swap, CancellationToken ct)
    {
        var members = swap.Members;
        await tools.LookAsync(members);
        foreach (var member in members)
        {
            member.MayBeStopping = true;
            member.WasDisturbed |= member.Mark.WasCrashing || member.New?.Name == member.Name
                || member.New?.Name == SwapNames.Failed(member.Name) || member.New?.Name == SwapNames.Unused(member.Name)
                || (swap.IsJournaled && tools.State.Journal.Reached(swap.Mark.Swap, Steps.Stop));
            member.MayHaveWritten |= member.New is null && (swap.IsJournaled ? tools.State.Journal.Reached(swap.Mark.Swap, Steps.Start) : member.Mark.HasSnapshot);
        }

        // One that is only restarted has no replacement to show its turn, and gets its name back a moment before it is started.
        foreach (var member in members.Where(member => member.Mark.Role == Role.Restart))
        {
            member.WasDisturbed |= members.Any(other => other.WasDisturbed);
        }

        // With no journal, an old container that has gone shows that the commit had begun. A prune or a user may have been at work
        // since, so nothing is removed unless its successor is in place.
        var decided = swap.IsJournaled
            ? tools.State.Journal.Reached(swap.Mark.Swap, Steps.Commit)
            : members.Any(member => member is { Fallback: null, Mark.Role: not Role.Restart } && IsInPlace(member));
        if (decided && members.All(member => member.Successor?.Name == member.Name || (member.Fallback is null && member.Successor is null)))
        {
            await tools.ForceSealAsync(members);
            return await FinishAsync(members);
        }

        var failure = new SwapFailure(FailureKind.Fault, "the update was interrupted");
        if (members.Count == swap.Mark.Count && members.All(IsInPlace))
        {
            try
            {
                await ResumeAsync(members, ct);
                return await FinishAsync(members);
            }
            catch (Exception cause) when (cause is SwapFailure or ProblemException)
            {
                failure = SwapFailure.Of(cause, interrupted: false);
            }
        }

        var lone = members.Where(member => member is { Original: null, New: not null, WasDisturbed: true, HasLostRace: false, Mark.Role: not Role.Restart }).ToList();
        var rest = members.Except(lone).ToList();
        return
        [
            .. lone.Count == 0 ? [] : await tools.KeepNewAsync(lone, failure.Message, "the old container has been removed and no journal has its settings", Action),
            .. rest.Count == 0 ? [] : await new Undo(tools, rest, failure) { Action = Action, Force = force }.RunAsync(),
        ];
    }

    /// <summary>It has had its turn: only watching it and the commit remain.</summary>
    private static bool IsInPlace(Member member) => member.Mark.Role == Role.Restart
        ? member.New?.Name == SwapNames.New(member.Name) && member.Old?.Name == member.Name && member.HasResumed
        : member.New?.Name == member.Name && member.Old is not { IsRunning: true } && (member.New.StartedAt is not null || (!member.Mark.ShallRun && !member.Mark.Rewinds));

    private async Task ResumeAsync(IReadOnlyList<Member> members, CancellationToken ct)
    {
        // It may be down only because the engine or the machine restarted.
        foreach (var member in members.Where(member => member.Mark.ShallRun && !member.Successor!.IsRunning))
        {
            await SwapFailure.BlameAsync(member, FailureKind.Unfit, () => tools.Containers.StartAsync(member.Successor!.Id));
        }

        await tools.VerifyAllAsync(members, ct);
        await tools.SealAsync(members);
    }

    private Task<IReadOnlyList<UpdateResult>> FinishAsync(IReadOnlyList<Member> members)
    {
        foreach (var member in members)
        {
            member.Remarks.Add("finished after an interruption");
            member.Remarks.AddRange(member.Mark.HasSnapshot && tools.Snapshots.Find(member.Mark.SnapshotId) is null ? ["its snapshot is lost, so its data cannot be rolled back"] : []);
        }

        return tools.CommitAsync(members, Action);
    }
}
