using System.Text.Json.Serialization;
using Pawl.Compose.Editing;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Services;

/// <summary>An update of services that is under way: all that a recovery needs. It holds no secret, and later releases must read it.</summary>
internal sealed record RolloutMark
{
    public required string Swap { get; init; }

    public required Owner Owner { get; init; }

    /// <summary>The engine that the owner works through. From another node, only the deadline tells whether it lives.</summary>
    public required string Engine { get; init; }

    /// <summary>The owner keeps moving it on.</summary>
    public DateTimeOffset Deadline { get; init; }

    /// <summary>They change as one, in this order.</summary>
    public required IReadOnlyList<ServiceMove> Moves { get; init; }

    /// <summary>Set once the way leads back.</summary>
    public Setback? Setback { get; init; }
}

/// <param name="Culprit">The name of the service that it is about, if it is about one.</param>
internal sealed record Setback(FailureKind Kind, string Reason, string? Culprit = null)
{
    /// <summary>Not stored, since anyone who can list configs would read it.</summary>
    [JsonIgnore]
    public string LogLines { get; init; } = "";
}

/// <summary>One service's part.</summary>
internal sealed record ServiceMove
{
    public required string Id { get; init; }

    public required string Name { get; init; }

    public Role Role { get; init; }

    /// <summary>The references as their owner writes them.</summary>
    public required string From { get; init; }

    public required string To { get; init; }

    /// <summary>What the spec said before.</summary>
    public required string SpecImage { get; init; }

    public string? StackImage { get; init; }

    /// <summary>The same with its digest, even where the spec had none: the tag may by now name the new image.</summary>
    public required string OldImage { get; init; }

    public required string NewImage { get; init; }

    /// <summary>Pawl runs in one of its tasks, so the next Pawl is meant to finish it.</summary>
    public bool IsOwn { get; init; }

    public bool HasHealthCheck { get; init; }

    public TimeSpan HealthTimeout { get; init; }

    public TimeSpan Settle { get; init; }

    public bool NeverRollsBack { get; init; }

    public FileEdit? Edit { get; init; }

    /// <summary>The swap whose restore point this rollback uses up, and why Pawl rolls it back by itself.</summary>
    public string? UsesPoint { get; init; }

    public string? Cause { get; init; }

    /// <summary>The words of <c>trust_labels</c> that its hooks needed.</summary>
    public IReadOnlyList<string>? Trusted { get; init; }

    public int Keep { get; init; }

    public TimeSpan Watch { get; init; }

    [JsonIgnore]
    public string OldDigest => OldImage.Split('@')[^1];

    [JsonIgnore]
    public string NewDigest => NewImage.Split('@')[^1];
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull, UseStringEnumConverter = true, RespectNullableAnnotations = true)]
[JsonSerializable(typeof(RolloutMark))]
internal sealed partial class RolloutJson : JsonSerializerContext;
