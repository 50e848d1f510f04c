using Pawl.Events;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Agents;

/// <summary>The controller's copy of what an agent's state holds. The page, the decisions and the messages go by it.</summary>
internal static class Mirror
{
    /// <summary>Takes over each row once, however often a link is cut. Gives the updates and rollbacks among them.</summary>
    public static async Task<IReadOnlyList<UpdateResult>> CollectAsync(Deputy agent, State state, TimeProvider time, CancellationToken ct)
    {
        List<UpdateResult> results = [];
        var records = await agent.RecordsAsync(CursorOf(agent, state), ct);
        state.Atomically(() => results = Copy(records, agent, state, time.GetUtcNow().ToUnixTimeMilliseconds()));
        return records.History.Count < Protocol.Batch || records.History[^1].Id != CursorOf(agent, state) ? results : [.. results, .. await CollectAsync(agent, state, time, ct)];
    }

    public static long CursorOf(Deputy agent, State state) => state.Enlistments.Find(agent.Name)?.Cursor ?? 0;

    private static List<UpdateResult> Copy(Records records, Deputy agent, State state, long now)
    {
        if (state.Enlistments.Find(agent.Name) is not { } known)
        {
            return [];
        }

        var rows = records.History.Where(row => row.Id > known.Cursor).Select(row => row with { Name = Printable.Line(row.Name), At = Math.Clamp(row.At, 1, now) }).ToList();
        rows.ForEach(state.History.Add);
        if (rows.Count > 0)
        {
            state.Enlistments.Save(known with { Cursor = rows.Max(row => row.Id) });
        }

        // A rejection that someone has lifted here stays lifted until its container is swapped again.
        var results = rows.Select(ResultOf).OfType<UpdateResult>().ToList();
        var swapped = results.Where(result => result.Outcome != Outcome.Skipped).Select(result => result.Name).ToHashSet();
        state.Rejections.All().Where(each => swapped.Contains(each.Name)).ToList().ForEach(each => state.Rejections.Remove(each.Name, each.Digest));
        records.Rejections.Where(each => swapped.Contains(each.Name)).ToList().ForEach(each => state.Rejections.Add(each.Name, each.Digest, each.Reason));
        results.Where(result => result.Outcome == Outcome.Updated).ToList().ForEach(result => state.Answers.Remove(result.Name, Answer.Approve));

        // A swap's id is unique in the whole state, so each agent gets ids of its own.
        List<RestorePoint> points = [.. records.RestorePoints.Select(point => point with { Swap = $"{agent.Name}/{point.Swap}", At = Math.Clamp(point.At, 1, long.MaxValue / 100_000) })];
        if (state.RestorePoints.Of(null) is var copies && !copies.SequenceEqual(points))
        {
            copies.ToList().ForEach(point => state.RestorePoints.Remove(point.Swap, point.Name));
            Enumerable.Reverse(points).ToList().ForEach(state.RestorePoints.Add);
        }

        var watches = state.Watches.All();
        watches.Except(records.Watches).ToList().ForEach(watch => state.Watches.Remove(watch.Name));
        records.Watches.Except(watches).ToList().ForEach(state.Watches.Add);
        return results;
    }

    private static UpdateResult? ResultOf(HistoryEntry row) =>
        row.Action is "update" or "rollback" or "recover" && Enum.GetValues<Outcome>().Where(outcome => outcome.Word() == row.Outcome).ToList() is [var outcome]
            ? new UpdateResult(row.Name, row.FromImage, row.ToImage, outcome, row.Reason)
            : null;
}
