using Pawl.Compose;
using Pawl.Compose.Editing;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Updates.Services;

/// <summary>The files that a stack was deployed from. Swarm does not record them, so a label names them.</summary>
internal static class StackFile
{
    /// <exception cref="ProblemException">With the reason why the files cannot take the edit.</exception>
    public static EditPlan Plan(SwarmService service, Labels labels, PathMap map, ImageReference from, ImageReference to, IReadOnlyList<ComposeProject> others)
    {
        var (paths, files) = (PathsOf(service, labels), new SourceFiles(map));
        if (paths.FirstOrDefault(path => !files.Exists(path)) is { } missing)
        {
            throw !map.Reaches(missing) ? new ProblemException(map.OutOfReach(missing))
                : new ProblemException($"Pawl can't reach the stack file {Printable.Line(map.ToLocal(missing))}.", $"Check {KnownLabels.StackFile}, and mount the file's folder at the same path, or use --path-map.");
        }

        EditPlan PlanWith(bool envFile) => EditPlanner.Plan(Load(service, paths, map, envFile), service.NameInStack!, from, to, others);
        try
        {
            return PlanWith(envFile: false);
        }
        catch (ProblemException) when (files.Exists(Path.Combine(Path.GetDirectoryName(paths[0])!, ".env")))
        {
            // 'docker stack deploy' reads no .env. Where only that explains what runs, its owner exports it first.
            var plan = InStackWords(() => PlanWith(envFile: true));
            return plan with { Notes = [.. plan.Notes, "'docker stack deploy' reads no .env, so export it before you deploy"] };
        }
        catch (ProblemException cause)
        {
            throw Reworded(cause);
        }
    }

    /// <summary>Null where it cannot be read.</summary>
    public static ComposeProject? TryLoad(SwarmService service, Labels labels, PathMap map)
    {
        try
        {
            return Load(service, PathsOf(service, labels), map, envFile: false);
        }
        catch (ProblemException)
        {
            return null;
        }
    }

    private static List<string> PathsOf(SwarmService service, Labels labels) => labels.Own(KnownLabels.StackFile)?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) switch
    {
        null or [] => throw new ProblemException(
            $"Swarm does not record the file of the stack {Printable.Line(service.Stack!)}, whose next deploy would bring the old tag back.",
            $"Name the file with the label {KnownLabels.StackFile} or with stack_file in pawl.yml, or add --no-write-back."),
        var written => [.. written.Select(PathMap.FromAnySystem).Select(path => Path.IsPathRooted(path) ? SourceFiles.Resolve("/", path) : throw LabelValues.Invalid(KnownLabels.StackFile, path, "the file's full path"))],
    };

    private static ComposeProject Load(SwarmService service, List<string> paths, PathMap map, bool envFile) => new ProjectLoader(
        Path.GetDirectoryName(paths[0])!,
        paths,
        new ComposeOptions { ProjectName = service.Stack, Profiles = ["*"], Environment = new Dictionary<string, string> { ["COMPOSE_DISABLE_ENV_FILE"] = envFile ? "false" : "true" } },
        new SourceFiles(map)).Load() with
    { Name = service.Stack! };

    private static EditPlan InStackWords(Func<EditPlan> plan)
    {
        try
        {
            return plan();
        }
        catch (ProblemException cause)
        {
            throw Reworded(cause);
        }
    }

    private static ProblemException Reworded(ProblemException cause) => new([.. cause.Problems.Select(problem => problem.Fix.Contains("docker compose", StringComparison.Ordinal)
        ? problem with { Fix = "Either the file has changed since the stack was deployed, or a variable came from the shell. Deploy it again, or put the variable in a .env beside it." }
        : problem)], cause);
}
