using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Dialects.Watchtower;

/// <summary>Other updaters on the engine. Watchtower removes whatever carries its label; Pawl only an older copy of itself in the same place.</summary>
internal static class Instances
{
    private static readonly TimeSpan LongestStop = TimeSpan.FromMinutes(10);

    public static async Task ClearAsync(SwapTools tools, Translation own, CancellationToken ct)
    {
        var all = await tools.Containers.InspectAllAsync((await tools.Containers.ListAsync(includeStopped: true, ct)).Select(listed => listed.Id), ct);
        var self = all.FirstOrDefault(container => container.Id == tools.Self.Container);

        // During Pawl's own update both versions exist, and the old one is the way back.
        bool IsInSwap(Container container) => container.Name.Contains(".pawl-", StringComparison.Ordinal) || all.Any(other => other.Name.StartsWith(container.Name + ".pawl-", StringComparison.Ordinal));
        foreach (var other in all.Where(container => container.IsRunning && container != self && !IsInSwap(container)))
        {
            var twin = other.Labels.ContainsKey("pawl.program") ? ModeOf(other) : null;
            if (twin is { RunsOnce: false, Answer: null } && ScopeOf(twin) == ScopeOf(own) && twin.Variables.GetValueOrDefault("DOCKER_HOST") == own.Variables.GetValueOrDefault("DOCKER_HOST"))
            {
                if (self is null || IsInSwap(self) || !(other.Created < self.Created))
                {
                    tools.Log.Warn($"{other.Name} also stands in for Watchtower in this scope.");
                    continue;
                }

                tools.Log.Info($"Removing {other.Name}, an older Pawl in Watchtower's place with the same scope.");
                await tools.Containers.StopAsync(other, LongestStop);
                await tools.Containers.RemoveAsync(other.Id);
            }
            else if (twin is null && (other.Labels.GetValueOrDefault(WatchtowerLabels.Instance) == "true" || other.Labels.ContainsKey("pawl.program") || Catalog.OfImage(other.Image) is not null))
            {
                tools.Log.Warn($"{other.Name} is another updater. It is left alone; stop it if both look after the same containers.");
            }
        }
    }

    private static string ScopeOf(Translation translation) => translation.Document.Root.String("select", "scope");

    private static Translation? ModeOf(Container container)
    {
        try
        {
            var setup = Migration.Predecessors.SetupOf(container) with { IsMigration = true };
            var words = container.Raw.Strings("Args");
            return Summons.Find(container.Raw.String("Path"), words, setup.Variables, word => !word.StartsWith('-')) is { Dialect: WatchtowerDialect } summons
                && (Path.GetFileName(container.Raw.String("Path")) is "pawl" or "watchtower") ? Translation.Of(summons.Dialect, setup with { Args = summons.Args }) : null;
        }
        catch (ProblemException)
        {
            return null;
        }
    }
}
