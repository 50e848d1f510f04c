using Pawl.Compose;
using Pawl.Policies;

namespace Pawl.Checks;

/// <summary>Finds the workloads of Compose files and Dockerfiles.</summary>
internal static class FileWorkloads
{
    /// <param name="wanted">Services that count even where their profile is off, as for Compose.</param>
    public static IEnumerable<Workload> Of(StackReading stack, IReadOnlyCollection<string> wanted) => stack.Project is not { } project
        ? [Workload.Broken(stack.Path, stack.Problems)]
        : project.Services.Where(service => service.IsActive || wanted.Contains(service.Name)).SelectMany(service => Of(project, service));

    private static IEnumerable<Workload> Of(ComposeProject project, ComposeService service)
    {
        var workload = new Workload(service.Name, service.Image?.Reference.ToString() ?? "") { Project = project.Name, Service = service.Name, Labels = Labels.OfUser(service.Labels) };

        Workload Written(WrittenImage image) => workload with { Image = image.Reference.ToString(), Platform = image.Platform, File = new FileSource(project, service, image) };

        if (service.Problems.Count > 0)
        {
            return [workload with { Problems = service.Problems }];
        }

        if (!service.IsBuilt)
        {
            return [service.Image is { } image ? Written(image) : workload with { SkipReason = "it names no image" }];
        }

        // Labels on tags and look-ups speak of the service's own image, not of those that it is built on.
        var policy = Labels.OfUser(PolicyKey.All.Select(key => key.Label).Append(Selection.EnableLabel).Where(label => workload.Labels.Own(label) is not null).ToDictionary(label => label, label => workload.Labels.Own(label)!));
        return service.BaseImages.Count == 0
            ? [workload with { SkipReason = "it is built here, on no image that Pawl can look up" }]
            : service.BaseImages.Select((image, index) => Written(image) with
            {
                Name = service.BaseImages.Count == 1 ? service.Name : $"{service.Name}:{image.Stage ?? $"{index + 1}"}",
                Labels = policy,
            });
    }
}
