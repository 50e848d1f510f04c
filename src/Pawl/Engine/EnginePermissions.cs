using System.Text.Json.Nodes;
using static Pawl.Engine.EngineRequest;

namespace Pawl.Engine;

/// <summary>Finds what a socket proxy would refuse, before a swap depends on it. Each request names something that does not exist.</summary>
internal static class EnginePermissions
{
    private static readonly string Nothing = new('0', 64);

    public static IEnumerable<EngineRequest> ToSwap =>
    [
        Get($"images/{Nothing}/json", "inspect images"),
        Post("containers/create", "create containers", new JsonObject { ["Image"] = "sha256:" + Nothing }),
        Post($"containers/{Nothing}/rename?name={Nothing}", "rename containers"),
        Post($"containers/{Nothing}/update", "change restart policies", new JsonObject()),
        Post($"containers/{Nothing}/stop", "stop containers"),
        Post($"containers/{Nothing}/start", "start containers"),
        Delete($"containers/{Nothing}", "remove containers"),
        Post($"images/{Nothing}/tag?repo=localhost%2Fpawl&tag=none", "tag images"),
    ];

    public static IEnumerable<EngineRequest> ToSignal => [Post($"containers/{Nothing}/kill", "signal containers"), Post($"containers/{Nothing}/wait", "wait for containers")];

    public static IEnumerable<EngineRequest> ToExec => [Post($"containers/{Nothing}/exec", "run hooks", new JsonObject()), Post($"exec/{Nothing}/start", "run hooks", new JsonObject())];

    public static IEnumerable<EngineRequest> ToRewire =>
        [Post($"networks/{Nothing}/connect", "connect networks", new JsonObject()), Post($"networks/{Nothing}/disconnect", "disconnect networks", new JsonObject())];

    /// <summary>Null where all are allowed.</summary>
    public static async Task<Problem?> RefusalAsync(EngineConnection connection, IEnumerable<EngineRequest> requests, CancellationToken ct)
    {
        var refused = new List<EngineRequest>();
        foreach (var request in requests)
        {
            try
            {
                await connection.SendAsync(request, ct);
            }
            catch (EngineException answer) when (!answer.IsOutage)
            {
                refused.AddRange(answer.IsForbidden ? [request] : []);
            }
        }

        var routes = refused.Select(request => $"{request.Method} /{request.Path.Split('?')[0].Replace(Nothing, "*", StringComparison.Ordinal)}");
        return refused.Count == 0 ? null : new Problem(
            $"The proxy or plugin in front of {connection.Address} does not let Pawl {string.Join(", ", refused.Select(request => request.Purpose).Distinct())}, so nothing was changed.",
            $"Allow {string.Join(", ", routes)}. Checks work without them.");
    }
}
