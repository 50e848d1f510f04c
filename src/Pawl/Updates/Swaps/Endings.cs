using System.Text.Json;
using Pawl.Events;
using Pawl.Store;
using Pawl.Updates.Hooks;

namespace Pawl.Updates.Swaps;

/// <summary>A swap's entry in the journal, its closing hooks, and its lines in the history.</summary>
internal static class Endings
{
    public static void OpenJournal(this SwapTools tools, IReadOnlyList<Member> members) => tools.State.Journal.Begin(members[0].Mark.Swap, JsonSerializer.Serialize(
        [.. members.Select(member => new JournalEntry(member.Mark, member.Original?.Container.Raw, member.Original?.Image?.Raw))], SwapJson.Default.ListJournalEntry));

    public static Dictionary<string, string> Facts(Member member) => new()
    {
        ["PAWL_ACTION"] = member.Mark.Role == Role.Rollback ? "rollback" : "update",
        ["PAWL_FROM"] = member.Mark.From,
        ["PAWL_TO"] = member.Mark.To ?? "",
        ["PAWL_FROM_IMAGE_ID"] = member.Mark.OldImageId,
        ["PAWL_TO_IMAGE_ID"] = member.Mark.ToImageId ?? "",
        ["PAWL_DIGEST"] = member.Mark.Digest ?? "",
    };

    /// <summary>A closing hook that fails is told, and changes nothing.</summary>
    public static async Task RunHookAsync(this SwapTools tools, Member member, string phase, string? containerId, string reason = "")
    {
        // A parked container with no mark has nothing to show that its hooks were ever approved.
        if (member is { Original: { } original, Mark.To: not null } && Hook.Of(original.Labels.Trusting(member.Mark.Trusted ?? [])) is { Count: > 0 } hooks && await tools.FindAsync(containerId) is { } container)
        {
            var facts = Facts(member);
            facts["PAWL_REASON"] = reason;
            var failure = await tools.Hooks.RunAsync(hooks.Select(hook => hook with { User = hook.User ?? member.Mark.HookUser }), phase, container, facts, CancellationToken.None);
            member.Remarks.AddRange(failure is null ? [] : [failure.Reason]);
        }
    }

    /// <param name="action">For the history; empty for what the swap set out to do.</param>
    /// <param name="whole">False keeps the journal open for a recovery.</param>
    public static IReadOnlyList<UpdateResult> Close(this SwapTools tools, IReadOnlyList<Member> members, Func<Member, UpdateResult> resultOf, string action, bool whole)
    {
        var results = members.Select(resultOf).ToList();
        action = action.Length > 0 ? action : members.Any(member => member.Mark.Role == Role.Rollback) ? "rollback" : "update";
        tools.Attempt(() => tools.State.Atomically(() =>
        {
            foreach (var (member, result) in members.Zip(results))
            {
                var snapshot = tools.Snapshots.Find(member.Mark.SnapshotId);
                tools.State.History.Add(tools.Entry(result, action) with { Snapshot = snapshot?.Id, SnapshotBytes = snapshot?.Bytes });
            }

            if (whole)
            {
                tools.State.Journal.End(members[0].Mark.Swap);
            }
        }));
        results.ForEach(tools.Events.Publish);
        return results;
    }

    /// <summary>For an update that ended before its swap began. A retry that ends as the last one did adds no line.</summary>
    public static void Record(this SwapTools tools, UpdateResult result, string action)
    {
        var entry = tools.Entry(result, action);
        tools.Attempt(() =>
        {
            if (tools.State.History.Last(result.Name) != entry)
            {
                tools.State.History.Add(entry);
            }
        });
        tools.Events.Publish(result);
    }

    public static HistoryEntry Entry(this SwapTools tools, UpdateResult result, string action) =>
        new() { Name = result.Name, Action = action, Outcome = result.Word, FromImage = result.From, ToImage = result.To, Reason = result.Reason, Actor = tools.Self.Actor };
}
