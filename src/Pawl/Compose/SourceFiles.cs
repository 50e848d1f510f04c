using System.Collections.Concurrent;
using Pawl.Text;

namespace Pawl.Compose;

/// <summary>The files of one project, each read once, so that a plan is checked against the very text that it was made from.</summary>
internal sealed class SourceFiles(PathMap map)
{
    private ConcurrentDictionary<string, TextFile> Known { get; init; } = [];

    private IReadOnlyDictionary<string, string>? Edited { get; init; }

    public IEnumerable<string> LocalPaths => Known.Keys;

    /// <summary>Joins as Compose does: by the text alone, with no look at links.</summary>
    public static string Resolve(string folder, string path) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path.Replace('\0', '\uFFFD'), folder));

    public bool Exists(string path) => map.ToLocal(path) is var local && (Known.ContainsKey(local) || File.Exists(local));

    public TextFile Read(string path)
    {
        var file = Known.GetOrAdd(map.ToLocal(path), TextFile.Read);
        return Edited?.GetValueOrDefault(Posix.RealPath(file.Path)) is { } content ? file with { Content = content } : file;
    }

    /// <summary>The same files with some contents replaced, by real path.</summary>
    public SourceFiles With(IReadOnlyDictionary<string, string> edited) => new(map) { Known = Known, Edited = edited };
}
