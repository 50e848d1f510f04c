using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Text;
using static Pawl.Engine.EngineRequest;

namespace Pawl.Engine;

/// <summary>The engine's container routes. Changes take no cancellation token: one that is cut off may still happen, later.</summary>
internal sealed class ContainerApi(EngineConnection connection)
{
    public async Task<IReadOnlyList<ListedContainer>> ListAsync(bool includeStopped, CancellationToken ct)
    {
        var listed = await connection.JsonAsync(Get(includeStopped ? "containers/json?all=1" : "containers/json", "list containers"), ct);
        return [.. listed.Objects().Select(raw => new ListedContainer(raw).Packed())];
    }

    public async Task<Container?> InspectAsync(string id, CancellationToken ct)
    {
        if (await connection.FindAsync(Get($"containers/{Escape(id)}/json", "inspect a container"), ct) is not { } raw)
        {
            return await ServiceView.InspectAsync(connection, id, ct);
        }

        await (connection.IsPodman ? connection.CompleteContainerAsync(raw, ct) : Task.CompletedTask);
        return new Container(raw);
    }

    /// <summary>Leaves out those that have gone meanwhile.</summary>
    public async Task<IReadOnlyList<Container>> InspectAllAsync(IEnumerable<string> ids, CancellationToken ct) =>
        [.. (await Inspects.EachAsync([.. ids], async (id, token) => (await InspectAsync(id, token))?.Packed(), ct)).OfType<Container>()];

    /// <param name="platform">Which of an image's platforms to run, where the store keeps several under one id.</param>
    public async Task<string> CreateAsync(string name, JsonObject body, Platform? platform = null)
    {
        var query = $"name={Escape(name)}" + (platform is null ? "" : $"&platform={Escape(platform.ToString())}");
        return (await connection.JsonAsync(Post($"containers/create?{query}", "create the container", body), CancellationToken.None)).String("Id");
    }

    public Task StartAsync(string id) => ChangeAsync(Post($"containers/{id}/start", "start the container"));

    /// <summary>Uses the container's own stop signal and grace period, unless <paramref name="grace"/> is given.</summary>
    public Task StopAsync(Container container, TimeSpan? grace = null)
    {
        var wait = grace ?? container.StopTimeout;
        var request = Post($"containers/{container.Id}/stop" + (grace is null ? "" : $"?t={Math.Ceiling(wait.TotalSeconds)}"), $"stop {container.Name}");
        return ChangeAsync(request with { Timeout = wait < TimeSpan.Zero ? Timeout.InfiniteTimeSpan : wait + request.Timeout });
    }

    public Task RestartAsync(Container container)
    {
        var request = Post($"containers/{container.Id}/restart", $"restart {container.Name}");
        return ChangeAsync(request with { Timeout = container.StopTimeout < TimeSpan.Zero ? Timeout.InfiniteTimeSpan : container.StopTimeout + request.Timeout });
    }

    public Task SignalAsync(string id, string signal) => ChangeAsync(Post($"containers/{id}/kill?signal={Escape(signal)}", $"send {signal}"));

    /// <summary>The exit code, or null where it still runs after <paramref name="patience"/>.</summary>
    public async Task<long?> WaitAsync(string id, TimeSpan patience, CancellationToken ct)
    {
        try
        {
            return (await connection.JsonAsync(Post($"containers/{id}/wait", "wait for the container") with { Timeout = patience }, ct)).Number("StatusCode");
        }
        catch (EngineException cause) when (cause.InnerException is OperationCanceledException)
        {
            return null;
        }
    }

    public Task RenameAsync(string id, string name) => ChangeAsync(Post($"containers/{id}/rename?name={Escape(name)}", $"rename a container to {name}"));

    public Task SetRestartPolicyAsync(string id, RestartPolicy policy) => ChangeAsync(Post($"containers/{id}/update", "set the restart policy",
        new JsonObject { ["RestartPolicy"] = policy.ToJson() }));

    /// <summary>Succeeds too where it has gone or is going.</summary>
    /// <param name="withOwnVolumes">Also the anonymous volumes that the engine made for this very container and that no other uses.</param>
    public async Task RemoveAsync(string id, bool withOwnVolumes = false)
    {
        try
        {
            await ChangeAsync(Delete($"containers/{id}?force=1" + (withOwnVolumes ? "&v=1" : ""), "remove the container"));
        }
        catch (EngineException cause) when (cause.IsNotFound || cause.Message.Contains("already in progress", StringComparison.Ordinal))
        {
            // That is what was asked for.
        }
    }

    public Task ConnectAsync(string id, string network, JsonNode? endpoint) => ChangeAsync(Post($"networks/{Escape(network)}/connect", $"join the network {network}",
        new JsonObject { ["Container"] = id, ["EndpointConfig"] = endpoint?.DeepClone() }));

    public Task DisconnectAsync(string id, string network) =>
        ChangeAsync(Post($"networks/{Escape(network)}/disconnect", $"leave the network {network}", new JsonObject { ["Container"] = id }));

    public Task<string> LogsAsync(string id, int lines, CancellationToken ct) => connection.StreamAsync(
        Get($"{ServiceView.PathOf(id)}/logs?stdout=1&stderr=1&tail={lines}", "read the container's log"), (body, token) => new OutputTail().ReadAsync(body, token), ct);

    /// <summary>Collects what a container writes until it ends. <paramref name="attached"/> is called once nothing can be missed.</summary>
    public Task<string> AttachAsync(string id, OutputTail output, Action attached, CancellationToken ct) => connection.StreamAsync(
        Post($"containers/{id}/attach?stream=1&stdout=1&stderr=1", "follow the container's output") with { Timeout = Timeout.InfiniteTimeSpan },
        (body, token) =>
        {
            attached();
            return output.ReadAsync(body, token);
        }, ct);

    private Task ChangeAsync(EngineRequest request) => connection.SendAsync(request, CancellationToken.None);
}
