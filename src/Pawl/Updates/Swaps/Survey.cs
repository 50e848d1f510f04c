using Pawl.Engine;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Swaps;

/// <summary>Finds a swap's containers on the engine. What was asked for counts for nothing here: only what is there.</summary>
internal static class Survey
{
    /// <summary>A container's mark, if the container bears one of that mark's names. A clone or an image may carry the label too.</summary>
    public static SwapMark? MarkOf(ListedContainer container) =>
        SwapMark.Read(container.Labels) is { } mark && (SwapNames.RealName(container.Name) ?? container.Name) == mark.Name ? mark : null;

    /// <returns>All of the engine's containers.</returns>
    public static async Task<IReadOnlyList<ListedContainer>> LookAsync(this SwapTools tools, IReadOnlyList<Member> members)
    {
        var all = await tools.Containers.ListAsync(includeStopped: true, CancellationToken.None);
        var byName = all.ToLookup(container => SwapNames.RealName(container.Name) ?? container.Name);
        foreach (var member in members)
        {
            string? Marked(bool standby) =>
                byName[member.Name].FirstOrDefault(container => MarkOf(container) is { } mark && mark.Swap == member.Mark.Swap && mark.IsStandby == standby)?.Id;

            member.Old = await tools.FindAsync(member.Mark.OldId);
            member.New = await tools.FindAsync(Marked(standby: false));
            member.Standby = await tools.FindAsync(Marked(standby: true));
            if (HasLostRace(member, byName[member.Name]))
            {
                (member.Old, member.HasLostRace, member.WasDisturbed) = (null, true, false);
                continue;
            }

            member.WasDisturbed |= member.IsParked && (member.Standby is null || member.Old?.Name != member.Name);
            member.MayHaveWritten |= member.New is { } next
                && (next.StartedAt is not null || (member.Mark.Rewinds && (next.Name == member.Name || next.Name == SwapNames.Failed(member.Name))));
            if (member.Original is null && (member.Old ?? member.Standby) is { } old)
            {
                member.Original = new Original(AsBefore(old, member.Mark), await tools.Engine.Images.InspectAsync(old.ImageId, CancellationToken.None));
            }
        }

        return all;
    }

    /// <summary>Null also for one that the engine is removing.</summary>
    public static async Task<Container?> FindAsync(this SwapTools tools, string? id) =>
        id is not null && await tools.Containers.InspectAsync(id, CancellationToken.None) is { IsBeingRemoved: false } container ? container : null;

    // The temporary name is free again once a swap is half done, so a slower updater can take it while the old container is the other's.
    private static bool HasLostRace(Member member, IEnumerable<ListedContainer> namesakes) =>
        member.Standby is null && (member.New is null || member.New.Name == SwapNames.New(member.Name) || member.New.Name == SwapNames.Unused(member.Name))
        && namesakes.Any(other => MarkOf(other) is { } theirs && theirs.OldId == member.Mark.OldId && theirs.Swap != member.Mark.Swap
            && (member.New is null || other.Name != SwapNames.New(member.Name)));

    // Takes back what parking changed.
    private static Container AsBefore(Container parked, SwapMark mark)
    {
        var raw = parked.Raw.DeepClone().AsObject();
        raw["Name"] = "/" + mark.Name;
        raw["HostConfig"]!["RestartPolicy"] = mark.Restart.ToJson();
        foreach (var endpoint in mark.Endpoints ?? [])
        {
            raw["NetworkSettings"]!["Networks"]![endpoint.Network] = endpoint.Settings.DeepClone();
        }

        return new Container(raw);
    }
}
