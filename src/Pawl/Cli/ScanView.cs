using System.Globalization;
using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Gates;
using Pawl.Policies;
using Spectre.Console;

namespace Pawl.Cli;

internal static class ScanView
{
    private const int MostListed = 10;

    public static string Status(ScanResult result) => result.Problems.Count > 0 ? "failed" : result.Findings.Count > 0 ? "vulnerable" : result.Signature?.IsVerified == false ? "unsigned" : "passed";

    public static void Write(Invocation invocation, IReadOnlyList<ScanResult> results)
    {
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject { ["scans"] = new JsonArray([.. results.Select(ToJson)]) });
        }
        else if (results.Count == 0)
        {
            invocation.Log.Info("Nothing to scan.");
        }
        else
        {
            WriteSummary(invocation.Terminal.Results, results);
            foreach (var result in results.Where(result => result.Findings.Count > 0).DistinctBy(result => (result.Report!.Digest, result.Policy.ScanSeverity)))
            {
                WriteFindings(invocation.Terminal.Results, result, results.Count == 1 ? int.MaxValue : MostListed);
            }
        }

        invocation.Terminal.Report(results.SelectMany(result => result.Problems).Distinct());
    }

    private static string NameOf(Workload workload) => workload.Host == Workload.ThisHost ? workload.Name : $"{workload.Host}/{workload.Name}";

    private static string? SignatureOf(ScanResult result) => result.Signature is { } verdict ? verdict.IsVerified ? "verified" : "unverified" : null;

    private static Color ColourOf(Severity severity) => severity switch { Severity.Critical => Color.Red, Severity.High => Color.Yellow, _ => Color.Default };

    private static void WriteSummary(IAnsiConsole console, IReadOnlyList<ScanResult> results)
    {
        FittedColumn Column(string title, Func<ScanResult, Cell> cell) => new(title, [.. results.Select(cell)]);

        FittedTable.Write(
            console,
            [
                Column("NAME", result => Cell.Of(NameOf(result.Workload), Cell.Bold)) with { Narrowest = 16 },
                Column("IMAGE", result => Cell.Of(result.Workload.Image == result.Workload.Name ? null : result.Workload.Image)) with { Narrowest = 16 },
                Column("STATUS", result => Cell.Of(Status(result), Status(result) == "passed" ? Color.Green : Color.Red)),
                .. ScanReport.Severities.Where(severity => severity != Severity.Unknown || results.Any(result => result.Report?.Count(severity) > 0)).Select(severity => Column(
                    severity.ToString().ToUpperInvariant(),
                    result => result.Report?.Count(severity) is { } count ? Cell.Of(count.ToString(CultureInfo.InvariantCulture), count == 0 ? Cell.Dim : ColourOf(severity)) : Cell.Of(null))),
                Column("SIGNATURE", result => Cell.Of(SignatureOf(result))),
            ],
            Column("REASON", _ => Cell.Of(null)),
            keys: 1);
    }

    private static void WriteFindings(IAnsiConsole console, ScanResult result, int most)
    {
        FittedColumn Column(string title, Func<Vulnerability, Cell> cell) => new(title, [.. result.Findings.Take(most).Select(cell)]);

        console.Write(new Paragraph(Text.Printable.Line(result.Workload.Image) + "\n", Cell.Bold));
        FittedTable.Write(
            console,
            [
                Column("ID", finding => Cell.Of(finding.Id)),
                Column("SEVERITY", finding => Cell.Of(ScanReport.Word(finding.Severity), ColourOf(finding.Severity))),
                Column("PACKAGE", finding => Cell.Of(finding.Package)) with { Narrowest = 16 },
                Column("INSTALLED", finding => Cell.Of(finding.Installed)),
                Column("FIXED IN", finding => new Cell([.. (finding.Fixed ?? "-").Split(", ").Select(version => (version, Style.Plain))])),
            ],
            Column("TITLE", finding => Cell.Of(finding.Title is { } title ? Text.Printable.Line(title, 100) : null)),
            keys: 1);
        if (result.Findings.Count > most)
        {
            console.WriteLine($"and {result.Findings.Count - most} more; scan it alone to see all");
        }
    }

    private static JsonObject ToJson(ScanResult result) => new()
    {
        ["name"] = result.Workload.Name,
        ["host"] = result.Workload.Host,
        ["image"] = result.Workload.Image,
        ["digest"] = result.Report?.Digest.ToString(),
        ["status"] = Status(result),
        ["reason"] = result.Problems.Count > 0 ? string.Join(' ', result.Problems)
            : result.Findings.Count > 0 ? ScanReport.Describe(result.Findings)
            : result.Signature is { IsVerified: false } refusal ? $"it has no valid signature by {refusal.Signer}" : null,
        ["severity"] = ScanReport.Word(result.Policy.ScanSeverity),
        ["signature"] = SignatureOf(result),
        ["counts"] = result.Report is { } report ? new JsonObject(ScanReport.Severities.Select(severity => KeyValuePair.Create(ScanReport.Word(severity), (JsonNode?)report.Count(severity)))) : null,
        ["vulnerabilities"] = result.Report is null ? null : new JsonArray([.. result.Report.Findings.Select(finding => new JsonObject
        {
            ["id"] = finding.Id,
            ["severity"] = ScanReport.Word(finding.Severity),
            ["package"] = finding.Package,
            ["installed"] = finding.Installed,
            ["fixed"] = finding.Fixed,
            ["title"] = finding.Title,
            ["url"] = finding.Url,
            ["target"] = finding.Target,
        })]),
    };
}
