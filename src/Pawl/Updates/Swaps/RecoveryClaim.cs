using System.Text.Json;
using Pawl.Engine;

namespace Pawl.Updates.Swaps;

/// <summary>Keeps two Pawls that share no state folder from recovering the same swap at once.</summary>
internal sealed class RecoveryClaim(SwapTools tools, string? id) : IAsyncDisposable
{
    private const string Label = "pawl.swap.recovery";

    internal sealed record Holder(Owner Owner, DateTimeOffset Deadline);

    /// <summary>Null where another holds it.</summary>
    public static async Task<RecoveryClaim?> TryTakeAsync(SwapTools tools, SwapMark mark, TimeSpan duration)
    {
        var holder = JsonSerializer.Serialize(new Holder(tools.Self, tools.Time.GetUtcNow() + duration), SwapJson.Default.Holder);
        try
        {
            return new RecoveryClaim(tools, await Placeholder.CreateAsync(tools.Containers, SwapNames.RecoveryClaim(mark.Swap), mark.ToImageId ?? mark.OldImageId, Label, holder));
        }
        catch (EngineException cause) when (!cause.IsOutage)
        {
            // A full disk or a missing image must not keep a service down.
            return cause.IsNameTaken ? null : new RecoveryClaim(tools, null);
        }
    }

    public static async Task RemoveAbandonedAsync(SwapTools tools, IEnumerable<ListedContainer> all, bool force, CancellationToken ct)
    {
        foreach (var claim in all.Where(container => SwapNames.IsRecoveryClaim(container.Name)))
        {
            if (SwapJson.TryRead(claim.Labels.GetValueOrDefault(Label, ""), SwapJson.Default.Holder) is { } holder
                && (force || !(await holder.Owner.IsAliveAsync(tools.Self, tools.Engine, ct) ?? tools.Time.GetUtcNow() < holder.Deadline)))
            {
                await tools.Containers.RemoveAsync(claim.Id, withOwnVolumes: true);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            await (id is null ? Task.CompletedTask : tools.Containers.RemoveAsync(id, withOwnVolumes: true));
        }
        catch (EngineException cause)
        {
            tools.Log.Debug($"The claim is left for the next recovery: {cause.Message}");
        }
    }
}
