using Pawl.Engine;

namespace Pawl.Tests.Support;

/// <summary>What tests ask of the rig's engine most often. Starting the Docker CLI each time would take a quarter of the suite's time.</summary>
internal static class RigEngine
{
    private static readonly Lazy<Task<EngineClient>> Client = new(() => EngineClient.ConnectAsync(EngineAddress.Parse(Rig.EngineSocket, "the rig", null), Log.Silent, default));

    /// <summary>All of them, by name.</summary>
    public static async Task<IReadOnlyList<Container>> ContainersAsync()
    {
        var containers = (await Client.Value).Containers;
        return [.. (await containers.InspectAllAsync((await containers.ListAsync(includeStopped: true, default)).Select(each => each.Id), default)).OrderBy(each => each.Name, StringComparer.Ordinal)];
    }

    public static async Task RemoveContainersAsync()
    {
        var containers = (await Client.Value).Containers;
        await Task.WhenAll((await containers.ListAsync(includeStopped: true, default)).Select(each => containers.RemoveAsync(each.Id)));
        await Rig.EventuallyAsync("every container has gone", async () => (await containers.ListAsync(includeStopped: true, default)).Count == 0);
    }

    public static async Task ClearAsync()
    {
        await RemoveContainersAsync();
        await (await Client.Value).Connection.SendAsync(EngineRequest.Post("networks/prune", "prune networks"), default);
        await (await Client.Value).Connection.SendAsync(EngineRequest.Post("volumes/prune", "prune volumes"), default);
    }

    public static async Task TagAsync(string image, string reference)
    {
        var name = global::Pawl.Images.ImageReference.Parse(reference);
        await (await Client.Value).Images.TagAsync(image, name.Name, name.FollowedTag!);
    }
}
