namespace Pawl.Compose;

/// <summary>One project, or why it could not be read.</summary>
/// <param name="Path">Its folder, or its first file where files were named.</param>
internal sealed record StackReading(string Path, ComposeProject? Project, IReadOnlyList<Problem> Problems);

/// <summary>Turns the paths that a user names into projects.</summary>
internal static class ComposeStacks
{
    /// <summary>
    /// Compose files are merged into one project, as by several <c>-f</c>. Each folder and each Dockerfile is a project of its own.
    /// Bad input never throws: a broken project fails alone.
    /// </summary>
    public static IReadOnlyList<StackReading> Read(IEnumerable<string> paths, ComposeOptions options, bool recursive = false, CancellationToken ct = default)
    {
        static string Full(string path) => SourceFiles.Resolve(Environment.CurrentDirectory, path);
        options = options with { EnvFiles = [.. options.EnvFiles.Select(Full)] };
        List<StackReading> stacks = [];
        List<string> files = [];
        foreach (var path in paths.Select(path => path == "-" ? "/dev/stdin" : Full(path)).Distinct())
        {
            if (Directory.Exists(path))
            {
                stacks.AddRange(recursive ? ReadTree(path, options, ct) : [ReadFolder(path, options)]);
            }
            else if (Dockerfile.IsNamedSo(path))
            {
                stacks.Add(Load(path, FolderOf(path), [path], options));
            }
            else
            {
                files.Add(path);
            }
        }

        return files.Count == 0 ? stacks : [Load(files[0], FolderOf(files[0]), files, options), .. stacks];
    }

    // A pipe lies in no project's folder.
    private static string FolderOf(string file) => Path.GetDirectoryName(file) is not (null or "/dev" or "/dev/fd") and var folder ? folder : Environment.CurrentDirectory;

    private static StackReading ReadFolder(string folder, ComposeOptions options) =>
        Path.Combine(folder, "Dockerfile") is var dockerfile && !StackTree.IsStack(folder) && File.Exists(dockerfile) && !options.Environment.ContainsKey("COMPOSE_FILE")
            ? Load(folder, folder, [dockerfile], options)
            : Load(folder, folder, [], options);

    private static List<StackReading> ReadTree(string root, ComposeOptions options, CancellationToken ct)
    {
        // These speak of one project, and would make every stack of the tree that one.
        options = options with { Environment = options.Environment.Where(variable => variable.Key is not ("COMPOSE_FILE" or "COMPOSE_PROJECT_NAME")).ToDictionary() };
        var found = StackTree.Find(root, ct);
        var stacks = new StackReading[found.Count];
        Parallel.For(0, found.Count, new ParallelOptions { CancellationToken = ct }, i =>
            stacks[i] = found[i].Problem is { } problem ? new StackReading(found[i].Folder, null, [problem]) : Load(found[i].Folder, found[i].Folder, [], options));

        // A file that another stack includes is a part of that stack.
        HashSet<string> included = [.. stacks.SelectMany(stack => stack.Project?.Loader.Included.Except(stack.Project.Files) ?? [])];
        bool IsPart(StackReading stack) => stack.Project is { } project
            ? included.Contains(project.Files[0])
            : ProjectLoader.StandardNames.Any(name => included.Contains(Path.Combine(stack.Path, name)));
        return stacks.Length > 0
            ? [.. stacks.Where(stack => !IsPart(stack))]
            : [new StackReading(root, null, [new Problem($"No folder in {root} holds any of {string.Join(", ", ProjectLoader.StandardNames)}.", "Check the path.")])];
    }

    private static StackReading Load(string path, string folder, List<string> files, ComposeOptions options)
    {
        try
        {
            return new StackReading(path, new ProjectLoader(folder, files, options, new SourceFiles(PathMap.None)).Load(), []);
        }
        catch (ProblemException cause)
        {
            return new StackReading(path, null, cause.Problems);
        }
    }
}
