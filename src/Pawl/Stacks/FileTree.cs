using System.Security.Cryptography;
using System.Text;
using Pawl.Text;

namespace Pawl.Stacks;

/// <summary>Copies and compares a repository's files. Links stay links, and are never followed.</summary>
internal static class FileTree
{
    private const UnixFileMode Permissions = (UnixFileMode)0b111_111_111;

    /// <summary>Each path within it, a folder before what it holds, and in a fixed order.</summary>
    /// <param name="except">A full path to leave out, beside Git's own files.</param>
    public static IEnumerable<string> Walk(string root, string? except = null) => !Directory.Exists(root) ? [] : Below(root, "", except);

    public static bool IsLink(string path) => new FileInfo(path).LinkTarget is not null;

    public static bool IsFolder(string path) => Directory.Exists(path) && !IsLink(path);

    /// <summary>A file or a link is there, though the link may lead nowhere.</summary>
    public static bool IsLeaf(string path) => IsLink(path) || File.Exists(path);

    public static string? LinkAbove(string root, string path) => Path.GetDirectoryName(path) is { } parent && parent.Length > root.Length ? IsLink(parent) ? parent : LinkAbove(root, parent) : null;

    public static void Copy(string from, string to, string? except = null)
    {
        var tally = new Tally(from);
        Directory.CreateDirectory(to);
        foreach (var path in Walk(from, except))
        {
            var source = Path.Combine(from, path);
            tally.Add(IsFolder(source) || IsLink(source) ? 0 : new FileInfo(source).Length);
            Put(source, Path.Combine(to, path), flush: false);
        }
    }

    /// <summary>A file is written in place, since a container that mounts it alone would keep the old one after a rename.</summary>
    public static void Put(string from, string to, bool flush)
    {
        if (IsFolder(from))
        {
            Directory.CreateDirectory(to, (File.GetUnixFileMode(from) & Permissions) | UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
            return;
        }

        // Docker makes a folder where the source of a mount is missing.
        if (IsFolder(to) && Walk(to).All(path => IsFolder(Path.Combine(to, path))))
        {
            Directory.Delete(to, recursive: true);
        }

        Directory.CreateDirectory(Path.GetDirectoryName(to)!);
        if (IsLink(to) || IsLink(from))
        {
            File.Delete(to);
        }

        if (new FileInfo(from).LinkTarget is { } target)
        {
            File.CreateSymbolicLink(to, target);
            return;
        }

        using var source = Open(from);
        using var file = Overwrite(to, File.GetUnixFileMode(from) & Permissions);
        source.CopyTo(file);
        file.Flush(flushToDisk: flush);
    }

    /// <summary>Tells a file's content and whether it can be run, or a link's target. Empty where there is nothing.</summary>
    public static string Mark(string path)
    {
        if (!IsLeaf(path) || IsLink(path))
        {
            return IsLink(path) ? "link " + new FileInfo(path).LinkTarget : Directory.Exists(path) ? "folder" : "";
        }

        using var file = Open(path);
        return $"{File.GetUnixFileMode(path).HasFlag(UnixFileMode.UserExecute)} {Convert.ToHexStringLower(SHA256.HashData(file))}";
    }

    public static string Hash(string root) => Hash(Walk(root).SelectMany(path => new[] { path, Mark(Path.Combine(root, path)) }));

    public static string Hash(IEnumerable<string> parts) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\0', parts))));

    /// <summary>Makes it outlast a power cut.</summary>
    public static void Flush(string root)
    {
        foreach (var path in Walk(root).Select(path => Path.Combine(root, path)).Prepend(root).Where(path => !IsLink(path)))
        {
            if (Directory.Exists(path))
            {
                Compose.Posix.FlushFolder(path);
            }
            else if (new FileInfo(path).Length > 0)
            {
                using var file = File.OpenHandle(path);
                RandomAccess.FlushToDisk(file);
            }
        }
    }

    public static void Remove(string folder)
    {
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static IEnumerable<string> Below(string root, string within, string? except) =>
        from name in Directory.GetFileSystemEntries(Path.Combine(root, within)).Select(path => Path.GetFileName(path)).Order(StringComparer.Ordinal)
        let path = Path.Combine(within, name)
        where name != ".git" && Path.Combine(root, path) != except
        from each in (IsFolder(Path.Combine(root, path)) ? Below(root, path, except) : []).Prepend(path)
        select each;

    // A pipe or a socket has no length, and opening one would wait for ever.
    private static Stream Open(string path) => new FileInfo(path).Length == 0 ? Stream.Null : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);

    private static FileStream Overwrite(string path, UnixFileMode mode)
    {
        const int RunningProgram = 26;
        var options = new FileStreamOptions { Mode = FileMode.Create, Access = FileAccess.Write, Share = FileShare.ReadWrite, UnixCreateMode = mode };
        FileStream file;
        try
        {
            file = new FileStream(path, options);
        }
        catch (Exception cause) when (cause is UnauthorizedAccessException or IOException { HResult: RunningProgram } && File.Exists(path))
        {
            File.Delete(path);
            file = new FileStream(path, options);
        }

        if (File.GetUnixFileMode(file.SafeFileHandle) != mode)
        {
            File.SetUnixFileMode(file.SafeFileHandle, mode);
        }

        return file;
    }

    /// <summary>Each revision is a whole copy, so a repository is no place for data.</summary>
    internal sealed class Tally(string name)
    {
        private const long MostBytes = 256 * 1024 * 1024, MostFiles = 50_000;

        private long bytes;
        private long files;

        public void Add(long length)
        {
            if ((bytes += length) > MostBytes || ++files > MostFiles)
            {
                throw new ProblemException($"{Printable.Line(name)} holds more than the limit of 256 MiB or 50,000 files.", "Keep data out of the repository.");
            }
        }
    }
}
