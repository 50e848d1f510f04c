using Pawl.Checks;
using Pawl.Compose.Editing;
using Pawl.Events;
using Pawl.Images;
using Pawl.Policies;

namespace Pawl.Updates;

/// <summary>One edit, and the workloads that it moves.</summary>
internal sealed record FileUpdate(EditPlan Plan, IReadOnlyList<(CheckResult Found, string To)> Updates);

/// <summary>Writes decided versions into Compose files and Dockerfiles, and touches no container.</summary>
/// <param name="commits">Null makes none.</param>
internal sealed class FileUpdater(FileEditor editor, GitLog? commits)
{
    /// <param name="named">The user named them, so even those with nothing to do are reported.</param>
    public async Task<(IReadOnlyList<FileUpdate> Updates, IReadOnlyList<UpdateResult> PassedOver)> PlanAsync(IReadOnlyList<CheckResult> results, bool named, CancellationToken ct)
    {
        var passedOver = results.Select(result => Updater.PassedOver(result, named)).OfType<UpdateResult>().ToList();
        var wanted = results.Where(result => result.Decision is Decision.Update).Select(result => (Found: result, To: ((Decision.Update)result.Decision).Reference)).ToList();
        var projects = results.Select(result => result.Workload.File?.Project).OfType<Compose.ComposeProject>().Distinct().ToList();
        var planned = new List<FileUpdate>();
        foreach (var (found, to) in wanted)
        {
            var source = found.Workload.File!;
            try
            {
                var plan = EditPlanner.Plan(source.Project, source.Service.Name, source.Image.Reference, to, projects);
                RefuseUnwanted(plan, wanted);
                await editor.CheckAsync(plan.Edit, ct);
                await (commits?.CheckAsync([plan.Edit], ct) ?? Task.CompletedTask);
                planned.Add(new FileUpdate(plan, [(found, to.ToString())]));
            }
            catch (ProblemException cause)
            {
                passedOver.Add(new UpdateResult(found.Workload.Name, found.Workload.Image, to.ToString(), Outcome.Skipped, cause.Message));
            }
        }

        return ([.. planned.GroupBy(update => string.Join('\n', update.Plan.Edit.Changes)).Select(same => same.First() with { Updates = [.. same.SelectMany(update => update.Updates)] })], passedOver);
    }

    public async Task<IReadOnlyList<UpdateResult>> ApplyAsync(FileUpdate update)
    {
        var (edit, outcome) = (update.Plan.Edit, Outcome.Updated);
        string reason;
        try
        {
            await editor.ApplyAsync(edit, CancellationToken.None);
            reason = $"written to {string.Join(" and ", edit.Paths())}" + (commits is null ? "" : await commits.CommitAsync([edit], update.Updates));
        }
        catch (ProblemException cause)
        {
            await editor.UndoAsync(edit, CancellationToken.None);
            (outcome, reason) = (Outcome.Failed, $"{cause.Message} The files are as they were.");
        }

        return [.. update.Updates.Select(each => new UpdateResult(each.Found.Workload.Name, each.Found.Workload.Image, each.To, outcome, reason))];
    }

    // Only what was decided on is known to exist, and to be allowed by its service's policy.
    private static void RefuseUnwanted(EditPlan plan, List<(CheckResult Found, ImageReference To)> wanted)
    {
        var left = plan.AlsoMoves.Where(move => move.IsActive && !wanted.Exists(other =>
            (other.Found.Workload.Project, other.Found.Workload.Service, other.To.Repository, other.To.FollowedTag) == (move.Project, move.Service, move.To.Repository, move.To.FollowedTag))).ToList();
        if (left.Count > 0)
        {
            throw new ProblemException(
                $"{plan.Edit.Changes[0].Path}:{plan.Edit.Changes[0].Line} also sets the version of {string.Join(" and ", left.Select(move => move.Service).Distinct())}, which is not to move to {left[0].To.FollowedTag}.",
                "Update them together, or give each service its own value.");
        }
    }
}
