using Pawl.Engine;

namespace Pawl.Checks;

internal static class Projects
{
    /// <summary>The containers of a Compose project, stopped ones too, by name.</summary>
    /// <param name="services">None means all.</param>
    public static async Task<IReadOnlyList<Container>> ContainersAsync(EngineClient engine, string project, IReadOnlyList<string> services, CancellationToken ct) => await engine.Containers.InspectAllAsync(
        (await ContainerWorkloads.FindAsync(engine, [], ct)).Where(listed => listed.Labels.GetValueOrDefault(ContainerWorkload.ProjectLabel) == project
            && (services.Count == 0 || services.Contains(listed.Labels.GetValueOrDefault(ContainerWorkload.ServiceLabel)))).OrderBy(listed => listed.Name, StringComparer.Ordinal).Select(listed => listed.Id),
        ct);
}
