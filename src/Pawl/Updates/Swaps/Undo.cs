using Pawl.Engine;
using Pawl.Events;
using Pawl.Text;
using Pawl.Updates.Hooks;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Swaps;

/// <summary>
/// Takes a swap back from wherever it stands. It serves a failed step and a crash alike, goes by what is on the engine,
/// can be repeated, and cannot be cancelled.
/// </summary>
internal sealed class Undo(SwapTools tools, IReadOnlyList<Member> members, SwapFailure failure)
{
    private static readonly TimeSpan LongestOutage = TimeSpan.FromMinutes(2);

    private readonly Dictionary<Member, string> stranded = [];

    /// <summary>For the history; empty for what the swap set out to do.</summary>
    public string Action { get; init; } = "";

    /// <summary>Start the old version even where nobody knows what has happened to its data.</summary>
    public bool Force { get; init; }

    public async Task<IReadOnlyList<UpdateResult>> RunAsync()
    {
        var began = tools.Time.GetTimestamp();
        while (true)
        {
            try
            {
                return await AttemptAsync();
            }
            catch (EngineException cause) when (cause.IsOutage && tools.Time.GetElapsedTime(began) < LongestOutage)
            {
                tools.Log.Debug($"Waiting for the engine: {cause.Message}");
                await Task.Delay(TimeSpan.FromSeconds(1), tools.Time);
            }
            catch (ProblemException cause)
            {
                return tools.Close(members, member => Unfinished(member, cause.Message), Action, whole: false);
            }
        }
    }

    private async Task<IReadOnlyList<UpdateResult>> AttemptAsync()
    {
        stranded.Clear();
        var all = await tools.LookAsync(members);
        var data = new DataUndo(tools, members);
        if (await data.ObstacleAsync() is { } obstacle && !(Force && members.Any(member => member.New is null)))
        {
            return await tools.KeepNewAsync(members, Blame(members[0]), obstacle, Action);
        }

        foreach (var member in members.Where(member => member.WasDisturbed))
        {
            tools.Attempt(() => tools.Announce(member, Steps.Undo));
        }

        await WithdrawAsync();
        var own = members.Where(member => !member.HasLostRace).ToLookup(member => IsNameTaken(member, all));
        foreach (var member in own[false].Where(member => member is { Fallback: null, WasDisturbed: true }))
        {
            await TryAsync(member, () => RemakeAsync(member));
        }

        await data.RestoreAsync();
        foreach (var member in own[true])
        {
            await TryAsync(member, () => SetAsideAsync(member));
        }

        foreach (var member in own[false])
        {
            if (member is { WasDisturbed: true, Mark.Edit: { } edit })
            {
                member.Remarks.Add(await tools.AttemptAsync(() => tools.Files.UndoAsync(edit, CancellationToken.None)) ?? "");
            }

            await tools.AttemptAsync(() => PointTagBackAsync(member.Mark, all));
            await TryAsync(member, () => BringBackAsync(member));
        }

        RememberUnfit();
        if (stranded.Count > 0)
        {
            return tools.Close(members, member => stranded.TryGetValue(member, out var fault) ? Unfinished(member, fault) : Undone(member), Action, whole: false);
        }

        foreach (var member in members.Reverse())
        {
            await CleanUpAsync(member);
        }

        return tools.Close(members, Undone, Action, whole: true);
    }

    private static bool IsNameTaken(Member member, IReadOnlyList<ListedContainer> all) =>
        all.Any(other => other.Name == member.Name && other.Id != member.Mark.OldId && Survey.MarkOf(other)?.Swap != member.Mark.Swap);

    // One that cannot be put back does not hold up the others.
    private async Task TryAsync(Member member, Func<Task> step)
    {
        if (await tools.AttemptAsync(step) is { } fault)
        {
            stranded.TryAdd(member, fault);
        }
    }

    // The first rename records the decision: no later recovery will try to go forward.
    private async Task WithdrawAsync()
    {
        foreach (var member in members.Where(member => member.New is not null))
        {
            var name = member.New!.Name == member.Name ? SwapNames.Failed(member.Name) : member.New.Name == SwapNames.New(member.Name) ? SwapNames.Unused(member.Name) : member.New.Name;
            await tools.AttemptAsync(() => tools.RenameAsync(member.New, name));

            // Or an engine that restarts before the end would run both versions.
            await tools.AttemptAsync(() => member.New.StartedAt is null ? Task.CompletedTask : tools.SetRestartPolicyAsync(member.New, RestartPolicy.No));
        }

        var anyRan = members.Any(member => member.MayHaveWritten);
        foreach (var member in members.Reverse())
        {
            if (member.New is { IsRunning: true } running)
            {
                await tools.StopAsync(running);
            }

            if (member.Mark.Role == Role.Restart && member.HasResumed && anyRan)
            {
                await tools.ParkAsync(member);
                await tools.StopOldAsync(member);
            }
            else if (member.WasDisturbed && member.IsParked && !member.HasResumed && (member.MayBeStopping || member.Mark.Endpoints is not null))
            {
                // A stop that is still on its way would make a start do nothing, and then end the container.
                await tools.StopOldAsync(member);
            }
        }

        await tools.LookAsync(members);
    }

