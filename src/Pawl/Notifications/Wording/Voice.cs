using System.Text.Json.Nodes;
using Pawl.Settings;

namespace Pawl.Notifications.Wording;

/// <summary>A message in the shape that another tool's receivers expect.</summary>
/// <param name="Words">Null leaves Pawl's own.</param>
/// <param name="Payload">Stands in for the facts that programs get.</param>
internal sealed record Speech(Bulletin? Words, JsonNode Payload, IReadOnlyList<(string Name, string Value)> Variables)
{
    /// <summary>What a GET request carries in its address, in place of a body.</summary>
    public IReadOnlyList<(string, string?)>? Query { get; init; }
}

/// <summary>What a target's <c>format</c> names: another tool's template language and payloads.</summary>
internal abstract class Voice
{
    /// <summary>By name. Each reads the target's title and template. The dialects set it as the program starts.</summary>
    public static IReadOnlyDictionary<string, Func<Given?, Given?, Voice>> Known { get; set; } = new Dictionary<string, Func<Given?, Given?, Voice>>();

    /// <summary>For a message in which all news is of updates, and has its particulars.</summary>
    /// <exception cref="ProblemException">A template has failed.</exception>
    public abstract Speech Say(Message message, Letterhead head, bool isSeparate);

    /// <summary>A container's state topic, and what discovery needs to read it. Null leaves Pawl's own.</summary>
    public virtual (JsonObject State, JsonObject Discovery)? Show(Particulars about, News? update, string topic) => null;
}
