using System.Text.Json.Nodes;
using Pawl.Text;
using static Pawl.Engine.EngineRequest;

namespace Pawl.Engine;

/// <summary>Podman's own routes, for what its Docker API leaves out. A socket proxy may refuse them, and then that stays unknown.</summary>
internal static class PodmanApi
{
    /// <summary>Where Podman's own view of a container is kept inside the Docker one.</summary>
    public const string View = "Libpod";

    public static async Task CompleteContainerAsync(this EngineConnection connection, JsonObject container, CancellationToken ct)
    {
        if (await connection.AskAsync(Get($"libpod/containers/{container.String("Id")}/json", "inspect a container"), ct) is { } own)
        {
            container[View] = new JsonObject
            {
                ["Pod"] = own.String("Pod"),
                ["Config"] = own["Config"]?.DeepClone(),
                ["LogConfig"] = own.At("HostConfig", "LogConfig")?.DeepClone(),
            };
        }
    }

    /// <summary>Without its health check, an image's would pass for the user's.</summary>
    public static async Task CompleteImageAsync(this EngineConnection connection, JsonObject image, CancellationToken ct)
    {
        if (image["Config"] is JsonObject config && config["Healthcheck"] is null)
        {
            config["Healthcheck"] = (await connection.AskAsync(Get($"libpod/images/{image.String("Id")}/json", "inspect an image"), ct)).At("Healthcheck")?.DeepClone();
        }
    }

    /// <summary>Runs a container's health check once. The result shows in inspect.</summary>
    public static Task RunHealthCheckAsync(this EngineConnection connection, string id, CancellationToken ct) =>
        connection.AskAsync(Get($"libpod/containers/{id}/healthcheck", "run a health check") with { Timeout = TimeSpan.FromMinutes(5) }, ct);

    private static async Task<JsonObject?> AskAsync(this EngineConnection connection, EngineRequest request, CancellationToken ct)
    {
        try
        {
            return await connection.FindAsync(request with { Version = $"{connection.PodmanVersion}" }, ct);
        }
        catch (EngineException cause) when (cause.IsForbidden || cause.Status == System.Net.HttpStatusCode.Conflict)
        {
            return null;
        }
    }
}
