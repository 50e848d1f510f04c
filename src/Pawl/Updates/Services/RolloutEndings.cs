using Pawl.Engine;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Store;
using Pawl.Updates.Hooks;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Services;

/// <summary>The two ways that a rollout ends. Both can be repeated.</summary>
/// <param name="changes">By service id. A recovery has none.</param>
internal sealed class RolloutEndings(SwapTools tools, Lease lease, IReadOnlyList<Roller> rollers, IReadOnlyDictionary<string, Change>? changes)
{
    /// <summary>In the journal once the history has the result, so that only the lease remains.</summary>
    public const string Closed = "closed";

    public bool IsRecovery => changes is null;

    public static TimeSpan TimeFor(IEnumerable<Hook> hooks) => hooks.Aggregate(TimeSpan.Zero, (sum, hook) => sum + hook.Timeout);

    public static Dictionary<string, string> Facts(ServiceMove move) => new()
    {
        ["PAWL_ACTION"] = move.Role == Role.Rollback ? "rollback" : "update",
        ["PAWL_FROM"] = move.From,
        ["PAWL_TO"] = move.To,
        ["PAWL_FROM_IMAGE_ID"] = move.OldDigest,
        ["PAWL_TO_IMAGE_ID"] = move.NewDigest,
        ["PAWL_DIGEST"] = move.NewDigest,
        ["PAWL_SERVICE_ID"] = move.Id,
    };

    /// <summary>The last steps that can still fail it.</summary>
    public async Task SealAsync()
    {
        await lease.ConfirmAsync(null);
        foreach (var roller in rollers.Where(roller => roller.Move.Edit is not null))
        {
            tools.Events.Publish(new SwapStep(roller.Move.Name, "writing the tag to the stack file"));
            try
            {
                await tools.Files.ApplyAsync(roller.Move.Edit!, CancellationToken.None);
                roller.Verdicts.Add($"written to {string.Join(" and ", roller.Move.Edit!.Paths())}");
            }
            catch (ProblemException cause) when (IsRecovery)
            {
                // It may run on another node than the Pawl that had the file.
                roller.Remarks.Add($"its stack file still says {roller.Move.From}: {cause.Message}");
            }
        }
    }

    public async Task<IReadOnlyList<UpdateResult>> CommitAsync()
    {
        tools.Attempt(() => tools.State.Atomically(() => rollers.ToList().ForEach(Remember)));
        foreach (var roller in rollers)
        {
            await RunHookAsync(roller, Hook.PostUpdate, "");
        }

        return await CloseAsync([.. rollers.Select(roller => Result(
            roller,
            roller.IsUnfit ? Outcome.Failed : roller.Move.Role == Role.Rollback ? Outcome.RolledBack : Outcome.Updated,
            [roller.Move.Cause ?? "", roller.Move.Role == Role.Rollback ? "back on its restore point" : "", .. roller.Verdicts]))]);
    }

    /// <summary>It cannot be cancelled.</summary>
    public async Task<IReadOnlyList<UpdateResult>> UndoAsync(Setback setback)
    {
        string Blame(Roller roller) => setback.Culprit is { } culprit && culprit != roller.Move.Name
            ? $"{culprit}, which changes together with it, {(setback.Kind == FailureKind.PutOff ? "has to wait" : "failed")}: {setback.Reason}"
            : setback.Reason;

        if (setback.Kind == FailureKind.Unfit && rollers.FirstOrDefault(roller => roller.Move.Name == setback.Culprit)?.Move is { Role: Role.Update } unfit)
        {
            tools.Attempt(() => tools.State.Rejections.Add(unfit.Name, unfit.NewDigest, setback.Reason));
        }

        var faults = new Dictionary<Roller, string?>();
        try
        {
            await lease.ConfirmAsync(setback);
            foreach (var roller in rollers.Reverse().Where(roller => roller.WasAsked))
            {
                tools.Events.Publish(new SwapStep(roller.Move.Name, Steps.Undo));
                faults[roller] = await roller.TakeBackAsync();
                roller.Remarks.Add(roller.Move.Edit is { } edit ? await tools.AttemptAsync(() => tools.Files.UndoAsync(edit, CancellationToken.None)) ?? "" : "");
            }

            foreach (var roller in rollers.Reverse().Where(roller => roller.WasAsked || roller.WasPrepared))
            {
                await (roller.Service is null ? roller.LookAsync(CancellationToken.None) : Task.CompletedTask);
                await RunHookAsync(roller, Hook.OnRollback, Blame(roller));
            }
        }
        catch (ProblemException cause)
        {
            List<UpdateResult> open = [.. rollers.Select(roller => Result(roller, Outcome.Failed, Blame(roller), $"going back is not finished: {cause.Message.TrimEnd('.')}. Run 'pawl recover' once that is mended"))];
            open.ForEach(result => tools.Record(result, Action));
            return open;
        }

        return await CloseAsync([.. rollers.Select(roller =>
        {
            var outcome = faults.GetValueOrDefault(roller) is not null ? Outcome.Failed
                : Action == "recover" ? Outcome.RolledBack
                : faults.Count > 0 ? roller.Move.Role == Role.Rollback ? Outcome.Failed : Outcome.RolledBack
                : setback.Kind == FailureKind.PutOff ? Outcome.Skipped : Outcome.Failed;
            var result = Result(roller, outcome, Blame(roller), faults.GetValueOrDefault(roller) ?? "", roller.WasAsked || outcome == Outcome.Skipped ? "" : "nothing was changed");
            return setback.Culprit == result.Name && setback.LogLines.Length > 0 ? result with { Reason = $"{result.Reason}; its last log lines:\n{setback.LogLines}" } : result;
        })]);
    }

