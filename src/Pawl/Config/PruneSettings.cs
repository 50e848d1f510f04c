using Pawl.Settings;

namespace Pawl.Config;

/// <summary>How far the server clears up after updates, beyond what <c>keep</c> says.</summary>
/// <param name="Images"><c>none</c>, <c>dangling</c> or <c>unused</c>.</param>
internal sealed record PruneSettings(string Images = "none", TimeSpan? OlderThan = null, int Spared = 0)
{
    public bool AfterChecks { get; init; }

    public static PruneSettings Read(Section root)
    {
        var age = root.Age("cleanup_older_than", "With cleanup, the server also drops restore points of this age");
        return new PruneSettings(
            root.Choice("prune_images", "After updates, the server removes these images too, whoever pulled them. Restore points stay (default: none)", "none", "dangling", "unused") ?? "none",
            age,
            root.Number("cleanup_spares", "How many of a container's newest restore points stay at any age (default: 0)", 0, 100) ?? 0)
        {
            AfterChecks = root.Choice("cleanup_after", "When cleanup and prune_images run (default: updates)", "updates", "checks") == "checks",
        };
    }
}
