using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Checks;
using Pawl.Text;

namespace Pawl.Reports;

internal static partial class CsvReport
{
    private static readonly string[] Fields = ["name", "host", "project", "service", "image", "version", "status", "restart", "pull", "patch", "minor", "newest", "reason"];

    public static string Render(Report report) => string.Concat(report.Rows.Select(CheckJson.Of)
        .Select(row => string.Join(',', Fields.Select(field => Cell(row[field]))))
        .Prepend(string.Join(',', Fields))
        .Select(line => line + "\r\n"));

    // A spreadsheet runs a cell that begins as a formula does, quoted or not. Where it splits at semicolons, a cell can begin after one.
    private static string Cell(JsonNode? value) => value?.GetValueKind() == JsonValueKind.String
        ? $"\"{FormulaStart().Replace(Printable.Line(value.String(), int.MaxValue), "$1'").Replace("\"", "\"\"", StringComparison.Ordinal)}\""
        : value?.ToJsonString() ?? "";

    [GeneratedRegex("(^|;)(?=\"*[=+@＝＋＠－-])")]
    private static partial Regex FormulaStart();
}
