using Pawl.Store;

namespace Pawl.Updates.Swaps;

internal static class Retention
{
    /// <summary>How long a snapshot stays that belongs to no restore point, such as the copy of what a rollback replaced.</summary>
    public static TimeSpan LooseSnapshots { get; } = TimeSpan.FromDays(30);

    public static async Task DropAsync(this SwapTools tools, RestorePoint point)
    {
        tools.State.RestorePoints.Remove(point.Swap, point.Name);
        if (point.Snapshot is not null)
        {
            tools.Snapshots.Remove(point.Snapshot);
        }

        await tools.ReleaseAsync(point.ImageId);
    }

    /// <summary>Takes Pawl's own tag off an image that neither a restore point nor a swap needs. The engine refuses where that would harm a container.</summary>
    public static async Task ReleaseAsync(this SwapTools tools, string imageId)
    {
        if (!tools.State.RestorePoints.Holds(imageId)
            && await tools.Engine.Images.InspectAsync(imageId, CancellationToken.None) is { } image && image.Tags.Contains(LocalTags.Keeper(imageId))
            && !(await tools.Containers.ListAsync(includeStopped: true, CancellationToken.None)).Any(other => Survey.MarkOf(other) is { } mark && mark.OldImageId == imageId && other.Name != mark.Name))
        {
            await tools.AttemptAsync(() => tools.Engine.Images.RemoveAsync(LocalTags.Keeper(imageId)));
            if (await tools.Engine.Images.InspectAsync(imageId, CancellationToken.None) is null)
            {
                tools.Events.Publish(new Events.ImageRemoved(imageId));
            }
        }
    }
}
