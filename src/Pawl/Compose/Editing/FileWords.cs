using System.Text.RegularExpressions;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Compose.Editing;

/// <summary>A part of a value with no space or quote in it, and the keys that lead there.</summary>
/// <param name="ReadAs">What YAML takes the value for, where that is not what is written.</param>
internal sealed record Word(string[] Keys, int Start, string Text, string? ReadAs)
{
    public int End => Start + Text.Length;
}

/// <summary>Finds and replaces words in a file's values. Comments and keys hold none. Nothing here touches a disk.</summary>
internal static partial class FileWords
{
    public static List<Word> Of(TextFile file, FileSyntax syntax)
    {
        IEnumerable<(string[] Keys, int Start, int End, string? ReadAs)> values = syntax switch
        {
            FileSyntax.Yaml => YamlReader.Read(file).SelectMany(document => document.Scalars()).Select(found =>
                (found.Keys, found.Scalar.Position.Offset, found.Scalar.End, found.Scalar.TypedValue is var typed && typed != found.Scalar.Value ? typed : null)),
            FileSyntax.Env => EnvFile.Assignments(file, []).Select(assignment => (new[] { assignment.Name }, assignment.Start, assignment.End, (string?)null)),
            _ => from words in DockerfileLines.Instructions(Traced.Of(file))
                 let keyword = words[0].Text.ToUpperInvariant()
                 from word in words.Skip(1)
                 let keys = keyword == "ARG" ? [keyword, word.Text.Split('=')[0]]
                     : words.Count > 3 && words[^2].Text.Equals("AS", StringComparison.OrdinalIgnoreCase) ? [keyword, words[^1].Text] : new[] { keyword }
                 from run in word.Runs(0, word.Text.Length)
                 let start = run.Origin.Position!.Value.Offset
                 select (keys, start, start + run.Length, (string?)null),
        };
        return [.. values.SelectMany(value => WordShape().Matches(file.Content[value.Start..value.End]).Select(word => new Word(value.Keys, value.Start + word.Index, word.Value, value.ReadAs)))];
    }

    public static List<Word> Like(this List<Word> words, IReadOnlyList<string> keys, string before, string after) =>
        words.FindAll(word => (word.Text == before || word.Text == after) && word.Keys.SequenceEqual(keys));

    /// <summary>The file with the changes made. One that is made already stays so.</summary>
    /// <exception cref="ProblemException">A word is gone, or would be misread.</exception>
    public static TextFile Rewrite(TextFile file, IReadOnlyList<TextChange> changes)
    {
        var content = file.Content;
        foreach (var (word, change) in Locate(file, changes).OrderByDescending(found => found.Word.Start))
        {
            content = content[..word.Start] + change.After + content[word.End..];
        }

        var rewritten = file with { Content = content };
        return Locate(rewritten, changes).Find(found => found.Word.ReadAs is not null) is ({ } misread, _)
            ? throw new ProblemException(new Position(rewritten, misread.Start).Problem($"with no quotes, YAML would read {misread.Text} as '{misread.ReadAs}'.", "Put the present value in quotes."))
            : rewritten;
    }

    private static List<(Word Word, TextChange Change)> Locate(TextFile file, IReadOnlyList<TextChange> changes)
    {
        var words = Of(file, changes[0].Syntax);
        return [.. changes.Select(change => words.Like(change.Keys, change.Before, change.After) is var like && like.Count == change.Occurrences && like.ElementAtOrDefault(change.Occurrence) is { } word
            ? (word, change)
            : throw new ProblemException(
                $"{file.Path} has been changed: {Printable.Line(string.Join('.', change.Keys))} {(like.Count == 0 ? "no longer holds" : "now holds another number of")} '{change.Before}', so Pawl left the file alone.",
                $"If '{change.After}' is still wanted, write it there yourself."))];
    }

    [GeneratedRegex("""[^\s"']+""")]
    private static partial Regex WordShape();
}
