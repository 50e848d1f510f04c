using System.Text.Json;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Text;

namespace Pawl.Gates;

internal static class TrivyOutput
{
    /// <summary>The worst first. Null unless it is a report: a clean image's has no results either, so anything doubtful would pass for one.</summary>
    public static IReadOnlyList<Vulnerability>? Read(byte[] output)
    {
        var report = LooseJson.Parse(output) ?? default;
        var results = report.Member("Results");
        var isReport = report.Member("SchemaVersion").Number() is { } version ? version == 2 : results.ValueKind == JsonValueKind.Array;
        if (!isReport || !IsListOfObjects(results) || !results.Items().All(result => IsListOfObjects(result.Member("Vulnerabilities"))))
        {
            return null;
        }

        var findings = results.Items().SelectMany(result => result.Member("Vulnerabilities").Items(), Read).ToList();
        return findings.Contains(null) ? null : [.. findings.OfType<Vulnerability>().Distinct().OrderByDescending(finding => finding.Severity).ThenBy(finding => finding.Id, StringComparer.Ordinal)];
    }

    public static bool IsSbom(byte[] output) => (LooseJson.Parse(output) ?? default) is var document && (document.Text("bomFormat") ?? document.Text("spdxVersion")) is not null;

    private static bool IsListOfObjects(JsonElement element) =>
        element.ValueKind is JsonValueKind.Undefined or JsonValueKind.Null or JsonValueKind.Array && element.Items().All(item => item.ValueKind == JsonValueKind.Object);

    private static Vulnerability? Read(JsonElement result, JsonElement finding)
    {
        static string? Line(JsonElement element, string name) => element.Text(name) is { } text ? Printable.Line(text) : null;

        var word = finding.Text("Severity") ?? "unknown";
        return Line(finding, "VulnerabilityID") is { } id && ScanReport.Severities.Where(each => word.Equals(ScanReport.Word(each), StringComparison.OrdinalIgnoreCase)).ToList() is [var severity]
            ? new Vulnerability(
                id, severity, Line(finding, "PkgName") ?? "", Line(finding, "InstalledVersion"), Line(finding, "FixedVersion"), Line(finding, "Title"),
                Line(finding, "PrimaryURL") is { } url && url.StartsWith("https://", StringComparison.Ordinal) ? url : null, Line(result, "Target"))
            : null;
    }
}
