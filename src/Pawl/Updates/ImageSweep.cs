using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Updates;

/// <summary>Reaches as far as <c>docker image prune</c>, but spares what a restore point or an open swap needs.</summary>
internal static class ImageSweep
{
    /// <summary>For the end of a round, which must not wait for another process. The next sweep takes what this one left.</summary>
    public static async Task RunUnlessBusyAsync(SwapTools tools, bool takesTagged, CancellationToken ct)
    {
        using var alone = PruneLock.TryTake(tools);
        if (alone is null)
        {
            tools.Log.Info("Unused images stay until next time, since another update or a prune is under way.");
            return;
        }

        await RunAsync(tools, takesTagged, ct);
    }

    /// <summary>The caller holds the <see cref="PruneLock"/>.</summary>
    /// <param name="takesTagged">As with <c>--all</c>.</param>
    /// <returns>The names of those that it removed.</returns>
    public static async Task<IReadOnlyList<string>> RunAsync(SwapTools tools, bool takesTagged, CancellationToken ct)
    {
        var listed = await tools.Engine.Connection.StreamAsync(
            EngineRequest.Get("images/json", "list the images"), async (body, token) => await System.Text.Json.Nodes.JsonNode.ParseAsync(body, cancellationToken: token), ct);
        var containers = await tools.Containers.ListAsync(includeStopped: true, ct);
        var needed = containers.Select(container => container.ImageId)
            .Concat(OpenSwaps.Find(tools, containers).SelectMany(swap => swap.Members).SelectMany(member => new[] { member.Mark.OldImageId, member.Mark.ToImageId ?? "" })).ToHashSet();
        List<string> removed = [];
        foreach (var image in listed.Objects().Select(raw => new LocalImage(raw)).Where(image => !needed.Contains(image.Id)
            && !image.Origins.Select(origin => $"{origin.Digest}").Append(image.Id).Any(tools.State.RestorePoints.Holds)))
        {
            // The tag also tells of the restore points of a Pawl with another state.
            List<string> tags = [.. image.Tags.Where(tag => tag != "<none>:<none>")];
            if (tags.Count == 0 || (takesTagged && !tags.Exists(tag => tag.StartsWith(LocalTags.KeeperRepository + ":", StringComparison.Ordinal))))
            {
                ct.ThrowIfCancellationRequested();
                var fault = await tools.AttemptAsync(() => Pruner.RemoveImageAsync(tools, image.Id));
                var name = Printable.Line(tags.FirstOrDefault() ?? image.Id);
                tools.Log.Info(fault ?? $"removed the unused image {name}");
                removed.AddRange(fault is null ? [name] : []);
            }
        }

        return removed;
    }
}
