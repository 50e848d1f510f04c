using System.Collections.Concurrent;
using Pawl.Compose;
using Pawl.Compose.Editing;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Updates.Recreation;
using Pawl.Updates.Services;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Planning;

/// <summary>Plans the edit that makes a new tag last: without it, the next <c>docker compose up</c> would bring the old version back.</summary>
/// <param name="enabled">False where the user has chosen to change containers only.</param>
internal sealed class WriteBack(PathMap map, bool enabled, FileEditor editor)
{
    /// <summary>The last Compose file of a project that Pawl deploys from a repository. An apply writes it from the containers, so a swap need not.</summary>
    public const string KeptImages = ".pawl-images.yml";

    private const string Label = "pawl.write-back";

    private readonly ConcurrentDictionary<string, ComposeProject?> projects = new();

    /// <summary>The change is a Compose service's, and its reference changes.</summary>
    public static bool Concerns(Change change) => change.Target is not null && change.To != change.Container.Image && Ties.ServiceOf(change.Original) is not null && !IsDeployed(change.Original.Labels);

    public static bool IsDeployed(Labels labels) => labels.Own("com.docker.compose.project.config_files")?.EndsWith("/" + KeptImages, StringComparison.Ordinal) == true;

    public static IEnumerable<string> Describe(EditPlan plan) =>
        [.. plan.Edit.Changes.Select(edit => $"writes {edit}"), .. plan.AlsoMoves.Select(move => $"that also moves {move.Service} to {move.To}"), .. plan.Notes];

    /// <summary>For one engine of many, or one on another machine.</summary>
    /// <param name="holdsPawl">Pawl runs in a container of that engine.</param>
    public WriteBack On(EngineAddress engine, bool holdsPawl) =>
        OtherMachine.FilesOf(engine, holdsPawl) is { } its ? new(its, enabled, editor.Confined(its)) : this;

    /// <summary>Pawl runs in this container, so files are found through its mounts too.</summary>
    public void RunsIn(Engine.Container? own) => map = map.Through(own?.Mounts.Where(mount => mount.Type == "bind").Select(mount => (mount.Source, mount.Destination)) ?? []);

    public bool IsWanted(Change change) => enabled && change.Original.Labels.Switch(Label) != false;

    /// <param name="others">The engine's containers, whose projects may share a file with this one.</param>
    /// <exception cref="ProblemException">With the reason why the files cannot take the edit.</exception>
    public async Task<EditPlan> PlanAsync(Change change, IEnumerable<Original> others, CancellationToken ct)
    {
        var (labels, from, neighbours) = (ComposeLabels(change.Original), ImageReference.Parse(change.Container.Image), others.Select(ProjectOf).OfType<ComposeProject>().Distinct());
        var plan = change.Container.Service is { } service
            ? StackFile.Plan(service, change.Original.Labels, map, from, change.Target!.Reference, [.. neighbours])
            : EditPlanner.Plan(ContainerProject.Load(labels, map), ContainerProject.ServiceOf(labels) ?? "", from, change.Target!.Reference, neighbours);
        await editor.CheckAsync(plan.Edit, ct);
        return plan;
    }

    /// <summary>Compose v1 leaves <c>depends_on</c> out of the labels, so it is read from the files where they can be reached.</summary>
    public IEnumerable<string> DependsOn(Original original) => original.Container.Labels.ContainsKey("com.docker.compose.depends_on")
        ? []
        : ProjectOf(original)?.Find(ContainerProject.ServiceOf(original.Container.Labels) ?? "")?.DependsOn ?? [];

    private ComposeProject? ProjectOf(Original original) => Ties.ServiceOf(original) is not { } name ? null
        : original.Container.Service is { } service ? projects.GetOrAdd($"{service.Stack}/{original.Labels.Own(KnownLabels.StackFile)}", _ => StackFile.TryLoad(service, original.Labels, map))
        : projects.GetOrAdd(name.Split('/')[0], _ => TryLoad(original));

    // Images that Compose built carry the project and the service too. Only the user's own labels may name a file.
    private static Dictionary<string, string> ComposeLabels(Original original) => original.Container.Labels
        .Where(label => label.Key is "com.docker.compose.project" or "com.docker.compose.service" || original.Labels.Own(label.Key) is not null)
        .ToDictionary();

    private ComposeProject? TryLoad(Original original)
    {
        try
        {
            return ContainerProject.Load(ComposeLabels(original), map);
        }
        catch (ProblemException)
        {
            return null;
        }
    }
}