    private async Task BringBackAsync(Member member)
    {
        if (member is { Standby: { } spare, Old.IsRunning: true })
        {
            await tools.Containers.RemoveAsync(spare.Id);
            member.Standby = null;
        }

        if (member.New is { } next && next.Name == member.Name)
        {
            // It could not be renamed, as on a full disk, where removing it also makes room.
            await tools.Containers.RemoveAsync(next.Id);
            member.New = null;
        }

        if (member.IsParked || (member.Fallback is not null && member.New is not null && member.WasDisturbed))
        {
            await (member.IsParked && member.Fallback is { IsRunning: false } ? tools.TakeBackAsync(member) : Task.CompletedTask);
            await tools.UnparkAsync(member, startFirst: member.New is null || member.New.Name == SwapNames.New(member.Name));
        }
    }

    // A prune removes stopped containers, parked ones among them.
    private async Task RemakeAsync(Member member)
    {
        if (member.Original is null)
        {
            throw new ProblemException("Someone removed the old container, and no journal has its settings.", "");
        }

        var neighbours = await tools.NeighboursAsync(CancellationToken.None);
        await tools.CreateStandbyAsync(member, members, new Neighbours([.. members.Select(each => each.Original?.Container).OfType<Container>(), .. neighbours.All]));
        member.Remarks.Add("someone had removed the old container, so it was made again from the journal");
    }

    private async Task SetAsideAsync(Member member)
    {
        if (member.IsParked)
        {
            var (old, name) = (member.Fallback!, SwapNames.Kept(member.Name, member.Fallback!));
            await tools.ParkAsync(member);
            await (old is { IsRunning: true, RemovesItself: false } ? tools.StopAsync(old) : Task.CompletedTask);
            await tools.Containers.RenameAsync(old.Id, name);
            member.Remarks.Add($"another container has taken the name meanwhile, so the old one is kept, stopped, as {name}");
        }
    }

    // Or the next 'docker compose up' would bring the failed image in after all.
    private async Task PointTagBackAsync(SwapMark mark, IReadOnlyList<ListedContainer> all)
    {
        var worksElsewhere = all.Any(other => other.ImageId == mark.ToImageId && SwapNames.RealName(other.Name) is null && Survey.MarkOf(other)?.Swap != mark.Swap);
        if (mark.ChangesImage && mark.From == mark.To && failure.Kind != FailureKind.PutOff && !worksElsewhere)
        {
            await tools.Tags.PointAsync(mark.From, mark.OldImageId);
        }
    }

    private void RememberUnfit() => tools.Attempt(() =>
    {
        // Where one that only came along failed, the fault lies with what it depends on.
        var suspects = members.Where(member => member.Mark.Role == Role.Update && (failure.Culprit == member || failure.Culprit?.Mark.ChangesImage == false));
        foreach (var mark in failure.Kind == FailureKind.Unfit ? suspects.Select(member => member.Mark) : [])
        {
            foreach (var digest in new[] { mark.Digest, mark.ToImageId }.OfType<string>())
            {
                tools.State.Rejections.Add(mark.Name, digest, Blame(members.First(member => member.Mark == mark)));
            }
        }
    });

    private async Task CleanUpAsync(Member member)
    {
        if (member is { WasDisturbed: true, Mark.ChangesImage: true })
        {
            await tools.RunHookAsync(member, Hook.OnRollback, member.Fallback?.Id, Blame(member));
        }

        if (member.New is { } next)
        {
            await tools.Containers.RemoveAsync(next.Id, withOwnVolumes: member.Mark.Role == Role.Restart);
        }

        if (member.IsRestored || !members.Any(each => each.MayHaveWritten))
        {
            tools.Attempt(() => tools.Snapshots.Remove(member.Mark.SnapshotId));
        }
        else if (tools.Snapshots.Find(member.Mark.SnapshotId) is { } snapshot)
        {
            member.Remarks.Add($"its data as it was before the update is kept for {Durations.Describe(Retention.LooseSnapshots)} in {snapshot.Folder}");
        }

        await tools.AttemptAsync(() => tools.ReleaseAsync(member.Mark.OldImageId));
    }

    private string Blame(Member member) => failure.Culprit is { } culprit && culprit != member
        ? $"{culprit.Name}, which changes together with it, {(failure.Kind == FailureKind.PutOff ? "has to wait" : "failed")}: {failure.Message.TrimEnd('.')}"
        : failure.Message.TrimEnd('.');

    private UpdateResult Unfinished(Member member, string fault) =>
        member.Result(Outcome.Failed, Blame(member), $"going back is not finished: {fault.TrimEnd('.')}. Run 'pawl recover' once that is mended");

    private UpdateResult Undone(Member member)
    {
        var went = Action.Length > 0 || members.Any(each => each.MayHaveWritten || each.HasResumed || each.IsParked);
        var outcome = (went, failure.Kind) switch
        {
            (true, _) => member.Mark.Role == Role.Rollback && Action.Length == 0 ? Outcome.Failed : Outcome.RolledBack,
            (_, FailureKind.PutOff) => Outcome.Skipped,
            _ => Outcome.Failed,
        };
        var result = member.Result(outcome, Blame(member), went || outcome == Outcome.Skipped ? "" : "nothing was changed");
        return failure.Culprit == member && failure.LogLines.Length > 0 ? result with { Reason = $"{result.Reason}; its last log lines:\n{failure.LogLines}" } : result;
    }
}
