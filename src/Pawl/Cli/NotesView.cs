using Pawl.ReleaseNotes;
using Pawl.Text;
using Spectre.Console;
using Spectre.Console.Rendering;

namespace Pawl.Cli;

/// <summary>Release notes in the terminal. No foreign text is read as markup.</summary>
internal static class NotesView
{
    public const int UsualLines = 8;

    private static readonly Style Bold = new(decoration: Decoration.Bold);
    private static readonly Style Dim = new(decoration: Decoration.Dim);
    private static readonly Style Alarm = new(Color.Red, decoration: Decoration.Bold);

    /// <param name="title">Such as <c>web: 1.25.3 → 1.27.4</c>.</param>
    /// <param name="lines">The most lines shown of each release; 0 shows all.</param>
    public static void Write(IAnsiConsole console, string title, Notes notes, int lines)
    {
        Line(console, 0, new(Printable.Line(title), Bold), new(notes.Source is null ? "" : $"  {notes.Source}", Dim));
        foreach (var release in notes.Releases)
        {
            var name = release.Title.Contains(release.Tag.TrimStart('v'), StringComparison.Ordinal) ? release.Title : $"{release.Tag}: {release.Title}";
            var facts = (release.Published is { } day ? $"  {day.UtcDateTime:yyyy-MM-dd}" : "") + (release.IsPrerelease ? "  pre-release" : "");
            Line(console, 2, new(Printable.Line(name, 120), new Style(Color.Aqua, decoration: Decoration.Bold)), new(facts, Dim), new(release.Breaking is null ? "" : "  BREAKING", Alarm));

            var body = MarkdownLines.Read(release.Body);
            var shown = lines > 0 ? Math.Min(lines, body.Count) : body.Count;
            body[..shown].ForEach(line => Line(console, 4 + line.Indent, [.. line.Spans]));
            if (shown < body.Count)
            {
                if (release.Breaking is { } breaking && BreakingChanges.Find(string.Join('\n', body[..(shown - 1)].Select(line => line.Text))) is null)
                {
                    Line(console, 4, new("! ", Alarm), new(breaking, Style.Plain));
                }

                Line(console, 4, new StyledText($"… {body.Count - shown} more {(body.Count - shown == 1 ? "line" : "lines")}: {release.Link.AbsoluteUri}", Dim));
            }
        }

        foreach (var last in new[] { notes.Remark, notes.Link?.AbsoluteUri }.OfType<string>())
        {
            Line(console, 2, new StyledText(Printable.Line(last, 2000), Dim));
        }

        console.WriteLine();
    }

    private static void Line(IAnsiConsole console, int indent, params StyledText[] spans)
    {
        var paragraph = new Paragraph();
        Array.ForEach(spans, span => paragraph.Append(span.Text, span.Style));

        // Folded here so that every part is indented: a padder would also fill each line to the right edge.
        indent = Math.Min(indent, console.Profile.Width / 3);
        var folded = ((IRenderable)paragraph).Render(RenderOptions.Create(console), console.Profile.Width - indent);
        foreach (var part in Segment.SplitLines(folded))
        {
            var row = new Paragraph(new string(' ', indent));
            part.ForEach(segment => row.Append(segment.Text, segment.Style));
            console.Write(row);
            console.WriteLine();
        }
    }
}
