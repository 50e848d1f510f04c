using Pawl.Engine;
using Pawl.Images;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Updates;

/// <summary>Something past its retention.</summary>
/// <param name="Kind"><c>restore-point</c>, <c>snapshot</c> or <c>image</c>.</param>
/// <param name="Id">Tells it from others of its name.</param>
internal sealed record Leftover(string Kind, string Id, string Name, long Bytes, Func<Task> RemoveAsync);

/// <summary>Finds what Pawl itself put aside and no longer needs. It never lists an image that it did not replace, or one that a container uses.</summary>
/// <param name="keep">Restore points for each container; null goes by the policy that each was saved under.</param>
/// <param name="olderThan">Also drops restore points and loose snapshots of this age.</param>
/// <param name="spared">So many of a container's newest restore points stay at any age.</param>
internal sealed class Pruner(SwapTools tools, int? keep, TimeSpan? olderThan, int spared = 0)
{
    /// <summary>What <c>cleanup</c> does after updates.</summary>
    public static async Task CleanUpAsync(SwapTools tools, CancellationToken ct, TimeSpan? olderThan = null, int spared = 0)
    {
        var pruner = new Pruner(tools, keep: null, olderThan, spared);
        (await pruner.RemoveAsync(await pruner.FindAsync(ct))).ToList().ForEach(removed => tools.Log.Info($"removed the {removed.Kind} {removed.Name}"));
    }

    /// <param name="among">The ids of the only restore points that may go. The others keep their images.</param>
    public async Task<IReadOnlyList<Leftover>> FindAsync(CancellationToken ct, IReadOnlySet<string>? among = null)
    {
        var now = tools.Time.GetUtcNow();
        var containers = await tools.Containers.ListAsync(includeStopped: true, ct);
        var open = OpenSwaps.Find(tools, containers).SelectMany(swap => swap.Members).Select(member => member.Mark).ToList();
        var points = tools.State.RestorePoints.Of(null);
        var expired = points.GroupBy(point => point.Name).Where(own => !open.Exists(mark => mark.Name == own.Key))
            .SelectMany(own => own.Where((point, index) => index >= (keep ?? own.First().Keep) || (index >= spared && now - DateTimeOffset.FromUnixTimeMilliseconds(point.At) > olderThan)))
            .Where(point => among?.Contains(IdOf(point)) != false).ToList();

        // All hosts share the shelf, and a swap on one that cannot be reached may need its snapshot for a long time yet.
        var (journaled, attached) = (tools.State.Journal.OpenAnywhere(), tools.State.RestorePoints.Snapshots().ToHashSet());
        var loose = tools.Snapshots.All().Where(snapshot => !attached.Contains(snapshot.Id) && now - snapshot.TakenAt > (olderThan ?? Retention.LooseSnapshots)
            && !open.Exists(mark => snapshot.Id.StartsWith(mark.SnapshotId, StringComparison.Ordinal)) && !journaled.Any(swap => snapshot.Id.Contains(swap, StringComparison.Ordinal)));

        var needed = containers.Select(container => container.ImageId).Concat(points.Except(expired).Select(point => point.ImageId))
            .Concat(open.SelectMany(mark => new[] { mark.OldImageId, mark.ToImageId ?? "" })).ToHashSet();
        List<Leftover> found =
        [
            .. expired.Select(point => new Leftover(
                "restore-point", IdOf(point), $"{point.Name} on {point.Image}", point.Snapshot is null ? 0 : tools.Snapshots.Find(point.Snapshot)?.Bytes ?? 0, () => tools.DropAsync(point))),
            .. loose.Select(snapshot => new Leftover("snapshot", snapshot.Id, snapshot.Id, snapshot.Bytes, () => Task.Run(() => tools.Snapshots.Remove(snapshot.Id), ct))),
        ];
        foreach (var replaced in tools.State.ReplacedImages.All().Where(image => !needed.Contains(image.ImageId)).GroupBy(image => image.ImageId))
        {
            if (await tools.Engine.Images.InspectAsync(replaced.Key, ct) is { } image && image.Tags.All(tag => IsOurs(tag, replaced)))
            {
                found.Add(new Leftover("image", image.Id, $"{replaced.First().Image} ({Digest.Parse(image.Id).Abbreviation})", image.Raw.Number("Size") ?? 0, () => RemoveImageAsync(tools, image.Id)));
            }
        }

        return found;
    }

    /// <summary>For a list that has waited for a yes. An update or a rollback may have come to need some of it.</summary>
    public async Task<IReadOnlyList<Leftover>> RemoveUnlessNeededAsync(IEnumerable<Leftover> leftovers, CancellationToken ct)
    {
        var still = (await FindAsync(ct, leftovers.Select(leftover => leftover.Id).ToHashSet())).Select(leftover => leftover.Id).ToHashSet();
        var isStill = leftovers.ToLookup(leftover => still.Contains(leftover.Id));
        isStill[false].ToList().ForEach(leftover => tools.Log.Warn($"The {leftover.Kind} {Printable.Line(leftover.Name)} was left alone, since it has been used or removed in the meantime."));
        return await RemoveAsync(isStill[true]);
    }

    /// <summary>Gives what was removed. What the engine refuses is told and stays.</summary>
    public async Task<IReadOnlyList<Leftover>> RemoveAsync(IEnumerable<Leftover> leftovers)
    {
        var removed = new List<Leftover>();
        foreach (var leftover in leftovers)
        {
            if (await tools.AttemptAsync(leftover.RemoveAsync) is { } fault)
            {
                tools.Log.Warn(fault);
            }
            else
            {
                removed.Add(leftover);
            }
        }

        return removed;
    }

    private static string IdOf(RestorePoint point) => $"{point.Name} {point.At} {point.ImageId}";

    // A tag that the user gave it keeps the image.
    private static bool IsOurs(string tag, IEnumerable<ReplacedImage> known) => tag.StartsWith(LocalTags.KeeperRepository + ":", StringComparison.Ordinal)
        || (ImageReference.TryParse(tag, out var its, out _) && known.Any(image =>
            ImageReference.TryParse(image.Image, out var ours, out _) && (ours.Repository, ours.FollowedTag) == (its.Repository, its.FollowedTag)));

    // Without force, the engine removes an image that has several names only name by name.
    public static async Task RemoveImageAsync(SwapTools tools, string imageId)
    {
        while (await tools.Engine.Images.InspectAsync(imageId, CancellationToken.None) is LocalImage image)
        {
            await tools.Engine.Images.RemoveAsync(image.Tags.Concat(image.Raw.Strings("RepoDigests")).ToList() is [var name, _, ..] ? name : imageId);
        }

        tools.State.ReplacedImages.Remove(imageId);
        tools.Events.Publish(new Events.ImageRemoved(imageId));
    }
}
