using System.Text.RegularExpressions;
using Pawl.Text;

namespace Pawl.Reports;

internal static partial class MarkdownReport
{
    public static string Render(Report report)
    {
        var columns = report.UsedColumns();
        static string Line(IEnumerable<string> cells) => $"| {string.Join(" | ", cells)} |\n";
        var notes = report.Rows.Where(row => row.Notes?.Notes.Link is not null).Select(row =>
            $"- [{Escape(row.Workload.Name)}: {Escape(row.Notes!.From)} → {Escape(row.Notes.To)}](<{row.Notes.Notes.Link!.AbsoluteUri}>){(row.Notes.Notes.HasBreakingChanges ? " **breaking changes**" : "")}\n").ToList();
        return Line(columns.Select(column => column.Heading)) + Line(columns.Select(_ => "---"))
            + string.Concat(report.Rows.Select(row => Line(columns.Select(column => Escape(column.Cell(row))))))
            + $"\n{report.Summary}\n"
            + (notes.Count == 0 ? "" : "\nRelease notes:\n\n" + string.Concat(notes));
    }

    private static string Escape(string? text) => Markup().Replace(Printable.Line(text ?? "", int.MaxValue), @"\$0");

    // The colon of a URL too, which would otherwise become a link.
    [GeneratedRegex(@"[\\`*_\[\]<>|~&!$@]|:(?=//)|(?<=www)\.")]
    private static partial Regex Markup();
}
