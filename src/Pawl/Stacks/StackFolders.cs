using Pawl.Compose;
using Pawl.Text;

namespace Pawl.Stacks;

/// <param name="Name">The folder's own name, which Compose may spell differently in the project's.</param>
internal sealed record StackFolder(string Name, string Path)
{
    /// <summary>As Compose would read it there, with every profile on.</summary>
    /// <exception cref="ProblemException">Its files are invalid.</exception>
    public ComposeProject Load() => new ProjectLoader(Path, [], new ComposeOptions
    {
        Profiles = ["*"],
        Environment = ComposeOptions.ProcessEnvironment().Where(variable => variable.Key is not ("COMPOSE_FILE" or "COMPOSE_PROJECT_NAME")).ToDictionary(),
    }, new SourceFiles(PathMap.None)).Load();
}

/// <summary>The layout of one folder for each stack, directly under <c>DOCKER_ROOT</c>.</summary>
internal sealed class StackFolders(string root)
{
    public const string UsualRoot = "/opt/docker";

    public string Root { get; } = Path.TrimEndingDirectorySeparator(Path.GetFullPath(root));

    public static StackFolders FromVariables() => new(Settings.Variables.Get("DOCKER_ROOT") ?? UsualRoot);

    /// <summary>The folders in which Compose would find a project, by name. Hidden ones are passed over.</summary>
    /// <exception cref="ProblemException">The root is missing or closed.</exception>
    public IReadOnlyList<StackFolder> List()
    {
        try
        {
            return [.. new DirectoryInfo(Root).GetDirectories().Where(folder => !folder.Name.StartsWith('.') && StackTree.IsStack(folder.FullName))
                .Select(folder => new StackFolder(folder.Name, folder.FullName)).OrderBy(stack => stack.Name, StringComparer.Ordinal)];
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw new ProblemException(
                $"The stacks' folder {Printable.Line(Root)} {(Path.Exists(Root) ? $"cannot be read: {cause.Message.TrimEnd('.')}" : "does not exist")}.", "Set DOCKER_ROOT to the folder that holds one folder for each stack.", cause);
        }
    }

    /// <exception cref="ProblemException">With the stacks that exist.</exception>
    public StackFolder Find(string name)
    {
        var (all, typed) = (List(), name.Trim().TrimEnd('/'));
        return all.FirstOrDefault(stack => stack.Name == typed)
            ?? (all.Where(stack => stack.Name.Equals(typed, StringComparison.OrdinalIgnoreCase)).ToList() is [var only] ? only : null)
            ?? throw new ProblemException($"{Printable.Line(Root)} has no stack '{Printable.Line(name, 80)}'.", WhatExists(typed, [.. all.Select(stack => stack.Name)]));
    }

    /// <summary>The second half of a message about a name that is not among <paramref name="names"/>.</summary>
    public static string WhatExists(string typed, IReadOnlyList<string> names) => names.Count == 0 ? "It has none at all."
        : $"{(Spelling.Nearest(typed, names) is { } nearest && names.Count > 1 ? $"Did you mean {Printable.Line(nearest, 80)}? " : "")}It has: {Printable.Line(string.Join(", ", names), 2000)}.";
}
