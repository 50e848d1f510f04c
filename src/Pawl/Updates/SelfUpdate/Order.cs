using System.Text.Json.Serialization;
using Pawl.Policies;

namespace Pawl.Updates.SelfUpdate;

/// <summary>What Pawl has decided, for the container that carries it out. That one runs the same image, so this is not stored data.</summary>
/// <param name="At">In milliseconds, as the history has it.</param>
internal sealed record Order(string Actor, long At, bool IsRollback, bool WithData, IReadOnlyList<OrderLine> Lines)
{
    public const string Variable = "PAWL_ORDER";

    /// <summary>What the updater says once it has reached the engine and the state, and has a plan.</summary>
    public const string Ready = "The updater has taken over.";

    /// <summary>Held by the Pawl that gave the order for as long as its process lives.</summary>
    public const string Lock = "hand-over";
}

/// <param name="To">Null for a container that only comes along.</param>
internal sealed record OrderLine(string Name, string Id, Policy Policy, string? To, string? Digest, string? ImageId);

[JsonSerializable(typeof(Order))]
internal sealed partial class OrderJson : JsonSerializerContext;
