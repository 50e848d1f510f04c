using System.Globalization;
using Pawl.Text;
using Spectre.Console;
using Spectre.Console.Rendering;

namespace Pawl.Cli;

/// <summary>Items that stand side by side, or below each other where there is no room. None is ever read as markup.</summary>
internal sealed record Cell(IReadOnlyList<(string Text, Style Style)> Items, string Separator = ", ")
{
    public static Style Bold { get; } = new(decoration: Decoration.Bold);

    public static Style Dim { get; } = new(decoration: Decoration.Dim);

    public int Width => string.Join(Separator, Items.Select(item => item.Text)).GetCellWidth();

    public static Cell Of(string? text, Style? style = null) => new(string.IsNullOrEmpty(text) ? [] : [(Printable.Line(text, 4000), style ?? Style.Plain)]);
}

internal sealed record FittedColumn(string Title, IReadOnlyList<Cell> Cells)
{
    /// <summary>How far its texts may be shortened from the left, on a narrow terminal.</summary>
    public int Narrowest { get; init; } = int.MaxValue;

    public bool IsEmpty => Cells.All(cell => cell.Items.Count == 0);

    /// <summary>Its width with each item on a line of its own.</summary>
    public int Stacked => Cells.SelectMany(cell => cell.Items).Select(item => item.Text.GetCellWidth()).Append(Title.Length).Max();
}

/// <summary>Aligned columns with no frame and no trailing blanks. Spectre's own table would break tags in the middle.</summary>
internal static class FittedTable
{
    private const int Gap = 2;
    private const int NarrowestColumn = 8;
    private const int NarrowestRemark = 40;

    /// <summary>Empty columns are left out.</summary>
    /// <param name="remarks">Sentences. They are the last column where there is room, and otherwise follow the table.</param>
    /// <param name="keys">How many of the first columns name a row there.</param>
    public static void Write(IAnsiConsole console, IReadOnlyList<FittedColumn> all, FittedColumn remarks, int keys)
    {
        var (columns, room) = (all.Where(column => !column.IsEmpty).ToList(), console.Profile.Width);
        var beside = room - (remarks.IsEmpty ? 0 : Gap + Math.Min(NarrowestRemark, remarks.Cells.Max(cell => cell.Width)));
        if (remarks.IsEmpty || columns.Sum(column => column.Stacked + Gap) - Gap <= beside)
        {
            WriteRows(console, columns, Fit(columns, beside), remarks, withTitles: true);
            return;
        }

        WriteRows(console, columns, Fit(columns, room), remarks with { Cells = [.. remarks.Cells.Select(_ => Cell.Of(null))] }, withTitles: true);
        FittedColumn Remarked(FittedColumn column) => column with { Cells = [.. column.Cells.Where((_, row) => remarks.Cells[row].Items.Count > 0)] };
        List<FittedColumn> names = [.. all.Take(keys).Select(Remarked).Where(column => !column.IsEmpty)];
        WriteRows(console, names, Fit(names, room / 2), Remarked(remarks), withTitles: false);
    }

    private static void WriteRows(IAnsiConsole console, List<FittedColumn> columns, int[] widths, FittedColumn remarks, bool withTitles)
    {
        var starts = Enumerable.Range(0, widths.Length + 1).Select(index => widths.Take(index).Sum(width => width + Gap)).ToArray();
        if (remarks.Cells.Count == 0)
        {
            return;
        }

        if (withTitles)
        {
            WriteLine(console, (remarks.IsEmpty ? columns : columns.Append(remarks)).Select((column, index) => (starts[index], column.Title, Cell.Dim)));
        }

        for (var row = 0; row < remarks.Cells.Count; row++)
        {
            var pieces = columns.SelectMany((column, index) => Place(column.Cells[row], starts[index], widths[index])).ToList();
            pieces.AddRange(remarks.Cells[row].Items.SelectMany(remark =>
                Fold(console, remark.Text, Math.Max(1, console.Profile.Width - starts[^1])).Select((text, line) => (line, starts[^1], text, remark.Style))));
            foreach (var line in pieces.GroupBy(piece => piece.Line).OrderBy(line => line.Key))
            {
                WriteLine(console, line.Select(piece => (piece.Start, piece.Text, piece.Style)));
            }
        }

        console.WriteLine();
    }

    /// <summary>First stacks the items of cells, which loses nothing, then shortens the texts that bear it, and only then any other.</summary>
    private static int[] Fit(List<FittedColumn> columns, int room)
    {
        int[] widths = [.. columns.Select(column => Math.Max(column.Title.Length, column.Cells.Max(cell => cell.Width)))];
        Func<FittedColumn, int>[] limits = [column => column.Stacked, column => Math.Min(column.Stacked, column.Narrowest), column => Math.Max(column.Title.Length, NarrowestColumn)];
        foreach (var floors in limits.Select(limit => columns.Select(limit).ToArray()))
        {
            while (widths.Sum(width => width + Gap) - Gap > room && Enumerable.Range(0, widths.Length).Where(index => widths[index] > floors[index]).ToList() is [_, ..] slack)
            {
                widths[slack.MaxBy(index => widths[index])]--;
            }
        }

        // A cell that was stacked leaves room behind.
        return [.. columns.Zip(widths, (column, width) => Math.Min(width, column.Cells.Select(cell => cell.Width).Where(each => each <= width).Append(column.Stacked).Max()))];
    }

    private static IEnumerable<(int Line, int Start, string Text, Style Style)> Place(Cell cell, int start, int width)
    {
        var isStacked = cell.Width > width;
        foreach (var (index, (text, style)) in cell.Items.Index())
        {
            var shown = text.GetCellWidth() > width ? Shorten(text, width) : isStacked || index == cell.Items.Count - 1 ? text : text + cell.Separator;
            yield return (isStacked ? index : 0, start, shown, style);
            start += isStacked ? 0 : shown.Length;
        }
    }

    // The end of an image's name and its tag say more than its registry.
    private static string Shorten(string text, int width) =>
        "…" + text[StringInfo.ParseCombiningCharacters(text).Reverse().TakeWhile(start => text[start..].GetCellWidth() < width).LastOrDefault(text.Length)..];

    private static IEnumerable<string> Fold(IAnsiConsole console, string text, int width) => text.GetCellWidth() <= width ? [text]
        : Segment.SplitLines(((IRenderable)new Paragraph(text)).Render(RenderOptions.Create(console), width)).Select(line => string.Concat(line.Select(segment => segment.Text)).TrimEnd());

    private static void WriteLine(IAnsiConsole console, IEnumerable<(int Start, string Text, Style Style)> pieces)
    {
        var (line, at) = (new Paragraph(), 0);
        foreach (var (start, text, style) in pieces)
        {
            line.Append(new string(' ', Math.Max(0, start - at))).Append(text, style);
            at = Math.Max(at, start) + text.GetCellWidth();
        }

        console.Write(line.Append("\n"));
    }
}
