using Pawl.Text;

namespace Pawl.Stacks;

/// <param name="From">Null for a file that goes.</param>
internal sealed record Placement(string Root, string Path, string? From, bool IsNew)
{
    public string Target => System.IO.Path.Combine(Root, Path);
}

/// <summary>Lays a revision's files over folders that may also hold a container's data, and takes them off again.</summary>
internal static class Overlay
{
    /// <summary>Every file that differs. None is ever removed.</summary>
    public static List<Placement> Onto(string root, string from) => [.. FileTree.Walk(from)
        .Where(path => FileTree.Mark(Path.Combine(from, path)) != FileTree.Mark(Path.Combine(root, path))).Select(path => Place(root, path, from))];

    /// <summary>Only what changed from one revision to the next, or is missing. A file that a container has changed is not removed.</summary>
    public static List<Placement> Between(string root, string before, string after) =>
    [
        .. FileTree.Walk(before).Where(path => FileTree.IsLeaf(Path.Combine(before, path)) && !FileTree.IsLeaf(Path.Combine(after, path))
            && FileTree.LinkAbove(root, Path.Combine(root, path)) is null && FileTree.Mark(Path.Combine(before, path)) == FileTree.Mark(Path.Combine(root, path))).Select(path => new Placement(root, path, null, IsNew: false)),
        .. Onto(root, after).Where(file => file.IsNew || FileTree.Mark(Path.Combine(before, file.Path)) != FileTree.Mark(file.From!)),
    ];

    /// <summary>Copies what they would replace. Gives the files that they add.</summary>
    public static List<string> SetAside(IReadOnlyList<Placement> files, string shelf)
    {
        FileTree.Remove(shelf);
        Directory.CreateDirectory(shelf);
        foreach (var file in files.Where(file => FileTree.IsLeaf(file.Target) && FileTree.LinkAbove(file.Root, file.Target) is null))
        {
            FileTree.Put(file.Target, shelf + file.Target, flush: false);
        }

        FileTree.Flush(shelf);
        return [.. files.Where(file => file.From is not null && !FileTree.IsFolder(file.From) && !FileTree.IsLeaf(file.Target)).Select(file => file.Target)];
    }

    public static void Lay(IEnumerable<Placement> files)
    {
        foreach (var file in files)
        {
            if (file.From is null)
            {
                File.Delete(file.Target);
                continue;
            }

            // A container that can write there could have pointed the link anywhere.
            if ((FileTree.IsFolder(file.From) && FileTree.IsLink(file.Target) ? file.Target : FileTree.LinkAbove(file.Root, file.Target)) is { } link)
            {
                throw new ProblemException($"{Printable.Line(link)} is a link where the repository has a folder, and Pawl writes through none.", "Remove it.");
            }

            FileTree.Put(file.From, file.Target, flush: true);
        }
    }

    /// <summary>It can be repeated. Folders stay.</summary>
    public static void TakeOff(IEnumerable<string> added, string shelf)
    {
        added.Where(FileTree.IsLeaf).ToList().ForEach(File.Delete);
        foreach (var path in FileTree.Walk(shelf).Select(path => "/" + path).Where(path => FileTree.IsLeaf(shelf + path) && FileTree.Mark(shelf + path) != FileTree.Mark(path)))
        {
            FileTree.Put(shelf + path, path, flush: true);
        }
    }

    private static Placement Place(string root, string path, string from) => new(root, path, Path.Combine(from, path), IsNew: FileTree.Mark(Path.Combine(root, path)) == "");
}
