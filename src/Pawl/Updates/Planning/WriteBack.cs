using Pawl.Compose;
using Pawl.Compose.Editing;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Updates.Recreation;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Planning;

/// <summary>Plans the edit that makes a new tag last: without it, the next <c>docker compose up</c> would bring the old version back.</summary>
/// <param name="enabled">False where the user has chosen to change containers only.</param>
internal sealed class WriteBack(PathMap map, bool enabled, FileEditor editor)
{
    private const string Label = "pawl.write-back";

    /// <summary>The change is a Compose service's, and its reference changes.</summary>
    public static bool Concerns(Change change) => change.Target is not null && change.To != change.Container.Image && Ties.ServiceOf(change.Original) is not null;

    public bool IsWanted(Change change) => enabled && change.Original.Labels.Switch(Label) != false;

    /// <param name="others">The engine's containers, whose projects may share a file with this one.</param>
    /// <exception cref="ProblemException">With the reason why the files cannot take the edit.</exception>
    public async Task<EditPlan> PlanAsync(Change change, IEnumerable<Original> others, CancellationToken ct)
    {
        var labels = ComposeLabels(change.Original);
        var plan = EditPlanner.Plan(
            ContainerProject.Load(labels, map), ContainerProject.ServiceOf(labels) ?? "", ImageReference.Parse(change.Container.Image), change.Target!.Reference, Projects(others));
        await editor.CheckAsync(plan.Edit, ct);
        return plan;
    }

    /// <summary>The projects of these containers that can be read here.</summary>
    public IEnumerable<ComposeProject> Projects(IEnumerable<Original> containers) => containers
        .Where(each => Ties.ServiceOf(each) is not null).DistinctBy(each => Ties.ServiceOf(each)!.Split('/')[0]).Select(TryLoad).OfType<ComposeProject>();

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
