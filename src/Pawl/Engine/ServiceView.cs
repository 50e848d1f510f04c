using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>
/// Describes a Swarm service in a container's terms, so that all which only reads or decides needs no second kind.
/// Whatever changes something asks <see cref="Container.Service"/> first. No container has a view's id, so a route that forgets finds nothing.
/// </summary>
internal static partial class ServiceView
{
    /// <summary>The field that holds the service itself. Restore points store it.</summary>
    public const string Field = "SwarmService";

    private const string PlatformsField = "NodePlatforms";

    /// <summary>The service's part of a view's id, or null for any other id.</summary>
    public static string? ServiceIdOf(string id) => IdShape().IsMatch(id) ? id.Split('-')[0] : null;

    /// <summary>The routes of a container, or of the service that a view stands for.</summary>
    public static string PathOf(string id) => ServiceIdOf(id) is { } service ? $"services/{service}" : $"containers/{id}";

    /// <summary>Of the nodes that it may run on.</summary>
    public static IReadOnlyList<Platform> PlatformsOf(Container view) => [.. view.Raw.Strings(PlatformsField).Select(Platform.Parse)];

    /// <summary>Null also where the service has been changed since, as for a container that was replaced.</summary>
    public static async Task<Container?> InspectAsync(EngineConnection connection, string id, CancellationToken ct)
    {
        try
        {
            return ServiceIdOf(id) is { } own && await connection.ServiceAsync(own, ct) is { } service && IdOf(service) == id
                ? new Container(Of(service, await connection.TasksAsync(own, ct), [], null))
                : null;
        }
        catch (EngineException cause) when (cause.Status is not null)
        {
            // A Swarm that has lost its leader is no outage of the engine.
            return null;
        }
    }

    /// <param name="found">The digest that a task on this node runs, for a spec that names none.</param>
    public static JsonObject Of(SwarmService service, IEnumerable<SwarmTask> tasks, IEnumerable<Platform> platforms, Digest? found, string? name = null)
    {
        var (own, spec) = (tasks.ToList(), service.ContainerSpec);

        // No event tells of a task on another node, so the moments that one takes to start are no state of their own.
        var state = service switch
        {
            { Fault: not null } => "unknown",
            { IsRolling: true } => "updating",
            _ when service.Replicas == 0 || (own.Count > 0 && !own.Exists(task => task.IsWanted) && !service.AlwaysRestarts) => "exited",
            _ when own.Exists(task => task.HasNoPlace) && !own.Exists(task => task.IsUp) => "pending",
            _ => "running",
        };
        return new JsonObject
        {
            ["Id"] = IdOf(service),
            ["Name"] = name ?? service.Name,
            ["Created"] = service.Raw.String("UpdatedAt"),
            ["Image"] = ((ImageReference.TryParse(service.Image, out var image, out _) ? image.Digest : null) ?? found)?.ToString(),
            ["State"] = new JsonObject { ["Status"] = state, ["Running"] = state != "exited" },
            ["RestartCount"] = own.Where(task => task.HasEnded && task.Image == service.Image).CountBy(task => task.Slot).Select(slot => slot.Value).DefaultIfEmpty().Max(),
            ["Config"] = new JsonObject
            {
                ["Image"] = service.WrittenImage,
                ["Labels"] = service.Spec.StringMap("Labels").UnionBy(spec.StringMap("Labels"), label => label.Key).ToJsonObject(),
                ["Env"] = spec.At("Env")?.DeepClone(),
                ["Healthcheck"] = spec.At("Healthcheck")?.DeepClone(),
                ["Tty"] = spec.Flag("TTY"),
            },
            ["Mounts"] = new JsonArray([.. spec.Objects("Mounts").Select(mount => new JsonObject
            {
                ["Type"] = mount.String("Type"),
                [mount.String("Type") == "volume" ? "Name" : "Source"] = mount.String("Source"),
                ["Destination"] = mount.String("Target"),
                ["RW"] = !mount.Flag("ReadOnly"),
            })]),
            ["NetworkSettings"] = new JsonObject
            {
                ["Ports"] = new JsonObject(service.Raw.Objects("Endpoint", "Ports").GroupBy(port => $"{port.Number("TargetPort")}/{port.String("Protocol")}").Select(same =>
                    KeyValuePair.Create(same.Key, (JsonNode?)new JsonArray([.. same.Select(port => new JsonObject { ["HostPort"] = $"{port.Number("PublishedPort")}" })])))),
            },
            [PlatformsField] = platforms.Select(platform => platform.ToString()).Distinct().Order(StringComparer.Ordinal).ToJsonArray(),
            [Field] = service.Raw.DeepClone(),
        };
    }

    /// <summary>A view as the list of containers would show it.</summary>
    public static ListedContainer Listed(JsonObject view) => new(new JsonObject
    {
        ["Id"] = view.String("Id"),
        ["Names"] = view.String("Name"),
        ["Image"] = view.String("Config", "Image"),
        ["ImageID"] = view.String("Image"),
        ["Labels"] = view.At("Config", "Labels")?.DeepClone(),
        ["State"] = view.String("State", "Status"),
        [Field] = view,
    });

    public static Container? Unlisted(ListedContainer listed) => listed.Raw.At(Field) is JsonObject view ? new Container(view) : null;

    // A container gets a new id with each change of its image or settings, and what is known of it goes by that. Scaling is no such change.
    private static string IdOf(SwarmService service) => $"{service.Id}-" + Digest.Of(Encoding.UTF8.GetBytes(
        $"{service.Raw.String("CreatedAt")}{service.Spec.At("TaskTemplate")?.ToJsonString()}{service.Spec.At("Labels")?.ToJsonString()}{service.Unfinished}")).Abbreviation;

    [GeneratedRegex(@"^[a-z0-9]{25}-[0-9a-f]{12}\z")]
    private static partial Regex IdShape();
}
