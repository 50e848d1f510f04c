using Pawl.Events;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Hooks;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Swaps;

/// <summary>Makes the new containers final. Every step can be repeated.</summary>
internal static class Commit
{
    /// <summary>The last steps that can still fail the swap. After them, the journal says that it goes forward.</summary>
    public static async Task SealAsync(this SwapTools tools, IReadOnlyList<Member> members)
    {
        await tools.LookAsync(members);
        foreach (var member in members)
        {
            await tools.ConfirmAsync(member);
        }

        await tools.WriteBackAsync(members);
        tools.SavePoints(members);
    }

    /// <summary>The same where there is no way back any more: what fails is only told.</summary>
    public static async Task ForceSealAsync(this SwapTools tools, IReadOnlyList<Member> members)
    {
        await tools.LookAsync(members);
        members[0].Remarks.Add(await tools.AttemptAsync(() => tools.WriteBackAsync(members)) ?? "");
        tools.Attempt(() => tools.SavePoints(members));
    }

    private static void SavePoints(this SwapTools tools, IReadOnlyList<Member> members) => tools.State.Atomically(() =>
    {
        foreach (var member in members.Where(member => member.Mark.ChangesImage))
        {
            tools.Remember(member);
        }

        tools.State.Journal.Step(members[0].Mark.Swap, members[0].Name, Steps.Commit);
    });

    public static async Task<IReadOnlyList<UpdateResult>> CommitAsync(this SwapTools tools, IReadOnlyList<Member> members, string action = "")
    {
        var whole = true;
        try
        {
            // The first removal shows the decision to a Pawl that has no journal, so the placeholders, which show unfinished work, go last.
            foreach (var member in members.Reverse().Where(member => member.Mark.Role != Role.Restart))
            {
                foreach (var old in new[] { member.Old, member.Standby }.OfType<Engine.Container>())
                {
                    await tools.Containers.RemoveAsync(old.Id, withOwnVolumes: member.Original is { } original && Volumes.AreDiscarded(original));
                }
            }

            foreach (var member in members.Where(member => member is { Mark.Role: Role.Restart, New: not null }))
            {
                await tools.Containers.RemoveAsync(member.New!.Id, withOwnVolumes: true);
            }

            foreach (var member in members.Where(member => member.Mark.ChangesImage))
            {
                await tools.RunHookAsync(member, Hook.PostUpdate, member.New?.Id);
                await tools.ApplyRetentionAsync(member);
            }
        }
        catch (ProblemException cause)
        {
            whole = false;
            Meter.UnfinishedCommits.Add();
            tools.Log.Warn($"The new version is in place, but not all of the old one is removed. {cause.Message} 'pawl recover' finishes that.");
        }

        return tools.Close(members, member => member.Result(OutcomeOf(member), [Opening(member, members), .. member.Verdicts]), action, whole);
    }

    private static async Task WriteBackAsync(this SwapTools tools, IReadOnlyList<Member> members)
    {
        foreach (var member in members.Where(member => member.Mark.Edit is not null))
        {
            tools.Attempt(() => tools.Announce(member, Steps.WriteBack));
            await tools.Files.ApplyAsync(member.Mark.Edit!, CancellationToken.None);
            member.Verdicts.Add($"written to {string.Join(" and ", member.Mark.Edit!.Paths())}");
        }
    }

    private static Outcome OutcomeOf(Member member) => member.IsUnfit ? Outcome.Failed : member.Mark.Role == Role.Rollback ? Outcome.RolledBack : Outcome.Updated;

    private static string Opening(Member member, IReadOnlyList<Member> members)
    {
        var causes = string.Join(", ", members.Where(other => other.Mark.ChangesImage).Select(other => other.Name));
        return member.Mark.Role switch
        {
            Role.Recreate => $"recreated on its own image, with {causes}",
            Role.Restart => $"restarted with {causes}",
            Role.Rollback => member.Mark.Cause is { } cause ? $"{cause}; back on its restore point" : "back on its restore point",
            _ => "",
        };
    }

    private static void Remember(this SwapTools tools, Member member)
    {
        var (mark, state) = (member.Mark, tools.State);
        state.ReplacedImages.Add(mark.OldImageId, mark.From);
        state.Answers.Remove(mark.Name, Answer.Approve);
        state.Watches.Remove(mark.Name);
        if (mark is { Role: Role.Update, ShallRun: true, Watch.Ticks: > 0 } && member is { IsUnfit: false, Successor: { } successor })
        {
            var now = tools.Time.GetUtcNow();
            state.Watches.Add(new Watch(mark.Name, successor.Id, now.ToUnixTimeMilliseconds(), (now + mark.Watch).ToUnixTimeMilliseconds(), successor.RestartCount));
        }

        foreach (var wanted in new[] { mark.Digest, mark.ToImageId }.OfType<string>())
        {
            state.Rejections.Remove(mark.Name, wanted);
        }

        if (mark.UsesPoint is { } used)
        {
            state.RestorePoints.Remove(used, mark.Name);
            foreach (var left in member.Original?.Image?.Origins.Select(origin => $"{origin.Digest}").Append(mark.OldImageId) ?? [mark.OldImageId])
            {
                if (mark.OldImageId != mark.ToImageId)
                {
                    state.Rejections.Add(mark.Name, left, mark.Cause ?? "'pawl rollback' took it back");
                }
            }
        }
        else if (member.Original is { } original)
        {
            state.RestorePoints.Add(new RestorePoint(
                mark.Name, mark.Swap, mark.From, mark.OldImageId, original.Container.Raw.ToJsonString(), original.Image?.Raw.ToJsonString(), tools.Snapshots.Find(mark.SnapshotId)?.Id, mark.Keep));
        }
    }

    private static async Task ApplyRetentionAsync(this SwapTools tools, Member member)
    {
        foreach (var point in tools.State.RestorePoints.Of(member.Name).Skip(member.Mark.Keep))
        {
            await tools.DropAsync(point);
        }

        if (member.Mark.Role == Role.Rollback)
        {
            await tools.ReleaseAsync(member.Mark.OldImageId);
            await tools.ReleaseAsync(member.Mark.ToImageId!);
            if (tools.Snapshots.Find(member.Mark.SnapshotId) is { } copy)
            {
                member.Remarks.Add($"the data as it was before the rollback ({Sizes.Describe(copy.Bytes)}) is kept for {Durations.Describe(Retention.LooseSnapshots)} in {copy.Folder}");
            }
        }
    }
}
