using Pawl.Compose;
using Pawl.Text;

namespace Pawl.Dialects;

/// <summary>How a tool is started: here and now, or in the container or file that <c>pawl migrate</c> reads.</summary>
/// <param name="Args">Without the program.</param>
internal sealed record Setup(IReadOnlyList<string> Args, IReadOnlyDictionary<string, string> Variables)
{
    /// <summary>Reads a file by the path under which the tool sees it. Null where there is none; one that cannot be read is a <see cref="ProblemException"/>.</summary>
    public Func<string, TextFile?> Read { get; init; } = ReadHere;

    /// <summary>The tool's own file, where that is what <c>pawl migrate</c> was given.</summary>
    public string? File { get; init; }

    /// <summary>The document will be run by <c>pawl serve</c>, with no <see cref="Conduct"/> beside it.</summary>
    public bool IsMigration { get; init; }

    public static Setup Here(IReadOnlyList<string> args) => new(args, ComposeOptions.ProcessEnvironment());

    public static TextFile? ReadHere(string path) => System.IO.File.Exists(path) ? TextFile.Read(path) : null;

    /// <summary>Trimmed. An empty one counts as unset, since Compose passes unset ones on that way.</summary>
    public string? Variable(string name) => Variables.GetValueOrDefault(name)?.Trim() is { Length: > 0 } value ? value : null;
}
