using Pawl.Engine;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Checks;

/// <summary>Finds the workloads of an engine.</summary>
internal static class ContainerWorkloads
{
    private const string Temporary = ".pawl-";
    private const string Parked = ".pawl-old";

    /// <param name="names">Names, ids, or Compose services. None means every container.</param>
    /// <param name="log">Hears of updates that are under way or were interrupted.</param>
    public static async Task<IReadOnlyList<Workload>> DiscoverAsync(EngineClient engine, IReadOnlyList<string> names, bool includeStopped, CancellationToken ct, Log? log = null) =>
        await DescribeAsync(engine, (await FindAsync(engine, names, ct, log)).Where(each => names.Count > 0 || includeStopped || each.IsRunning), ct);

    /// <summary>All that a plan has to reckon with: the stopped too, and the containers of the services' tasks.</summary>
    public static async Task<IReadOnlyList<Workload>> SurveyAsync(EngineClient engine, CancellationToken ct) => await DescribeAsync(engine, await FindAsync(engine, [], ct, withTasks: true), ct);

    /// <summary>The named containers and Swarm services as the list shows them, or all, less those that are part of a swap or of a listed service.</summary>
    public static async Task<IReadOnlyList<ListedContainer>> FindAsync(EngineClient engine, IReadOnlyList<string> names, CancellationToken ct, Log? log = null, bool withTasks = false)
    {
        var all = await engine.Containers.ListAsync(includeStopped: true, ct);
        var parked = all.Where(listed => listed.Name.Contains(Parked, StringComparison.Ordinal)).Select(listed => listed.Name.Split(Parked)[0]).Distinct().ToList();
        parked.ForEach(name => log?.Warn(Unfinished(name).ToString()));

        var services = await ServiceWorkloads.ListAsync(engine, all, ct);
        var isTask = ServiceWorkloads.TasksOf(services.Select(service => service.Id));
        var listed = all.Where(listed => !listed.Name.Contains(Temporary, StringComparison.Ordinal)).Concat(services).ToList();
        return names.Count == 0 ? listed.FindAll(each => withTasks || !isTask(each.Labels)) : Named(names, listed, parked);
    }

    public static async Task<IReadOnlyList<Workload>> DescribeAsync(EngineClient engine, IEnumerable<ListedContainer> wanted, CancellationToken ct)
    {
        var kinds = wanted.DistinctBy(each => each.Id).Select(each => (each.Id, View: ServiceView.Unlisted(each))).ToList();
        var containers = await engine.Containers.InspectAllAsync(kinds.Where(each => each.View is null).Select(each => each.Id), ct);
        var images = await InspectAsync(engine, containers.Select(container => container.ImageId), [], ct);
        var moved = containers.Select(container => MovedTag(container, images[container.ImageId])).OfType<string>();
        var tagged = await InspectAsync(engine, moved, images.Values.OfType<LocalImage>(), ct);
        return
        [
            .. containers.Select(container => ContainerWorkload.Of(engine.Info, container, images[container.ImageId], MovedTag(container, images[container.ImageId]) is { } tag ? tagged[tag] : null))
                .Concat(kinds.Select(each => each.View).OfType<Container>().Select(view => ServiceWorkloads.Of(view, view.Service!)))
                .OrderBy(workload => workload.Name, StringComparer.Ordinal),
        ];
    }

    private static Problem Unfinished(string name) => new($"An update of {name} is under way or was interrupted.", "If none is running, 'pawl recover' finishes or undoes it.");

    private static List<ListedContainer> Named(IReadOnlyList<string> names, List<ListedContainer> listed, List<string> parked)
    {
        static string? ServiceOf(ListedContainer each) =>
            ServiceView.Unlisted(each)?.Service is { } service ? service.NameInStack : ContainerWorkload.IsOneOff(each.Labels) ? null : each.Labels.GetValueOrDefault(ContainerWorkload.ServiceLabel);

        var (found, problems) = (new List<ListedContainer>(), new List<Problem>());
        foreach (var name in names.Select(name => name.Trim().TrimStart('/')).Distinct())
        {
            var matches = listed.FindAll(each => each.Name == name);
            matches = matches.Count > 0 ? matches : listed.FindAll(each => ServiceOf(each) == name);
            var projects = matches.Select(each => ServiceView.Unlisted(each)?.Id ?? each.Labels.GetValueOrDefault(ContainerWorkload.ProjectLabel)).Distinct().Count();

            // A short word such as db or cafe is far likelier a mistyped name than the start of an id.
            var byId = matches.Count > 0 || name.Length < 4 || parked.Contains(name) ? [] : listed.FindAll(each => each.Id.StartsWith(name, StringComparison.Ordinal));
            found.AddRange([.. matches, .. byId]);
            if (projects > 1 || byId.Count > 1)
            {
                var candidates = string.Join(", ", matches.Concat(byId).Select(each => each.Name).Order(StringComparer.Ordinal));
                problems.Add(new Problem($"'{Printable.Line(name, 80)}' could mean any of {Printable.Line(candidates)}.", "Give the container's name."));
            }
            else if (matches.Count + byId.Count == 0)
            {
                var nearest = Spelling.Nearest(name, listed.Select(each => each.Name).Concat(listed.Select(ServiceOf).OfType<string>()));
                var unlisted = listed.Select(each => ServiceView.Unlisted(each)?.Service?.Fault).FirstOrDefault(fault => fault is not null);
                problems.Add(parked.Contains(name) ? Unfinished(name) : unlisted is not null ? new Problem($"No container is named '{Printable.Line(name, 80)}', and the services are unknown.", unlisted) : new Problem(
                    $"No container is named '{Printable.Line(name, 80)}'.",
                    nearest is not null ? $"Did you mean '{Printable.Line(nearest)}'?"
                    : Path.GetExtension(name).ToLowerInvariant() is ".yml" or ".yaml" ? "To name a Compose file, put -f before it."
                    : name.Split(':') is [_, var after] && listed.Exists(each => each.Name == after) ? "A container of another host is written HOST/NAME, and an image goes after 'pawl check --image'."
                    : name.AsSpan().ContainsAny(':', '/') ? "To check an image, use 'pawl check --image'." : "'docker ps --all' lists them."));
            }
        }

        return problems.Count == 0 ? found : throw new ProblemException(problems);
    }

    /// <summary>The container's tag, unless that still names its image.</summary>
    private static string? MovedTag(Container container, LocalImage? image) =>
        ImageReference.TryParse(container.Image, out var reference, out _) && reference.Digest is null && !ContainerWorkload.RunsImageId(container)
        && $"{reference.Repository}:{reference.FollowedTag}" is var tag && (image is null || !TagsOf(image).Contains(tag))
            ? tag
            : null;

    private static IEnumerable<string> TagsOf(LocalImage image) =>
        image.Tags.Select(text => ImageReference.TryParse(text, out var tag, out _) ? $"{tag.Repository}:{tag.FollowedTag}" : text);

    private static async Task<Dictionary<string, LocalImage?>> InspectAsync(EngineClient engine, IEnumerable<string> names, IEnumerable<LocalImage> known, CancellationToken ct)
    {
        var byTag = known.SelectMany(TagsOf, (image, tag) => (image, tag)).ToLookup(pair => pair.tag, pair => pair.image);
        var wanted = names.Distinct().ToList();
        var found = await Inspects.EachAsync(wanted, async (name, token) => byTag[name].FirstOrDefault() ?? (await engine.Images.InspectAsync(name, token))?.Packed(), ct);
        return wanted.Zip(found).ToDictionary();
    }
}
