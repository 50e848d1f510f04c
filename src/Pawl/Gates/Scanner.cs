using Pawl.Checks;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Store;

namespace Pawl.Gates;

/// <summary>A workload's scan, or why there is none.</summary>
internal sealed record ScanResult(Workload Workload, Policy Policy)
{
    public Examinee? Examinee { get; init; }

    public ScanReport? Report { get; init; }

    public SignatureVerdict? Signature { get; init; }

    public IReadOnlyList<Problem> Problems { get; init; } = [];

    /// <summary>Those at or above the policy's severity.</summary>
    public IReadOnlyList<Vulnerability> Findings => Report?.From(Policy.ScanSeverity) ?? [];
}

/// <summary>One run's scans, each kept with its SBOM. Replicas share a scan and a failure, so a new run needs a new scanner.</summary>
/// <param name="engine">Where Trivy finds the images that no registry gives it.</param>
internal sealed class Scanner(GateSettings settings, RegistryClient registry, State state, EngineAddress? engine, Log log, TimeProvider time)
{
    public const string KeptFormat = "cyclonedx";

    private readonly Trivy trivy = new(settings, registry, engine, time);
    private readonly Grype grype = new(settings, registry, engine, time);
    private readonly Shared<Digest, ScanReport> scans = new();

    public Cosign Cosign { get; } = new(settings, registry, state.Signatures, time);

    /// <summary>Scans the running images whose policy has scanning on. A fault fails only its own result.</summary>
    public Task<IReadOnlyList<ScanResult>> RescanAsync(IEnumerable<(Workload Workload, Policy Policy)> workloads, CancellationToken ct) =>
        ScanAsync(workloads.Where(each => each.Policy is { Ignore: false, Scan: not ScanMode.Off }), withSignatures: false, ct);

    /// <summary>Scans all of these afresh.</summary>
    public async Task<IReadOnlyList<ScanResult>> ScanAsync(IEnumerable<(Workload Workload, Policy Policy)> workloads, bool withSignatures, CancellationToken ct)
    {
        List<ScanResult> results = [];
        foreach (var (workload, policy) in workloads)
        {
            var result = new ScanResult(workload, policy);
            try
            {
                var subject = await Examinee.OfAsync(workload, registry, ct);
                result = result with { Examinee = subject, Report = await ReportAsync(subject, TimeSpan.Zero, ct) };
                result = result with { Signature = withSignatures ? await Cosign.VerifyAsync(subject, policy, TimeSpan.Zero, ct) : null };
            }
            catch (ProblemException cause)
            {
                result = result with { Problems = cause.Problems };
            }

            results.Add(result);
        }

        return results;
    }

    /// <param name="reuse">How old a stored scan may be.</param>
    public async Task<ScanReport> ReportAsync(Examinee subject, TimeSpan reuse, CancellationToken ct)
    {
        var report = ScanReport.Find(state.Scans, subject.Content) is { } stored && stored.Digest == subject.Content && time.GetUtcNow() - stored.At is var age && age >= TimeSpan.Zero && age < reuse
            ? stored
            : await scans.GetAsync(subject.Content, () => ScanAsync(subject, ct), ct);
        state.Scans.Name(report.Digest.ToString(), new[] { subject.Pulled, subject.Id }.OfType<Digest>().Select(digest => digest.ToString()));
        return report;
    }

    /// <summary>Of an image that has been scanned. Its content cannot change, so each format is made once.</summary>
    public async Task<byte[]> SbomAsync(Examinee subject, string format, CancellationToken ct)
    {
        if (state.Scans.Sbom(subject.Content.ToString(), format) is not { } sbom)
        {
            state.Scans.SaveSbom(subject.Content.ToString(), format, sbom = await (settings.Scanners == "grype" ? grype.SbomAsync(subject, format, ct) : trivy.SbomAsync(subject, format, ct)));
        }

        return sbom;
    }

    private async Task<ScanReport> ScanAsync(Examinee subject, CancellationToken ct)
    {
        log.Info($"Scanning {Text.Printable.Line(subject.Image)} ({subject.Content.Abbreviation})");
        var findings = settings.Scanners == "grype" ? [] : await trivy.ScanAsync(subject, ct);
        findings = settings.Scanners == "trivy" ? findings : [.. findings.Concat(await grype.ScanAsync(subject, ct))
            .OrderByDescending(finding => finding.Severity).ThenBy(finding => finding.Id, StringComparer.Ordinal).DistinctBy(finding => (finding.Id, finding.Package, finding.Installed))];
        var report = new ScanReport(subject.Content, time.GetUtcNow(), findings);
        report.Save(state.Scans, subject);
        try
        {
            await SbomAsync(subject, KeptFormat, ct);
        }
        catch (ProblemException cause)
        {
            log.Warn($"No SBOM of {Text.Printable.Line(subject.Image)} is kept. {cause.Message}");
        }

        return report;
    }
}
