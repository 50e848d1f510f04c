using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Snapshots;

namespace Pawl.Updates.Swaps;

/// <summary>The data's part in going back. An old version is never started on data that a new one has touched.</summary>
internal sealed class DataUndo(SwapTools tools, IReadOnlyList<Member> members)
{
    private readonly List<(Member Member, Snapshot Snapshot)> due = [];

    /// <summary>Why the data cannot be put back, or null where it can or need not be.</summary>
    public async Task<string?> ObstacleAsync()
    {
        var copied = members.Where(member => member.Mark.HasSnapshot).ToList();
        foreach (var member in copied)
        {
            await tools.Snapshots.AbandonAsync(member.Mark.SnapshotId);
        }

        // All are parked before any replacement starts, and all data is restored before any is put back.
        // So one that is back shows that the restore is over, and that what has been written since must stay.
        if (!members.Any(member => member.MayHaveWritten) || copied.Any(member => member.Fallback is not null && (!member.IsParked || HasRunSince(member))))
        {
            return null;
        }

        foreach (var member in copied)
        {
            if (tools.Snapshots.Find(member.Mark.SnapshotId) is not { } snapshot || !await Shelf.IsIntactAsync(snapshot, CancellationToken.None))
            {
                due.Clear();
                return $"the snapshot of {member.Name}'s data is lost or damaged";
            }

            var names = members.Select(each => each.Name).ToList();
            if (await tools.Snapshots.OtherUserAsync(snapshot, other => names.Contains(SwapNames.RealName(other) ?? other), CancellationToken.None) is { } user)
            {
                due.Clear();
                return $"{member.Name}'s data cannot be put back: {user}";
            }

            due.Add((member, snapshot));
        }

        return null;
    }

    /// <summary>Call when the replacements have stopped.</summary>
    public async Task RestoreAsync()
    {
        // Where someone else's container has the name and the volumes, the snapshot is only kept.
        due.RemoveAll(each => each.Member is { Fallback: null, New: null });

        // Members may share data, so all copies come before any restore.
        foreach (var (member, snapshot) in due)
        {
            await KeepWhatWasWrittenAsync(member, snapshot);
        }

        foreach (var (member, snapshot) in due)
        {
            tools.Attempt(() => tools.Announce(member, Steps.Restore));
            var notes = await tools.Snapshots.RestoreAsync(snapshot, Holder(member), CancellationToken.None);
            member.IsRestored = notes.Count == 0;
            member.Remarks.AddRange([notes.Count < snapshot.Parts.Count ? "its data was restored" : "", .. notes]);
        }
    }

    private static Container Holder(Member member) => member.Fallback ?? member.New!;

    // One that kept crashing may also have restarted just before it was stopped.
    private bool HasRunSince(Member member) =>
        member.HasResumed && !(member.Fallback!.StartedAt < (members.Min(each => each.New?.StartedAt) ?? tools.Snapshots.Find(member.Mark.SnapshotId)?.TakenAt));

    // After a crash the new version may have served for days, and what it wrote is worth more than a failed migration.
    private async Task KeepWhatWasWrittenAsync(Member member, Snapshot snapshot)
    {
        var (id, isLate) = (member.Mark.SnapshotId + ".undone", tools.Time.GetUtcNow() > member.Mark.Deadline);
        if ((member.Mark.Owner == tools.Self && !isLate) || member.New is { StartedAt: null })
        {
            return;
        }

        try
        {
            var copy = tools.Snapshots.Find(id) ?? await tools.Snapshots.TakeAsync(id, Holder(member), snapshot.Mounts, CancellationToken.None);
            member.Remarks.Add($"what the new version wrote is kept for {Durations.Describe(Retention.LooseSnapshots)} in {copy.Folder}");
        }
        catch (ProblemException cause) when (!isLate && cause is not EngineException { IsOutage: true })
        {
            member.Remarks.Add($"what the new version wrote could not be kept: {cause.Problems[0].Cause}");
        }
    }
}
