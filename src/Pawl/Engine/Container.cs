using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>A container as inspect shows it. The JSON stays whole, so that a replacement loses no field that Pawl has never heard of.</summary>
internal sealed class Container(JsonObject raw)
{
    private readonly HeldJson json = new(raw);

    public JsonObject Raw => json.Value;

    public string Id { get; } = raw.String("Id");

    /// <summary>Set where this is no container, but a <see cref="ServiceView"/>.</summary>
    public SwarmService? Service { get; } = raw.At(ServiceView.Field) is JsonObject service ? new SwarmService(service) : null;

    public string ShortId => Id[..Math.Min(12, Id.Length)];

    public string Name { get; } = raw.String("Name").TrimStart('/');

    /// <summary>The reference that it was created from. The list shows an id there once the tag has moved; inspect does not.</summary>
    public string Image { get; } = raw.String("Config", "Image");

    public string ImageId { get; } = LocalImage.NormalId(raw.String("Image"));

    /// <summary>Which of its image's platforms it runs. Only the containerd store tells, and only there can an image have several.</summary>
    public Platform? Platform => Raw.At("ImageManifestDescriptor", "platform") is { } its && its.String("architecture").Length > 0
        ? Platform.Of(its.String("os"), its.String("architecture"), its.String("variant"))
        : null;

    public JsonNode? Config => Raw.At("Config");

    public JsonNode? HostConfig => Raw.At("HostConfig");

    /// <summary>The user's labels mixed with the image's.</summary>
    public IReadOnlyDictionary<string, string> Labels { get; } = raw.StringMap("Config", "Labels");

    /// <summary>True while paused or between two restarts too.</summary>
    public bool IsRunning { get; } = raw.Flag("State", "Running") || raw.Flag("State", "Paused") || raw.Flag("State", "Restarting");

    /// <summary>Such as <c>running</c> or <c>exited</c>.</summary>
    public string State { get; } = raw.String("State", "Status");

    /// <summary><c>starting</c>, <c>healthy</c>, <c>unhealthy</c>, or empty with no health check.</summary>
    public string Health { get; } = raw.String("State", "Health", "Status");

    public bool IsPaused { get; } = raw.Flag("State", "Paused");

    public bool IsRestarting { get; } = raw.Flag("State", "Restarting");

    public bool IsBeingRemoved => State is "removing" or "dead";

    public DateTimeOffset? Created { get; } = raw.Time("Created");

    public DateTimeOffset? StartedAt { get; } = raw.Time("State", "StartedAt");

    public long ExitCode => Raw.Number("State", "ExitCode") ?? 0;

    public long RestartCount => Raw.Number("RestartCount") ?? 0;

    public bool HasHealthCheck => Config.Strings("Healthcheck", "Test") is [not "NONE", ..];

    public bool RemovesItself => HostConfig.Flag("AutoRemove");

    public string NetworkMode => HostConfig.String("NetworkMode");

    public RestartPolicy RestartPolicy => new(
        HostConfig.String("RestartPolicy", "Name") is { Length: > 0 } name ? name : "no", HostConfig.Number("RestartPolicy", "MaximumRetryCount") ?? 0);

    /// <summary>How long the engine waits before it kills. Negative means for ever.</summary>
    public TimeSpan StopTimeout => TimeSpan.FromSeconds(Math.Clamp(Config.Number("StopTimeout") ?? 10, -1, 30 * 86_400));

    public IEnumerable<Mount> Mounts => Raw.Objects("Mounts").Select(mount =>
        new Mount(mount.String("Type"), mount.String("Name"), mount.String("Source"), mount.String("Destination"), mount.Flag("RW")));

    public IEnumerable<KeyValuePair<string, JsonNode?>> Networks => Raw.Members("NetworkSettings", "Networks");

    /// <summary>For one of many: see <see cref="HeldJson"/>.</summary>
    public Container Packed()
    {
        json.Pack();
        return this;
    }

    /// <summary>Where the host has a folder of this container, if anywhere.</summary>
    public string? HostPathOf(string folder) =>
        Mounts.Where(mount => (folder + "/").StartsWith(mount.Destination.TrimEnd('/') + "/", StringComparison.Ordinal)).MaxBy(mount => mount.Destination.Length) is { } over
            ? over.Source.TrimEnd('/') + folder[over.Destination.TrimEnd('/').Length..]
            : null;
}

/// <param name="Type"><c>volume</c>, <c>bind</c>, <c>tmpfs</c> and others.</param>
/// <param name="Name">A volume's name.</param>
/// <param name="Source">The path on the engine's host.</param>
internal sealed record Mount(string Type, string Name, string Source, string Destination, bool Writable);

internal sealed record RestartPolicy(string Name, long Retries = 0)
{
    public static RestartPolicy No { get; } = new("no");

    public JsonObject ToJson() => new() { [nameof(Name)] = Name, ["MaximumRetryCount"] = Retries };
}
