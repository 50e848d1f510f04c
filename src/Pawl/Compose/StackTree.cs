using Pawl.Text;

namespace Pawl.Compose;

/// <summary>Finds the folders of a tree in which <c>docker compose</c> would find a project.</summary>
internal static class StackTree
{
    public static bool IsStack(string folder) => ProjectLoader.StandardNames.Any(name => File.Exists(Path.Combine(folder, name))) || NamesItsFiles(Path.Combine(folder, ".env"));

    /// <summary>In the order of their paths. Hidden folders and <c>node_modules</c> are passed over, and a link is looked into but not below.</summary>
    public static List<(string Folder, Problem? Problem)> Find(string root, CancellationToken ct)
    {
        List<(string Folder, Problem? Problem)> found = [];
        List<string> links = [];
        Stack<(string Folder, bool InStack)> pending = new([(root, false)]);
        while (pending.TryPop(out var next))
        {
            ct.ThrowIfCancellationRequested();
            var isStack = IsStack(next.Folder);
            found.AddRange(isStack ? [(next.Folder, null)] : []);
            try
            {
                foreach (var below in new DirectoryInfo(next.Folder).GetDirectories().Where(below => below.Name is not (['.', ..] or "node_modules" or "lost+found")))
                {
                    if (below.LinkTarget is null)
                    {
                        pending.Push((below.FullName, isStack || next.InStack));
                    }
                    else
                    {
                        links.Add(below.FullName);
                    }
                }
            }
            catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
            {
                // Inside a stack, a closed folder is a container's data. Elsewhere it may hide a stack.
                found.AddRange(isStack || next.InStack ? [] : [(next.Folder, new Problem($"{next.Folder} cannot be searched: {cause.Message}", "Let this user read it, or name the stacks' folders."))]);
            }
        }

        return [.. found.Concat(links.Where(IsStack).Select(link => (Folder: link, Problem: (Problem?)null)))
            .DistinctBy(stack => Posix.RealPath(stack.Folder)).OrderBy(stack => stack.Folder, StringComparer.Ordinal)];
    }

    private static bool NamesItsFiles(string envFile)
    {
        try
        {
            // A pipe has no length, and reading one would wait for ever.
            return new FileInfo(envFile) is { Exists: true, Length: > 0 } && EnvFile.Assignments(TextFile.Read(envFile), []).Any(assignment => assignment.Name == "COMPOSE_FILE");
        }
        catch (ProblemException)
        {
            return false;
        }
    }
}