    /// <summary>For a rollout that another Pawl will end, and write into the history.</summary>
    public IReadOnlyList<UpdateResult> Unsettled(Outcome outcome, string reason) => [.. rollers.Select(roller => Result(roller, outcome, reason))];

    private string Action => IsRecovery && !rollers[^1].Move.IsOwn ? "recover" : rollers[0].Move.Role == Role.Rollback ? "rollback" : "update";

    private static UpdateResult Result(Roller roller, Outcome outcome, params IEnumerable<string> first) => new(
        roller.Move.Name, roller.Move.From, roller.Move.To, outcome, string.Join("; ", first.Concat(roller.Remarks).Where(clause => clause.Length > 0).Select(clause => clause.TrimEnd('.'))));

    private void Remember(Roller roller)
    {
        var (move, state, view) = (roller.Move, tools.State, new Container(ServiceView.Of(roller.Service!, roller.Tasks, [], null)));
        state.Answers.Remove(move.Name, Answer.Approve);
        state.Rejections.Remove(move.Name, move.NewDigest);
        state.Watches.Remove(move.Name);
        if (move is { Role: Role.Update, Watch.Ticks: > 0 } && !roller.IsUnfit && view.IsRunning)
        {
            var now = tools.Time.GetUtcNow();
            state.Watches.Add(new Watch(move.Name, view.Id, now.ToUnixTimeMilliseconds(), (now + move.Watch).ToUnixTimeMilliseconds(), view.RestartCount));
        }

        if (move.UsesPoint is { } used)
        {
            state.RestorePoints.Remove(used, move.Name);
            if (move.OldDigest != move.NewDigest)
            {
                state.Rejections.Add(move.Name, move.OldDigest, move.Cause ?? "'pawl rollback' took it back");
            }

            return;
        }

        var before = roller.Service!.Raw.DeepClone().AsObject();
        before["Spec"] = roller.Service.SpecOn(move.OldImage, move.StackImage);
        before.Remove("PreviousSpec");
        state.RestorePoints.Add(new RestorePoint(move.Name, lease.Mark.Swap, move.From, move.OldDigest, ServiceView.Of(new SwarmService(before), [], [], null).ToJsonString(), null, null, move.Keep));
        state.RestorePoints.Of(move.Name).Skip(move.Keep).Where(point => point.Snapshot is null).ToList().ForEach(point => state.RestorePoints.Remove(point.Swap, point.Name));
    }

    /// <summary>A closing hook that fails is told, and changes nothing.</summary>
    private async Task RunHookAsync(Roller roller, string phase, string reason)
    {
        if (roller.Service is not { } service)
        {
            return;
        }

        var (view, facts) = (new Container(ServiceView.Of(service, roller.Tasks, [], null)), Facts(roller.Move));
        facts["PAWL_REASON"] = reason;
        try
        {
            var hooks = changes?[roller.Move.Id].Hooks ?? Hook.Of(Labels.OfUser(view.Labels).Trusting(roller.Move.Trusted ?? []));
            await lease.RenewAsync(TimeFor(hooks));
            roller.Remarks.Add((await tools.Hooks.RunAsync(hooks, phase, view, facts, CancellationToken.None))?.Reason ?? "");
        }
        catch (ProblemException cause)
        {
            roller.Remarks.Add($"its {phase} hook did not run: {cause.Message}");
        }
    }

    private async Task<IReadOnlyList<UpdateResult>> CloseAsync(List<UpdateResult> results)
    {
        var swap = lease.Mark.Swap;
        tools.Attempt(() => tools.State.Atomically(() =>
        {
            results.ForEach(result => tools.State.History.Add(tools.Entry(result, Action)));
            tools.State.Journal.Step(swap, results[0].Name, Closed);
        }));
        try
        {
            await lease.ReleaseAsync();
            tools.State.Journal.End(swap);
        }
        catch (ProblemException cause)
        {
            tools.Log.Warn($"{cause.Message} 'pawl recover' finishes that.");
        }

        results.ForEach(tools.Events.Publish);
        return results;
    }
}
