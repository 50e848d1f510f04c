using Pawl.Text;

namespace Pawl.Compose;

/// <summary>Finds the project that a container was started from, by the labels that Compose left on it.</summary>
internal static class ContainerProject
{
    private const string Prefix = "com.docker.compose.";

    /// <summary>The container's service, or null if Compose did not make it.</summary>
    public static string? ServiceOf(IReadOnlyDictionary<string, string> labels) => labels.GetValueOrDefault(Prefix + "service");

    /// <summary>No variable of Pawl's own environment is seen: it is not the one that Compose ran in.</summary>
    /// <param name="labels">The container's own labels. An image's must not name a file to edit.</param>
    /// <exception cref="ProblemException">The files can't be reached or read.</exception>
    public static ComposeProject Load(IReadOnlyDictionary<string, string> labels, PathMap map)
    {
        string[] Listed(string label) => [.. labels.GetValueOrDefault(Prefix + label, "").Split(',', StringSplitOptions.RemoveEmptyEntries).Select(PathMap.FromAnySystem)];
        var (written, files) = (Listed("project.config_files"), new SourceFiles(map));
        var folder = PathMap.FromAnySystem(labels.GetValueOrDefault(Prefix + "project.working_dir", ""));
        if (written.Length == 0 || !Path.IsPathRooted(folder))
        {
            throw new ProblemException("The container's labels don't say which Compose file it came from.", "Recreate it with 'docker compose up -d --force-recreate' (Compose 1.25 or later).");
        }

        if (written.Any(path => path is "-" or "/dev/stdin" || ServiceReader.IsRemote(path)))
        {
            throw new ProblemException("The container's Compose file was piped in or fetched, so there is no file to edit.", "Save the file, and start the project from it.");
        }

        folder = SourceFiles.Resolve("/", folder);
        var shellFolder = ShellFolder(folder, written[0]);
        string Find(string path)
        {
            string[] guesses = [SourceFiles.Resolve(shellFolder, path), SourceFiles.Resolve(folder, path)];
            return guesses.FirstOrDefault(files.Exists, guesses[0]);
        }

        string[] paths = [.. written.Select(Find)];
        var envFiles = Listed("project.environment_file").Where(path => path != "/dev/null").Select(Find).ToArray();
        if (paths.Concat(envFiles).Where(path => !files.Exists(path)).Select(path => Unreachable(path, map)).ToList() is [_, ..] problems)
        {
            throw new ProblemException(problems);
        }

        var options = new ComposeOptions
        {
            EnvFiles = envFiles,
            ProjectName = labels.GetValueOrDefault(Prefix + "project"),
            Profiles = ["*"], // The labels don't record which were on.
            Environment = Listed("project.environment_file") is ["/dev/null"] ? new Dictionary<string, string> { ["COMPOSE_DISABLE_ENV_FILE"] = "true" } : [],
        };
        return new ProjectLoader(folder, paths, options, files).Load();
    }

    // Compose v1 records paths as they were typed, and not the folder that they were typed in.
    // But the project's folder is that of the first file: `-f a/b/compose.yml` ran two levels above it.
    private static string ShellFolder(string folder, string firstFile)
    {
        var typed = Path.IsPathRooted(firstFile) ? [] : firstFile.Split('/')[..^1].Where(part => part is not ("" or ".")).ToArray();
        var down = string.Concat(typed.SkipWhile(part => part == "..").Select(part => "/" + part));
        var up = string.Concat(typed.TakeWhile(part => part == "..").Select(_ => "/_"));
        return folder.EndsWith(down, StringComparison.Ordinal) ? folder[..^down.Length] + up + "/" : folder;
    }

    private static Problem Unreachable(string path, PathMap map)
    {
        var (shown, local, folder) = (Printable.Line(path), Printable.Line(map.ToLocal(path)), Printable.Line(Path.GetDirectoryName(path) ?? "/"));
        return !map.Reaches(path) ? map.OutOfReach(path)
            : shown == local
            ? new Problem($"Compose read {shown}, but Pawl can't reach that file.", $"Mount {folder} at the same path, or say where it is: --path-map {folder}=/its/path/here (or PAWL_PATH_MAP).")
            : new Problem($"Compose read {shown}, which the path map turns into {local}, but Pawl can't reach that file.", "Check the mount, and --path-map or PAWL_PATH_MAP.");
    }
}
