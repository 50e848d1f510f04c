using System.Text.Json;
using Pawl.Engine;
using Pawl.Updates.Helpers;

namespace Pawl.Updates.Swaps;

/// <summary>Removes the helper containers and the unfinished snapshots of a Pawl that was killed.</summary>
internal static class HelperSweep
{
    /// <summary>Where its owner cannot be seen, a helper that does not run is given this long to be started or removed.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromMinutes(10);

    public static string LabelFor(Owner owner, TimeProvider time) => JsonSerializer.Serialize(new RecoveryClaim.Holder(owner, time.GetUtcNow() + Grace), SwapJson.Default.Holder);

    public static async Task SweepHelpersAsync(this SwapTools tools, IEnumerable<ListedContainer> all, CancellationToken ct)
    {
        tools.Attempt(tools.Snapshots.Sweep);

        // An updater is meant to outlive the Pawl that started it.
        foreach (var helper in all.Where(each => HelperContainers.IsHelper(each.Name, each.Labels) || (HelperContainers.IsUpdater(each.Name, each.Labels) && !each.IsRunning)))
        {
            // A helper ends by itself when its owner's connection does.
            if (SwapJson.TryRead(helper.Labels[HelperContainers.OwnerLabel], SwapJson.Default.Holder) is { } holder
                && !(await holder.Owner.IsAliveAsync(tools.Self, tools.Engine, ct) ?? (helper.IsRunning || tools.Time.GetUtcNow() < holder.Deadline)))
            {
                await tools.AttemptAsync(() => tools.Containers.RemoveAsync(helper.Id));
            }
        }
    }
}
