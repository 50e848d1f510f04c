using System.Collections.Concurrent;
using System.Text.Json.Serialization;
using Pawl.Text;

namespace Pawl.Compose;

[JsonConverter(typeof(JsonStringEnumConverter<FileSyntax>))]
internal enum FileSyntax
{
    Yaml,
    Env,
    Dockerfile,
}

/// <summary>The files of one project, each read once, so that a plan is checked against the very text that it was made from.</summary>
internal sealed class SourceFiles(PathMap map)
{
    private ConcurrentDictionary<string, (TextFile File, FileSyntax Syntax)> Known { get; init; } = [];

    private IReadOnlyDictionary<string, string>? Edited { get; init; }

    /// <summary>Joins as Compose does: by the text alone, with no look at links.</summary>
    public static string Resolve(string folder, string path) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path.Replace('\0', '\uFFFD'), folder));

    public bool Exists(string path) => map.Reaches(path) && map.ToLocal(path) is var local && (Known.ContainsKey(local) || File.Exists(local));

    public TextFile Read(string path, FileSyntax syntax)
    {
        var file = Known.GetOrAdd(map.Reaches(path) ? map.ToLocal(path) : throw new ProblemException(map.OutOfReach(path)), local => (TextFile.Read(local), syntax)).File;
        return Edited?.GetValueOrDefault(Posix.RealPath(file.Path)) is { } content ? file with { Content = content } : file;
    }

    public FileSyntax SyntaxOf(TextFile file) => Known[file.Path].Syntax;

    /// <summary>The same files with some contents replaced, by real path.</summary>
    public SourceFiles With(IReadOnlyDictionary<string, string> edited) => new(map) { Known = Known, Edited = edited };
}
