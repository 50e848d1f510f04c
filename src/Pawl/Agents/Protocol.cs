using System.Text.Json.Serialization;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Store;

namespace Pawl.Agents;

/// <summary>What a controller and its agents say to each other. Within a version, fields may be added and none is removed.</summary>
internal static class Protocol
{
    public const string HelloPath = "/agent/hello", LinkPath = "/agent/link";

    /// <summary>Tells an answer to a greeting from one that any other path of the server gives.</summary>
    public const string DoorHeader = "Pawl-Agents";

    /// <summary>The rows of history in one answer.</summary>
    public const int Batch = 200;

    /// <summary>For any one answer or order.</summary>
    public const int LargestMessage = 16 << 20;

    /// <summary>A link whose other end misses a ping for this long counts as cut.</summary>
    public static readonly TimeSpan PingEvery = TimeSpan.FromSeconds(10), PingPatience = TimeSpan.FromSeconds(20);

    /// <summary>A release that adds a version keeps the one before, so that controller and agents can be updated in any order.</summary>
    public static IReadOnlyList<int> Versions { get; } = [1];

    public static string NameOf(int version) => $"pawl.agent.{version}";
}

/// <summary>Goes before each link, with the agent's credential as the bearer token. The agent makes that itself, so an answer that is lost costs no invitation.</summary>
/// <param name="Token">Counts only where the credential is not known yet.</param>
/// <param name="Name">Counts only with the shared token. An invitation has its own.</param>
/// <param name="Engine">Its engine's id, where that has one.</param>
/// <param name="Cursor">The end of its history, from where a controller that it joins takes over.</param>
internal sealed record Hello(IReadOnlyList<int> Versions, string? Token = null, string? Name = null, string? Engine = null, long Cursor = 0);

internal sealed record Welcome(string Name, int Version);

/// <summary>What an agent says of itself.</summary>
/// <param name="Keys">The policy keys that it knows.</param>
/// <param name="DecidesItself">It has rules of its own for automatic updates, so the controller orders only what a person has approved.</param>
internal sealed record AgentFacts(string Version, bool ReportsOnly, IReadOnlyList<string> Keys, bool DecidesItself = false)
{
    /// <summary>The controller's flags, with what the agent will not do.</summary>
    public IReadOnlyDictionary<PolicyKey, string> Restrict(IReadOnlyDictionary<PolicyKey, string> flags)
    {
        string? Limit(PolicyKey key) => key.Name switch { "monitor-only" when ReportsOnly => "true", "approve" when DecidesItself => "manual", "grants" when DecidesItself => "none", _ => null };
        return PolicyKey.All.Where(key => Limit(key) is not null).Select(key => KeyValuePair.Create(key, Limit(key)!)).UnionBy(flags, flag => flag.Key).ToDictionary();
    }
}

/// <summary>What the controller has decided. The agent plans it, and so finds out who must come along and which files change.</summary>
/// <param name="Seen">The last row of the agent's history that the decision knew of.</param>
/// <param name="IsAsked">A person asked for it just now.</param>
internal sealed record Order(string Id, string Actor, Mandate Mandate, long Seen, bool IsAsked, IReadOnlyList<OrderLine> Lines, bool IsRollback = false, bool WithData = false);

/// <param name="Id">The container that was judged.</param>
/// <param name="To">Null for one that is rolled back, or held.</param>
/// <param name="Hold">Why it waits, and its group with it.</param>
internal sealed record OrderLine(string Name, string Id, string? To = null, string? Digest = null, string? ImageId = null, bool IsApproved = false, string? Hold = null);

/// <summary>What an order would change.</summary>
internal sealed record Forecast(IReadOnlyList<string> Moving, IReadOnlyList<UpdateResult> PassedOver);

internal sealed record Report(IReadOnlyList<UpdateResult> Results, IReadOnlyList<Problem> Problems);

/// <summary>One line of the answer to an order. The last has the report.</summary>
internal sealed record Progress(SwapStep? Step = null, Report? Report = null);

/// <summary>A pre-check or post-check hook to run. The agent takes the command from the container's labels and the rules.</summary>
internal sealed record HookOrder(Mandate Mandate, string Id, string Phase, IReadOnlyDictionary<string, string> Facts);

/// <summary>What the agent's state holds, for the controller's copy.</summary>
/// <param name="History">The next rows, oldest first.</param>
/// <param name="RestorePoints">Newest first, and without the containers' settings.</param>
internal sealed record Records(IReadOnlyList<HistoryEntry> History, IReadOnlyList<Rejection> Rejections, IReadOnlyList<RestorePoint> RestorePoints, IReadOnlyList<Watch> Watches);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, UseStringEnumConverter = true, RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(Hello))]
[JsonSerializable(typeof(Welcome))]
[JsonSerializable(typeof(AgentFacts))]
[JsonSerializable(typeof(Order))]
[JsonSerializable(typeof(Forecast))]
[JsonSerializable(typeof(Progress))]
[JsonSerializable(typeof(HookOrder))]
[JsonSerializable(typeof(Records))]
[JsonSerializable(typeof(long))]
internal sealed partial class AgentJson : JsonSerializerContext;
