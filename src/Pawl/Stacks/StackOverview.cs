using Pawl.Checks;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Stacks;

/// <summary>How one stack stands. It holds no secret.</summary>
/// <param name="Place">Its folder, or the source that it was deployed from.</param>
/// <param name="Services">Those that shall run.</param>
/// <param name="Running">Those of them that do. Null where the engine was not asked.</param>
internal sealed record StackStatus(string Name, string Project, string Place, IReadOnlyList<string> Services, IReadOnlyList<string>? Running)
{
    /// <summary>Null for a folder under <c>DOCKER_ROOT</c>.</summary>
    public Revision? Revision { get; init; }

    /// <summary>Why its files cannot be read, or why it is not on the source's latest revision.</summary>
    public string? Remark { get; init; }

    public bool IsInvalid { get; init; }

    /// <summary><c>running</c>, <c>partial</c>, <c>stopped</c>, <c>idle</c> where no service shall run, <c>invalid</c> or <c>unknown</c>.</summary>
    public string State => IsInvalid ? "invalid" : Running is null ? "unknown" : Services.Count == 0 ? "idle" : Running.Count == 0 ? "stopped" : Running.Count < Services.Count ? "partial" : "running";
}

/// <summary>The stacks of both layouts, read from files alone. It changes nothing and runs no program.</summary>
internal static class StackOverview
{
    /// <param name="containers">All of the engine's, the stopped too. Null where it is away.</param>
    public static IReadOnlyList<StackStatus> Read(StackFolders folders, string stateFolder, IReadOnlyList<ListedContainer>? containers) =>
    [
        .. Applied(stateFolder, containers),
        .. (Directory.Exists(folders.Root) ? folders.List() : []).Select(folder => InFolder(folder, containers)),
    ];

    /// <summary>Those that come from a repository.</summary>
    public static IEnumerable<StackStatus> Applied(string stateFolder, IReadOnlyList<ListedContainer>? containers) => StackHome.All(stateFolder).SelectMany(home => Deployed(home, containers));

    private static StackStatus InFolder(StackFolder folder, IReadOnlyList<ListedContainer>? containers)
    {
        try
        {
            var project = folder.Load();
            var steps = project.Services.SelectMany(service => Of(containers, project.Name, service.Name)).SelectMany(container => container.Labels.GetValueOrDefault("com.docker.compose.depends_on", "").Split(','))
                .Where(tie => tie.Contains(":service_completed_successfully", StringComparison.Ordinal)).Select(tie => tie.Split(':')[0]).ToHashSet();

            // A profile counts once it has been started, and a step that others wait for may have ended.
            List<string> services = [.. project.Services.Where(service => Of(containers, project.Name, service.Name).ToList() is var its
                && (service.Profiles.Count == 0 || its.Count > 0) && !(steps.Contains(service.Name) && HaveEndedWell(its))).Select(service => service.Name)];
            return new StackStatus(folder.Name, project.Name, folder.Path, services, Running(containers, project.Name, services));
        }
        catch (ProblemException cause)
        {
            return new StackStatus(folder.Name, folder.Name, folder.Path, [], null) { IsInvalid = true, Remark = cause.Problems[0].Cause };
        }
    }

    private static bool HaveEndedWell(List<ListedContainer> its) => its.Count > 0 && its.TrueForAll(container => container.Raw.String("Status").StartsWith("Exited (0)", StringComparison.Ordinal));

    private static List<StackStatus> Deployed(StackHome home, IReadOnlyList<ListedContainer>? containers)
    {
        try
        {
            var deployment = home.Read();
            var remark = deployment?.Pending is { } pending ? $"{pending.Revision.Title} is being applied, or its apply was interrupted" : deployment?.Rejected?.Reason;
            return deployment?.Current is not { } current ? [] :
            [
                .. from stack in current.Services.Select(service => service.Stack).Union(current.Host.Stacks)
                   let services = current.Services.Where(service => service is { IsActive: true, IsTask: false, IsIdle: false } && service.Stack == stack).Select(service => service.Name).ToList()
                   select new StackStatus(stack.Length == 0 ? home.Project : stack, home.Project, current.Source, services, Running(containers, home.Project, services)) { Revision = current, Remark = remark },
            ];
        }
        catch (ProblemException cause)
        {
            return [new StackStatus(home.Project, home.Project, home.Folder, [], null) { IsInvalid = true, Remark = cause.Problems[0].Cause }];
        }
    }

    private static List<string>? Running(IReadOnlyList<ListedContainer>? containers, string project, List<string> services) =>
        containers is null ? null : services.FindAll(service => Of(containers, project, service).Any(container => container.State == "running"));

    private static IEnumerable<ListedContainer> Of(IReadOnlyList<ListedContainer>? containers, string project, string service) => (containers ?? []).Where(container =>
        container.Labels.GetValueOrDefault(ContainerWorkload.ProjectLabel) == project && container.Labels.GetValueOrDefault(ContainerWorkload.ServiceLabel) == service && !ContainerWorkload.IsOneOff(container.Labels));
}
