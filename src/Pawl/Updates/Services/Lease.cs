using System.Text.Json;
using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Services;

/// <summary>
/// A rollout's mark, kept in a Swarm config: every manager sees it, and its name keeps a second updater out.
/// A label on the service could only be taken off by another update, which would cost the owner <c>docker service rollback</c>.
/// </summary>
internal sealed class Lease(SwapTools tools, JsonObject config, RolloutMark mark)
{
    public const string Label = "pawl.swap.rollout";

    private static readonly TimeSpan Term = TimeSpan.FromMinutes(3);

    public RolloutMark Mark { get; private set; } = mark;

    /// <summary>By the Swarm's clock, as the times of its tasks are.</summary>
    public DateTimeOffset Began { get; } = config.Time("CreatedAt") ?? default;

    private string Id => config.String("ID");

    public static async Task<IReadOnlyList<Lease>> AllAsync(SwapTools tools, CancellationToken ct) =>
        [.. (await tools.Engine.Connection.ConfigsAsync(Label, ct)).Select(config => Read(config) is { } mark ? new Lease(tools, config, mark) : null).OfType<Lease>()];

    /// <summary>Null where another updater has one of the services.</summary>
    public static async Task<Lease?> TryTakeAsync(SwapTools tools, string swap, IReadOnlyList<ServiceMove> moves)
    {
        var mark = new RolloutMark { Swap = swap, Owner = tools.Self, Engine = tools.Engine.Info.Key, Deadline = tools.Time.GetUtcNow() + Term, Moves = moves };
        string id;
        try
        {
            id = await tools.Engine.Connection.CreateConfigAsync(SpecOf(mark));
        }
        catch (EngineException cause) when (cause.IsNameTaken)
        {
            return null;
        }

        // The name covers only the first of a group.
        var all = await AllAsync(tools, CancellationToken.None);
        if (all.Any(other => other.Id != id && other.Mark.Moves.IntersectBy(moves.Select(move => move.Id), move => move.Id).Any()))
        {
            await tools.Engine.Connection.RemoveConfigAsync(id);
            return null;
        }

        return all.FirstOrDefault(lease => lease.Id == id);
    }

    /// <summary>For a recovery. False where another was quicker.</summary>
    public Task<bool> TryTakeOverAsync() => TryWriteAsync(Mark with { Owner = tools.Self, Engine = tools.Engine.Info.Key, Deadline = tools.Time.GetUtcNow() + Term });

    /// <summary>Shows that the owner lives.</summary>
    /// <param name="needed">For a step that cannot renew it meanwhile.</param>
    /// <exception cref="LeaseLostException">Another Pawl has taken over.</exception>
    public Task RenewAsync(TimeSpan needed = default) => Mark.Deadline - tools.Time.GetUtcNow() > needed + (Term * 2 / 3) ? Task.CompletedTask : ConfirmAsync(Mark.Setback, needed);

    /// <summary>Before each step that a second Pawl must not take too.</summary>
    /// <exception cref="LeaseLostException">Another Pawl has taken over.</exception>
    public async Task ConfirmAsync(Setback? setback, TimeSpan needed = default)
    {
        if (!await TryWriteAsync(Mark with { Setback = setback, Deadline = tools.Time.GetUtcNow() + Term + needed }))
        {
            throw new LeaseLostException();
        }
    }

    public async Task ReleaseAsync()
    {
        try
        {
            await tools.Engine.Connection.RemoveConfigAsync(Id);
        }
        catch (EngineException cause) when (cause.IsNotFound)
        {
            // That is what was asked for.
        }
    }

    private static RolloutMark? Read(JsonNode? config) =>
        SwapJson.TryRead(config.String("Spec", "Labels", Label), RolloutJson.Default.RolloutMark) is { Moves.Count: > 0 } mark && mark.Swap.All(char.IsAsciiLetterOrDigit) ? mark : null;

    private static JsonObject SpecOf(RolloutMark mark) => new()
    {
        ["Name"] = $"pawl-update-{mark.Moves[0].Id}",
        ["Labels"] = new JsonObject { [Label] = JsonSerializer.Serialize(mark, RolloutJson.Default.RolloutMark) },
        ["Data"] = Convert.ToBase64String("Pawl is updating a service. If none is running, 'pawl recover' finishes that and removes this config.\n"u8),
    };

    // A write whose answer was lost has moved the deadline, so the owner is what must still be the same.
    private async Task<bool> TryWriteAsync(RolloutMark next)
    {
        try
        {
            if (await tools.Engine.Connection.ConfigAsync(Id) is not { } now || Read(now)?.Owner != Mark.Owner)
            {
                return false;
            }

            await tools.Engine.Connection.UpdateConfigAsync(now, SpecOf(next));
            Mark = next;
            return true;
        }
        catch (EngineException cause) when (cause.IsNotFound || cause.IsOutOfSequence())
        {
            return false;
        }
    }
}

internal sealed class LeaseLostException() : Exception("another Pawl has taken its update over");
