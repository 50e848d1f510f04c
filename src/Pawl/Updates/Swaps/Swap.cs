using Pawl.Engine;
using Pawl.Events;
using Pawl.Updates.Hooks;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Swaps;

/// <summary>Replaces the containers of one unit. The old ones go last, in <see cref="Commit"/>; any failure leads to <see cref="Undo"/>.</summary>
internal sealed class Swap(SwapTools tools, IReadOnlyList<Prepared> changes, IReadOnlyList<Wave> waves, Neighbours neighbours)
{
    private static readonly TimeSpan LongestTimer = TimeSpan.FromDays(45);

    private readonly IReadOnlyList<Member> members = tools.Enrol(changes);

    public async Task<IReadOnlyList<UpdateResult>> RunAsync(CancellationToken interrupted)
    {
        using var held = SwapLock.TryTake(tools.State.Folder, members[0].Mark.Swap);
        tools.OpenJournal(members);

        // Others may take over at the deadline, so the way there ends well before it.
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(interrupted);
        limit.CancelAfter(new[] { (members[0].Mark.Deadline - tools.Time.GetUtcNow()) / 2, LongestTimer }.Min());
        var ct = limit.Token;
        try
        {
            await tools.CreateAsync(members, changes, neighbours, ct);
            await EachAsync(members, member => PreUpdateAsync(member, ct));
            await EachAsync(members, member => tools.RerunInitAsync(member, changes[member.Mark.Index], neighbours, ct));
            foreach (var wave in waves)
            {
                await EachAsync(Named(wave.Down), member => TakeDownAsync(member, ct));
                await EachAsync(Named(wave.Down), member => SnapshotAsync(member, ct));
                await EachAsync(Named(wave.Down), member => RewindAsync(member, ct));
                await EachAsync(Named(wave.Up), member => StartAsync(member, ct));
                await tools.VerifyAllAsync([.. Named(wave.Up).Where(member => member.Mark.Endpoints is null)], ct);
            }

            await tools.SealAsync(members);
        }
        catch (Exception cause)
        {
            tools.Log.Debug(cause.ToString());
            return await new Undo(tools, members, SwapFailure.Of(cause, interrupted.IsCancellationRequested)).RunAsync();
        }
        finally
        {
            await limit.CancelAsync();
        }

        return await tools.CommitAsync(members);
    }

    private static async Task EachAsync(IEnumerable<Member> some, Func<Member, Task> step)
    {
        foreach (var member in some)
        {
            await SwapFailure.BlameAsync(member, FailureKind.Fault, () => step(member));
        }
    }

    private IEnumerable<Member> Named(IEnumerable<string> names) => names.Select(name => members.First(member => member.Name == name));

    private Change ChangeOf(Member member) => changes[member.Mark.Index].Change;

    private async Task PreUpdateAsync(Member member, CancellationToken ct)
    {
        var hooks = ChangeOf(member).Hooks;
        if (await tools.Hooks.RunAsync(hooks, Hook.PreUpdate, member.Old!, Endings.Facts(member), ct) is { } failure)
        {
            throw new SwapFailure(failure.PutsOff ? FailureKind.PutOff : FailureKind.Fault, failure.Reason, member);
        }

        member.WasDisturbed |= hooks.Any(hook => hook.Phase == Hook.PreUpdate);
    }

    // The names change hands first, so that the service is down for one stop and one start, as in a restart.
    private async Task TakeDownAsync(Member member, CancellationToken ct)
    {
        ct.ThrowIfCancellationRequested();
        tools.Announce(member, Steps.Stop);
        await tools.ParkAsync(member);
        if (member.Mark is { Role: not Role.Restart, Rewinds: false })
        {
            await tools.RenameAsync(member.New!, member.Name);
        }

        await tools.StopOldAsync(member);
    }

    private async Task SnapshotAsync(Member member, CancellationToken ct)
    {
        if (ChangeOf(member).Snapshot is { } scope)
        {
            tools.Announce(member, Steps.Snapshot);
            await tools.Snapshots.TakeAsync(member.Mark.SnapshotId, member.Fallback!, scope.Mounts, ct);
        }
    }

    private async Task RewindAsync(Member member, CancellationToken ct)
    {
        if (ChangeOf(member).Rewind is { } snapshot)
        {
            // Here it is the real name that shows a recovery that the data has been touched.
            tools.Announce(member, Steps.Restore);
            await tools.RenameAsync(member.New!, member.Name);
            member.MayHaveWritten = true;
            member.Remarks.AddRange(await tools.Snapshots.RestoreAsync(snapshot, member.New!, ct));
        }
    }

    private async Task StartAsync(Member member, CancellationToken ct)
    {
        if (!member.Mark.ShallRun)
        {
            member.Verdicts.Add(member.Mark.StaysDown ? "created and not started, as no-restart asks" : "left stopped, as it was");
            return;
        }

        ct.ThrowIfCancellationRequested();
        tools.Announce(member, Steps.Start);
        if (member.Mark.Role == Role.Restart)
        {
            await tools.UnparkAsync(member, startFirst: false);
            return;
        }

        member.MayHaveWritten = true;
        member.Output = member.New!.RemovesItself ? await FollowAsync(member.New, ct) : null;
        try
        {
            await SwapFailure.BlameAsync(member, FailureKind.Unfit, () => tools.Containers.StartAsync(member.New.Id));
        }
        catch (SwapFailure refusal) when (refusal.Kind == FailureKind.Unfit)
        {
            await tools.RejectAsync(member, refusal.Message);
        }

        if (member.Mark.Endpoints is not null)
        {
            await tools.VerifyAllAsync([member], ct);
            tools.Announce(member, Steps.HandOver);
            await tools.HandOverAsync(member, ChangeOf(member).Policy.Drain, ct);
        }
    }

    private async Task<OutputTail> FollowAsync(Container container, CancellationToken ct)
    {
        var (output, attached) = (new OutputTail(), new TaskCompletionSource());
        await Task.WhenAny(attached.Task, tools.Containers.AttachAsync(container.Id, output, attached.SetResult, ct), Task.Delay(TimeSpan.FromSeconds(5), tools.Time, ct));
        return output;
    }
}
