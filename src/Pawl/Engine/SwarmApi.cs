using System.Text.Json.Nodes;
using Pawl.Text;
using static Pawl.Engine.EngineRequest;

namespace Pawl.Engine;

/// <summary>A manager's routes. Changes take no cancellation token: one that is cut off may still happen, later.</summary>
internal static class SwarmApi
{
    private static readonly string Nothing = new('0', 64);

    /// <summary>For <see cref="EnginePermissions.RefusalAsync"/>.</summary>
    public static IEnumerable<EngineRequest> ToUpdate =>
    [
        Post($"services/{Nothing}/update?version=0", "update services", new JsonObject()),
        Get($"configs/{Nothing}", "record an update in the Swarm"),
        Post("configs/create", "record an update in the Swarm", new JsonObject()),
        Post($"configs/{Nothing}/update?version=0", "record an update in the Swarm", new JsonObject()),
        Delete($"configs/{Nothing}", "record an update in the Swarm"),
    ];

    /// <summary>Whether to ask for services at all. A node can join or be promoted after it has described itself.</summary>
    public static bool MayManage(this EngineInfo engine, IEnumerable<ListedContainer> containers) => !engine.IsPodman
        && (engine.Raw is null || engine.Raw.String("Swarm", "LocalNodeState") is not ("" or "inactive") || containers.Any(each => each.Labels.ContainsKey(SwarmService.IdLabel)));

    public static bool IsNoManager(this EngineException cause) => cause.IsNotFound || cause.Message.Contains("not a swarm manager", StringComparison.OrdinalIgnoreCase);

    /// <summary>The managers are electing a leader, or too few of them are up.</summary>
    public static bool IsLeaderless(this EngineException cause) => cause.Status is not null
        && (cause.Message.Contains("leader", StringComparison.Ordinal) || cause.Message.Contains("deadline exceeded", StringComparison.Ordinal));

    /// <summary>Someone has changed the thing since it was read.</summary>
    public static bool IsOutOfSequence(this EngineException cause) => cause.Message.Contains("out of sequence", StringComparison.Ordinal);

    public static async Task<IReadOnlyList<SwarmService>> ServicesAsync(this EngineConnection connection, CancellationToken ct) =>
        [.. (await connection.JsonAsync(Get("services", "list the Swarm's services"), ct)).Objects().Select(raw => new SwarmService(raw))];

    public static async Task<SwarmService?> ServiceAsync(this EngineConnection connection, string id, CancellationToken ct) =>
        await connection.FindAsync(Get($"services/{Escape(id)}", "inspect a service"), ct) is { } raw ? new SwarmService(raw) : null;

    /// <param name="service">Its tasks, with the ended ones that Swarm still keeps. Null gives every service's that are meant to run.</param>
    public static async Task<IReadOnlyList<SwarmTask>> TasksAsync(this EngineConnection connection, string? service, CancellationToken ct)
    {
        var filters = service is null ? Filters("desired-state", "running", "ready") : Filters("service", service);
        return [.. (await connection.JsonAsync(Get($"tasks?{filters}", "list the Swarm's tasks"), ct)).Objects().Select(raw => new SwarmTask(raw))];
    }

    /// <summary>None where a socket proxy withholds them.</summary>
    public static async Task<IReadOnlyList<JsonObject>> NodesAsync(this EngineConnection connection, CancellationToken ct)
    {
        try
        {
            return [.. (await connection.JsonAsync(Get("nodes", "list the Swarm's nodes"), ct)).Objects()];
        }
        catch (EngineException cause) when (cause.IsForbidden)
        {
            return [];
        }
    }

    /// <param name="credentials">For the nodes' pulls. Null keeps those that the service has.</param>
    public static Task UpdateServiceAsync(this EngineConnection connection, SwarmService service, JsonNode spec, string? credentials) =>
        connection.SendAsync(Post($"services/{service.Id}/update?{Version(service.Raw)}", $"update the service {service.Name}", spec) with { RegistryAuth = credentials }, CancellationToken.None);

    /// <summary>To its previous spec, at the pace of its <c>RollbackConfig</c>.</summary>
    public static Task RollBackServiceAsync(this EngineConnection connection, SwarmService service) =>
        connection.SendAsync(Post($"services/{service.Id}/update?{Version(service.Raw)}&rollback=previous", $"roll the service {service.Name} back", service.Spec), CancellationToken.None);

    public static Task<string> TaskLogAsync(this EngineConnection connection, SwarmTask task, int lines, CancellationToken ct) => connection.StreamAsync(
        Get($"tasks/{task.Id}/logs?stdout=1&stderr=1&tail={lines}", "read the task's log") with { Timeout = TimeSpan.FromSeconds(10) }, (body, token) => new OutputTail().ReadAsync(body, token), ct);

    public static async Task<IReadOnlyList<JsonObject>> ConfigsAsync(this EngineConnection connection, string label, CancellationToken ct) =>
        [.. (await connection.JsonAsync(Get($"configs?{Filters("label", label)}", "list the Swarm's configs"), ct)).Objects()];

    public static Task<JsonObject?> ConfigAsync(this EngineConnection connection, string id) => connection.FindAsync(Get($"configs/{Escape(id)}", "inspect a config"), CancellationToken.None);

    public static async Task<string> CreateConfigAsync(this EngineConnection connection, JsonNode spec) =>
        (await connection.JsonAsync(Post("configs/create", "record the update in the Swarm", spec), CancellationToken.None)).String("ID");

    /// <summary>Only labels can change.</summary>
    public static Task UpdateConfigAsync(this EngineConnection connection, JsonNode config, JsonNode spec) =>
        connection.SendAsync(Post($"configs/{config.String("ID")}/update?{Version(config)}", "record the update in the Swarm", spec), CancellationToken.None);

    public static Task RemoveConfigAsync(this EngineConnection connection, string id) => connection.SendAsync(Delete($"configs/{Escape(id)}", "remove the update's record"), CancellationToken.None);

    private static string Version(JsonNode thing) => $"version={thing.Number("Version", "Index")}";

    private static string Filters(string key, params string[] values) => "filters=" + Escape(new JsonObject { [key] = values.ToJsonArray() }.ToJsonString());
}
