using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary>A coloured word, a name and a subject on one line, with details below.</summary>
internal sealed record Row(string Word, Color Colour, string Name, string Subject, IReadOnlyList<string> Details)
{
    /// <summary>Goes before the word, such as a time.</summary>
    public string Lead { get; init; } = "";
}

internal static class Rows
{
    private const int Indent = 4;

    public static void Write(IAnsiConsole console, IEnumerable<Row> source)
    {
        var rows = source.ToList();
        var (words, names) = rows.Count == 0 ? (0, 0) : (rows.Max(row => row.Word.Length), rows.Max(row => row.Name.Length));
        foreach (var row in rows)
        {
            console.Write(new Paragraph()
                .Append(row.Lead, Color.Grey).Append(row.Word.PadRight(words + 2), row.Colour)
                .Append(Printable.Line(row.Name).PadRight(names + 2), new Style(decoration: Decoration.Bold)).Append(Printable.Line(row.Subject, 1000) + "\n"));
            foreach (var line in row.Details.SelectMany(detail => Fold(Printable.Line(detail, 4000), console.Profile.Width - Indent)))
            {
                console.WriteLine(new string(' ', Indent) + line);
            }
        }
    }

    private static IEnumerable<string> Fold(string text, int width)
    {
        while (text.Length > width && text.LastIndexOf(' ', width) is var space and > 0)
        {
            yield return text[..space];
            text = text[(space + 1)..];
        }

        yield return text;
    }
}
