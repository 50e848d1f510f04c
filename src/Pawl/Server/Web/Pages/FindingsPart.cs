using Pawl.Checks;
using Pawl.Gates;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Store;

namespace Pawl.Server.Web.Pages;

/// <summary>What the scans and signature checks have said of the running image and of the offered one.</summary>
internal sealed class FindingsPart(Visit visit, CheckResult result)
{
    private const int MostListed = 50;

    private readonly State state = visit.Fleet.State;

    public Html Render()
    {
        var running = result.Workload.Running;
        List<Html> images = [.. new[] { Image("Running", [running?.Id, .. running?.Digests ?? []]), Image("Offered", [result.Offer?.Digest]) }.OfType<Html>()];
        return images.Count > 0 ? Html.Of($"{images}")
            : Parts.Empty(result.Policy.Scan == ScanMode.Off ? "It has not been scanned. 'pawl scan' does that now, and 'scan: on' in its policy before each update." : "It is scanned before its next update, and on the schedule.");
    }

    private static string ToneOf(Severity severity) => severity >= Severity.High ? "bad" : severity == Severity.Medium ? "warn" : "plain";

    private static Html Finding(Vulnerability finding) => $"""
        <div class="entry"><div class="line"><span class="what">{(finding.Url is null ? Html.Text(finding.Id) : SafeMarkdown.Link(finding.Url, Html.Text(finding.Id)))}{Parts.Badge(ToneOf(finding.Severity), ScanReport.Word(finding.Severity))}</span>
        <code>{finding.Package} {finding.Installed}{(finding.Fixed is { Length: > 0 } mended ? $" → {mended}" : "")}</code></div><p class="why">{finding.Title}</p></div>
        """;

    private Html? Image(string which, Digest?[] names)
    {
        var report = names.OfType<Digest>().Select(digest => ScanReport.Find(state.Scans, digest)).FirstOrDefault(found => found is not null);
        var signature = names.OfType<Digest>().SelectMany(digest => state.Signatures.Of(digest.ToString())).MaxBy(verdict => verdict.At);
        var counts = report is null ? [] : ScanReport.Severities.Where(severity => report.Count(severity) > 0)
            .Select(severity => Parts.Badge(ToneOf(severity), $"{report.Count(severity)} {ScanReport.Word(severity)}")).DefaultIfEmpty(Parts.Badge("good", "Nothing found"));
        return report is null && signature is null ? null : Html.Of($"""
            <div class="entry"><div class="line"><span class="what"><span class="name">{which}</span>{counts}{(signature is null ? null : signature.IsVerified ? Parts.Badge("good", "Signed") : Parts.Badge("bad", "Not signed"))}</span>
            <span class="meta">{visit.Time(report?.At ?? DateTimeOffset.FromUnixTimeMilliseconds(signature!.At))}</span></div></div>
            {(report is not { Findings.Count: > 0 } ? null : Html.Of($"""
                <details class="more" id="findings-{which}"><summary>{(report.Findings.Count > MostListed ? $"The worst {MostListed}; 'pawl scan' lists all" : "What was found")}</summary>{report.Findings.Take(MostListed).Select(Finding)}</details>
                """))}
            """);
    }
}
