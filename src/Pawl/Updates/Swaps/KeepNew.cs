using Pawl.Events;

namespace Pawl.Updates.Swaps;

/// <summary>The way out where there is no way back: the new version stays. An old one must not run on data that a new one has touched.</summary>
internal static class KeepNew
{
    public static async Task<IReadOnlyList<UpdateResult>> KeepNewAsync(this SwapTools tools, IReadOnlyList<Member> members, string reason, string obstacle, string action)
    {
        if (members.Any(member => member.Successor is null))
        {
            throw new ProblemException(
                $"The new container has gone and {obstacle}, so the old version stays stopped: the new one may have changed its data.",
                "Check or restore the data yourself; 'pawl recover --force' then starts the old version on it.");
        }

        foreach (var member in members.Where(member => member is { Mark.HasSnapshot: true, New.IsRunning: false, Original: not null }))
        {
            // A database that finds its folder half empty may start afresh, and look well.
            string? mount = null;
            await tools.AttemptAsync(async () => mount = await tools.Snapshots.HalfRestoredAsync(member.Mark.SnapshotId, member.Original!, CancellationToken.None));
            if (mount is not null)
            {
                throw new ProblemException(
                    $"A restore of {mount} was cut off and {obstacle}, so neither version is started on it.",
                    $"Bring the snapshot back, or mend the data yourself and delete {Path.Combine(mount, Archives.Tree.RestoreMark)}.");
            }
        }

        foreach (var member in members)
        {
            if (member.Mark.Role == Role.Restart)
            {
                await tools.AttemptAsync(() => tools.UnparkAsync(member, startFirst: false));
                continue;
            }

            await tools.ParkAsync(member);
            await tools.StopOldAsync(member);
            await tools.RenameAsync(member.New!, member.Name);
            await tools.SetRestartPolicyAsync(member.New!, member.Mark.Restart);
            var refusal = member.Mark.ShallRun ? await tools.AttemptAsync(() => tools.Containers.StartAsync(member.New!.Id)) : null;
            member.IsUnfit = true;
            member.Remarks.AddRange([reason, $"{obstacle}, so the new version is kept", refusal ?? ""]);
        }

        await tools.ForceSealAsync(members);
        return await tools.CommitAsync(members, action);
    }
}
