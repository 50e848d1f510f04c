using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Stacks;

/// <summary>Starts and stops the stacks under <c>DOCKER_ROOT</c>, and never beside a swap.</summary>
internal static class FolderControl
{
    private static readonly string[] UsualInfrastructure = ["graylog", "fluentbit", "monitoring", "watchtower"];

    /// <param name="named">Null for the usual ones, as far as they exist.</param>
    /// <exception cref="ProblemException">One that is named does not exist.</exception>
    public static List<StackFolder> Infrastructure(this StackFolders folders, IReadOnlyList<string>? named) =>
        named is null ? [.. folders.List().Where(stack => UsualInfrastructure.Contains(stack.Name))] : [.. named.Select(folders.Find).Distinct()];

    /// <exception cref="ProblemException">It failed, in Compose's words.</exception>
    public static async Task RunAsync(SwapTools tools, ComposeProgram compose, StackFolder stack, string verb, CancellationToken ct)
    {
        var project = ProjectOf(stack);
        using var alone = await Turn.ForComposeAsync(tools, project, alone: true, ct);
        if (verb != "up" && (await Occupants.OfAsync(tools, project, ct)).Find(container => container.Id == tools.Self.Container) is { } own)
        {
            throw new ProblemException($"Pawl's own container {own.Name} is part of {Printable.Line(stack.Name, 80)}, and would be stopped halfway through.", "Run this on the host.");
        }

        if (verb is "up" or "restart" && tools.Self.Container is { } id && Displacement(await tools.Engine.Containers.InspectAsync(id, ct), stack.Path) is { } fault)
        {
            throw new ProblemException(fault);
        }

        // A plain 'compose restart' would not take up an edit, such as a tag that was pinned.
        string[] words = verb switch { "up" => ["up", "--detach", "--quiet-pull"], "restart" => ["up", "--detach", "--quiet-pull", "--force-recreate"], _ => [verb] };
        if (await (compose.In(stack.Path, words) with { Hidden = SecretsOf(stack) }).RunAsync(tools.Time, ct) is { Succeeded: false } result)
        {
            throw new ProblemException($"'compose {words[0]}' failed in {Printable.Line(stack.Path)}: {result.Complaint}.", "");
        }
    }

    /// <summary>Compose gives the engine relative mounts by its own path to the folder, so a container would start on an empty one.</summary>
    /// <param name="own">Pawl's container, if it has one.</param>
    public static Problem? Displacement(Engine.Container? own, string folder) => own?.HostPathOf(folder) is { } onHost && onHost != folder
        ? new Problem($"Pawl's container has the host's {Printable.Line(onHost)} at {Printable.Line(folder)}, from where Compose would mount the wrong folders.", "Mount DOCKER_ROOT at the same path as on the host.")
        : null;

    // Compose may take a file that Pawl cannot read, and has the last word.
    private static string ProjectOf(StackFolder stack)
    {
        try
        {
            return stack.Load().Name;
        }
        catch (ProblemException)
        {
            return stack.Name.ToLowerInvariant();
        }
    }

    public static string[] SecretsOf(StackFolder stack)
    {
        try
        {
            var file = new FileInfo(Path.Combine(stack.Path, ".env")) is { Exists: true, Length: > 0 } found ? TextFile.Read(found.FullName) : null;
            return file is null ? [] : Secrets.In(Compose.EnvFile.Assignments(file, []).Select(each => $"{each.Name}={file.Content[each.Start..each.End]}"));
        }
        catch (ProblemException)
        {
            return [];
        }
    }
}
