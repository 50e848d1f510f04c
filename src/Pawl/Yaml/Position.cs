using System.Runtime.CompilerServices;
using Pawl.Text;

namespace Pawl.Yaml;

/// <summary>A place in a user's file. It prints as <c>path:line:column</c>, which editors and terminals can open.</summary>
/// <param name="Offset">An index into <see cref="TextFile.Content"/>.</param>
internal readonly record struct Position(TextFile File, int Offset)
{
    private static readonly ConditionalWeakTable<TextFile, List<int>> LineStarts = [];

    public int Line => Starts.BinarySearch(Offset) is var found && found >= 0 ? found + 1 : ~found;

    public int Column => Offset - Starts[Line - 1] + 1;

    private List<int> Starts => LineStarts.GetValue(File, FindLineStarts);

    /// <summary>A problem whose cause begins with this place.</summary>
    public Problem Problem(string cause, string fix)
    {
        // Text pasted from a web page fails in many ways, and the cause can't be seen.
        var end = Line < Starts.Count ? Starts[Line] : File.Content.Length;
        var nearby = File.Content.AsSpan(Starts[Line - 1], Math.Min(200, end - Starts[Line - 1]));
        return new Problem($"{this}: {cause}", nearby.Contains('\u00A0') ? $"{fix} The line holds a no-break space; type an ordinary one." : fix);
    }

    public override string ToString() => $"{Printable.Line(File.Path, 4096)}:{Line}:{Column}";

    private static List<int> FindLineStarts(TextFile file)
    {
        List<int> starts = [0];
        var text = file.Content;
        for (var i = 0; i < text.Length; i++)
        {
            if (text[i] == '\n' || (text[i] == '\r' && !text.AsSpan(i).StartsWith("\r\n")))
            {
                starts.Add(i + 1);
            }
        }

        return starts;
    }
}
