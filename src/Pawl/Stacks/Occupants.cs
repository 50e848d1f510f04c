using Pawl.Checks;
using Pawl.Engine;
using Pawl.Updates.Swaps;

namespace Pawl.Stacks;

/// <summary>The containers of a Compose project.</summary>
internal static class Occupants
{
    public const string FolderLabel = "com.docker.compose.project.working_dir", FilesLabel = "com.docker.compose.project.config_files";

    /// <summary>By name, less those of <c>compose run</c>.</summary>
    public static async Task<List<Container>> OfAsync(SwapTools tools, string project, CancellationToken ct)
    {
        // An image that Compose built carries the project too, but never the hash.
        var listed = (await tools.Containers.ListAsync(includeStopped: true, ct)).Where(container =>
            container.Labels.GetValueOrDefault(ContainerWorkload.ProjectLabel) == project && container.Labels.ContainsKey("com.docker.compose.config-hash") && !ContainerWorkload.IsOneOff(container.Labels));
        return [.. (await tools.Containers.InspectAllAsync(listed.Select(container => container.Id), ct)).OrderBy(container => container.Name, StringComparer.Ordinal)];
    }

    public static string ServiceName(this Container container) => container.Labels.GetValueOrDefault(ContainerWorkload.ServiceLabel, "");

    /// <summary>Tells the replicas of a service apart.</summary>
    public static string Slot(this Container container) => container.Labels.GetValueOrDefault("com.docker.compose.container-number", "1");

    public static string? ComposeHash(this Container container) => container.Labels.GetValueOrDefault("com.docker.compose.config-hash");

    public static bool WasSwapped(this Container container) => container.Labels.Keys.Any(label => label.StartsWith("pawl.swap.", StringComparison.Ordinal));

    public static bool IsInSwap(this Container container) => SwapNames.RealName(container.Name) is not null;
}
