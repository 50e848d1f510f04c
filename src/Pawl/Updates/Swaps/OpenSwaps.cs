using Pawl.Engine;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Swaps;

/// <summary>A swap that has not ended: under way elsewhere, or interrupted.</summary>
/// <param name="IsJournaled">This state folder knows it, so its lock file tells whether its owner lives.</param>
internal sealed record OpenSwap(IReadOnlyList<Member> Members, bool IsJournaled)
{
    public SwapMark Mark => Members[0].Mark;
}

/// <summary>Finds open swaps in the journal, and by names and labels alone.</summary>
internal static class OpenSwaps
{
    public static IReadOnlyList<OpenSwap> Find(SwapTools tools, IReadOnlyList<ListedContainer> all)
    {
        List<OpenSwap> swaps =
        [
            .. tools.State.Journal.Open().Select(row => SwapJson.TryRead(row.Plan, SwapJson.Default.ListJournalEntry)).OfType<List<JournalEntry>>()
                .Select(entries => new OpenSwap([.. entries.Select(FromJournal)], IsJournaled: true)),
        ];

        // A replacement keeps its mark for life. Its swap is open only while one of the temporary names is in use.
        var marked = all.Select(container => (Container: container, Mark: Survey.MarkOf(container)!)).Where(each => each.Mark is not null).ToList();
        var temporary = all.Where(container => SwapNames.RealName(container.Name) is not null).ToList();
        var beingReplaced = marked.Select(each => each.Mark.OldId).Concat(swaps.SelectMany(swap => swap.Members).Select(member => member.Mark.OldId)).ToHashSet();
        bool ShowsWork(ListedContainer container, SwapMark mark) => temporary.Any(other => other.Id == mark.OldId)
            || (temporary.Contains(container) && !beingReplaced.Contains(container.Id) && (mark.IsStandby || SwapNames.AsParked(container.Name) is null));

        swaps.AddRange(marked.GroupBy(each => each.Mark.Swap)
            .Where(swap => swaps.All(known => known.Mark.Swap != swap.Key) && swap.Any(each => ShowsWork(each.Container, each.Mark)))
            .Select(swap => new OpenSwap([.. swap.Select(each => each.Mark with { IsStandby = false }).DistinctBy(mark => mark.Name).OrderBy(mark => mark.Index).Select(mark => new Member(mark, null))], false))
            .ToList());

        var covered = swaps.SelectMany(swap => swap.Members).Select(member => member.Name).ToHashSet();
        swaps.AddRange(
            from container in temporary
            let parked = SwapNames.AsParked(container.Name)
            where parked is not null && !covered.Contains(parked.Name)
            select new OpenSwap([new Member(FromName(container, parked), null)], false));
        return swaps;
    }

    private static Member FromJournal(JournalEntry entry) =>
        new(entry.Mark, entry.Container is null ? null : new Original(new Container(entry.Container), entry.Image is null ? null : new LocalImage(entry.Image)));

    // Someone has removed the replacement, as Compose does when it finds two containers for one service.
    private static SwapMark FromName(ListedContainer container, ParkedName parked) => new()
    {
        Swap = container.Id[..12],
        Name = parked.Name,
        Count = 1,
        OldId = container.Id,
        OldImageId = container.ImageId,
        Restart = parked.Restart,
        WasRunning = parked.WasRunning,
        HasSnapshot = parked.HasSnapshot,
        From = container.Image,
    };
}
