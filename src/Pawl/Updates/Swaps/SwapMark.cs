using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Pawl.Compose.Editing;
using Pawl.Engine;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Swaps;

/// <summary>
/// One container's part in a swap. It is a label on the replacement, since many people keep no state for their updater,
/// and so it holds no secret. Later releases must read it.
/// </summary>
internal sealed record SwapMark
{
    public const string Label = "pawl.swap.mark";

    public required string Swap { get; init; }

    public required string Name { get; init; }

    public Role Role { get; init; }

    /// <summary>Its place among the <see cref="Count"/> containers that change together.</summary>
    public int Index { get; init; }

    public int Count { get; init; }

    /// <summary>On the copy that stands in for an old container which cannot be parked.</summary>
    public bool IsStandby { get; init; }

    public Owner? Owner { get; init; }

    /// <summary>The owner will have finished or given up by then.</summary>
    public DateTimeOffset Deadline { get; init; }

    public required string OldId { get; init; }

    public required string OldImageId { get; init; }

    /// <summary>While this is unchanged, the old container has not run since the swap stopped it.</summary>
    public DateTimeOffset? OldStartedAt { get; init; }

    public required RestartPolicy Restart { get; init; }

    public bool WasRunning { get; init; }

    /// <summary>It kept restarting, so it may have been stopped before it could be parked.</summary>
    public bool WasCrashing { get; init; }

    public bool Revive { get; init; }

    /// <summary>The replacement is left unstarted. An undo still starts the old container.</summary>
    public bool StaysDown { get; init; }

    /// <summary>The words of <c>trust_labels</c> that its labels needed, and the user of its hooks, so that a recovery runs the same hooks.</summary>
    public IReadOnlyList<string>? Trusted { get; init; }

    public string? HookUser { get; init; }

    public required string From { get; init; }

    public string? To { get; init; }

    public string? ToImageId { get; init; }

    public string? Digest { get; init; }

    public bool HasSnapshot { get; init; }

    /// <summary>The data is put back to an earlier snapshot before the replacement starts.</summary>
    public bool Rewinds { get; init; }

    /// <summary>The swap whose restore point this rollback uses up.</summary>
    public string? UsesPoint { get; init; }

    /// <summary>For start-first, which takes the old container's aliases away.</summary>
    public IReadOnlyList<Endpoint>? Endpoints { get; init; }

    public FileEdit? Edit { get; init; }

    public TimeSpan HealthTimeout { get; init; }

    public TimeSpan Settle { get; init; }

    public string? Probe { get; init; }

    public bool NeverRollsBack { get; init; }

    public int Keep { get; init; }

    public TimeSpan Watch { get; init; }

    /// <summary>Why Pawl rolls it back by itself.</summary>
    public string? Cause { get; init; }

    [JsonIgnore]
    public bool ChangesImage => Role is Role.Update or Role.Rollback;

    [JsonIgnore]
    public bool ShallRun => (WasRunning || Revive) && !StaysDown;

    [JsonIgnore]
    public string SnapshotId => $"{Name}.{Swap}";

    [JsonIgnore]
    public string Parked => new ParkedName(Name, Restart, WasRunning, HasSnapshot).ToString();

    public static SwapMark? Read(IReadOnlyDictionary<string, string> labels) =>
        labels.GetValueOrDefault(Label) is { } text && SwapJson.TryRead(text, SwapJson.Default.SwapMark) is { } mark && mark.Swap.All(char.IsAsciiLetterOrDigit) ? mark : null;

    public string Write() => JsonSerializer.Serialize(this, SwapJson.Default.SwapMark);
}

/// <summary>The journal's record of one container: enough to make it again should someone remove it in mid-swap.</summary>
internal sealed record JournalEntry(SwapMark Mark, JsonObject? Container, JsonObject? Image);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault, UseStringEnumConverter = true, RespectNullableAnnotations = true)]
[JsonSerializable(typeof(SwapMark))]
[JsonSerializable(typeof(List<JournalEntry>))]
[JsonSerializable(typeof(RecoveryClaim.Holder))]
internal sealed partial class SwapJson : JsonSerializerContext
{
    public static T? TryRead<T>(string text, System.Text.Json.Serialization.Metadata.JsonTypeInfo<T> type) where T : class
    {
        try
        {
            return JsonSerializer.Deserialize(text, type);
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
