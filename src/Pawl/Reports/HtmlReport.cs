using System.Net;
using Pawl.Checks;
using Pawl.Text;

namespace Pawl.Reports;

/// <summary>One page that loads nothing and runs nothing.</summary>
internal static class HtmlReport
{
    private const string Head = """
        <!doctype html>
        <html lang="en">
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
        <title>Container updates</title>
        <style>
          :root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif; }
          body { max-width: 90rem; margin: 2rem auto; padding: 0 1rem; }
          table { border-collapse: collapse; width: 100%; }
          th, td { padding: .45rem .75rem; text-align: left; vertical-align: top; border-bottom: 1px solid #8884; }
          .name, .status { font-weight: 600; }
          .image { overflow-wrap: anywhere; }
          .current .status { color: light-dark(#15703a, #6fd695); }
          .outdated .status { color: light-dark(#8a5a00, #f2c14e); }
          .failed .status { color: light-dark(#b3261e, #ff8a80); }
          pre { white-space: pre-wrap; }
        </style>
        <h1>Container updates</h1>

        """;

    public static string Render(Report report)
    {
        var columns = report.UsedColumns();
        var rows = report.Rows.OrderBy(row => row.Status is not (Status.Outdated or Status.Failed)).Select(row =>
            $"<tr class=\"{row.Status.Word()}\">{string.Concat(columns.Select(column => $"<td class=\"{column.Heading.ToLowerInvariant()}\">{Escape(column.Cell(row))}</td>"))}</tr>\n");
        return $"{Head}<p>{report.Summary}</p>\n<table>\n<tr>{string.Concat(columns.Select(column => $"<th>{column.Heading}</th>"))}</tr>\n{string.Concat(rows)}</table>\n"
            + string.Concat(report.Rows.Where(row => row.Notes is not null).Select(row => NotesOf(row.Workload.Name, row.Notes!))) + "</html>\n";
    }

    private static string NotesOf(string name, FoundNotes found) =>
        $"<h2>{Escape($"{name}: {found.From} → {found.To}")}</h2>\n<p>{Escape(found.Notes.Remark)} {(found.Notes.Link is { } link ? $"<a href=\"{Escape(link.AbsoluteUri)}\">Release notes</a>" : "")}</p>\n"
        + string.Concat(found.Notes.Releases.Select(release =>
            $"<details><summary>{Escape(release.Tag)}{(release.Breaking is null ? "" : " <strong>breaking changes</strong>")}</summary><pre>{Escape(release.Body)}</pre></details>\n"));

    private static string Escape(string? text) => WebUtility.HtmlEncode(Printable.Text(text ?? ""));
}
