using Pawl.Checks;
using Pawl.Gates;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Store;

namespace Pawl.Server.Api;

/// <summary>What is known of the running image, and of the one on offer.</summary>
internal sealed record SecurityView(ScanView? Scan, SignatureView? Signature, ScanView? UpdateScan, SignatureView? UpdateSignature)
{
    /// <param name="scanned">Saves a query for each image that has no scan.</param>
    public static SecurityView? Of(CheckResult result, State state, IReadOnlySet<string> scanned)
    {
        var (running, offered) = (result.Workload.Running?.Id, result.Offer?.Digest);
        ScanView? Scan(Digest? digest) => digest is not null && scanned.Contains(digest.ToString()) && ScanReport.Find(state.Scans, digest) is { } report ? ScanView.Of(report, result.Policy) : null;
        SignatureView? Signature(Digest? digest) => digest is not null && (result.Policy.SignatureKey ?? result.Policy.SignatureIdentity) is not null && state.Signatures.Of(digest.ToString()) is [var verdict, ..]
            ? new SignatureView("cosign", verdict.IsVerified ? "verified" : "unverified", verdict.Signer, DateTimeOffset.FromUnixTimeMilliseconds(verdict.At))
            : null;

        return new SecurityView(Scan(running), Signature(running), Scan(offered), Signature(offered)) is var view and not (null, null, null, null) ? view : null;
    }
}

internal sealed record SignatureView(string Verifier, string Status, string Signer, DateTimeOffset VerifiedAt);

/// <param name="Status"><c>passed</c>, <c>blocked</c> or <c>not-scanned</c>.</param>
/// <param name="Vulnerabilities">Left out of a container, since there can be thousands.</param>
internal sealed record ScanView(string Status, int BlockingCount, SeverityCounts Summary, string? Scanner, string? Image, DateTimeOffset? ScannedAt, IReadOnlyList<VulnerabilityView>? Vulnerabilities)
{
    public static ScanView None { get; } = new("not-scanned", 0, new(0, 0, 0, 0, 0), null, null, null, []);

    public static ScanView Of(ScanReport report, Policy policy, bool withFindings = false)
    {
        var blocking = report.CountFrom(policy.ScanSeverity);
        var counts = new SeverityCounts(report.Count(Severity.Unknown), report.Count(Severity.Low), report.Count(Severity.Medium), report.Count(Severity.High), report.Count(Severity.Critical));
        return new ScanView(blocking > 0 ? "blocked" : "passed", blocking, counts, "trivy", report.Digest.ToString(), report.At, !withFindings ? null :
        [
            .. report.Findings.Select(each => new VulnerabilityView(
                each.Id, each.Severity.ToString().ToUpperInvariant(), each.Package, each.Installed, each.Fixed, each.Title, ReleaseNotes.NotesLink.Web(each.Url)?.AbsoluteUri, each.Target)),
        ]);
    }
}

internal sealed record SeverityCounts(int Unknown, int Low, int Medium, int High, int Critical);

internal sealed record VulnerabilityView(string Id, string Severity, string PackageName, string? InstalledVersion, string? FixedVersion, string? Title, string? PrimaryUrl, string? Target);
