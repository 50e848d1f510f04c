using Pawl.Checks;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Store;

namespace Pawl.Gates;

/// <summary>Says, for one run, whether a pulled image may take a container's place. A gate that cannot run blocks.</summary>
internal sealed class Gatekeeper : IDisposable
{
    private static readonly TimeSpan VerdictHolds = TimeSpan.FromHours(12);

    // Scans further apart may have had different databases.
    private static readonly TimeSpan Comparable = TimeSpan.FromHours(1);

    private readonly EngineInfo engine;
    private readonly RegistryClient registry;
    private readonly Scanner scanner;
    private readonly TimeSpan reuse;

    /// <param name="afresh">Takes no stored verdict.</param>
    public Gatekeeper(GateSettings settings, EngineClient engine, State state, bool afresh, Log log, TimeProvider time)
    {
        (this.engine, reuse) = (engine.Info, afresh ? TimeSpan.Zero : VerdictHolds);
        registry = new RegistryClient(settings.Registries.WithEngine(engine.Info.Mirrors, engine.Info.InsecureRegistries), log, time);
        scanner = new Scanner(settings, registry, state, engine.Connection.Address, log, time);
    }

    /// <summary>For the plan. Empty where the policy has no gate.</summary>
    public static IReadOnlyList<string> Notes(Policy policy) =>
    [
        .. new[]
        {
            Signer.IsWanted(policy) ? "Cosign verifies its signature first" : null,
            policy.Scan == ScanMode.Off ? null
                : $"Trivy scans it first, and blocks on {Range(policy.ScanSeverity)} vulnerabilities{(policy.Scan == ScanMode.Worse ? " if there are more than now" : "")}",
        }.OfType<string>(),
    ];

    /// <summary>Null if it may, else the reason, which begins with "blocked: ".</summary>
    /// <param name="pulled">What the engine holds for <paramref name="digest"/>. Null for a service, whose image must pass for each platform of its nodes.</param>
    public async Task<string?> ObjectionAsync(Policy policy, ImageReference reference, Digest digest, LocalImage? pulled, Container running, LocalImage? runningImage, CancellationToken ct)
    {
        var (workload, objection) = (ContainerWorkload.Of(engine, running, runningImage, null), (string?)null);
        foreach (var platform in pulled is null ? ServiceView.PlatformsOf(running).DefaultIfEmpty() : [pulled.Platform])
        {
            objection ??= await ObjectionAsync(policy, reference, digest, platform, pulled is null ? null : Digest.Parse(pulled.Id), pulled is null ? workload with { Platform = platform } : workload, ct);
        }

        return objection;
    }

    private async Task<string?> ObjectionAsync(Policy policy, ImageReference reference, Digest digest, Platform? platform, Digest? id, Workload running, CancellationToken ct)
    {
        var gate = Signer.IsWanted(policy) ? "its signature could not be checked" : "it could not be scanned";
        try
        {
            var subject = await Examinee.OfAsync(reference, digest, platform, id, registry, ct);
            if (await scanner.Cosign.VerifyAsync(subject, policy, reuse, ct) is { IsVerified: false } refusal)
            {
                return $"blocked: it has no valid signature by {refusal.Signer}";
            }

            gate = "it could not be scanned";
            if (policy.Scan == ScanMode.Off || await scanner.ReportAsync(subject, reuse, ct) is var report && report.From(policy.ScanSeverity) is [])
            {
                return null;
            }

            gate = "it could not be compared with the running image";
            return policy.Scan == ScanMode.On
                ? $"blocked: {ScanReport.Describe(report.From(policy.ScanSeverity))}"
                : await CompareAsync(subject, report, await Examinee.OfAsync(running, registry, ct), policy.ScanSeverity, ct);
        }
        catch (ProblemException cause)
        {
            return $"blocked: {gate}. {cause.Message}";
        }
    }

    public void Dispose() => registry.Dispose();

    private static string Range(Severity least) => least == Severity.Critical ? "critical" : $"{ScanReport.Word(least)} or worse";

    private async Task<string?> CompareAsync(Examinee subject, ScanReport next, Examinee running, Severity least, CancellationToken ct)
    {
        var now = await scanner.ReportAsync(running, reuse, ct);
        if ((next.At - now.At).Duration() > Comparable)
        {
            (next, now) = (await scanner.ReportAsync(subject, Comparable / 2, ct), await scanner.ReportAsync(running, Comparable / 2, ct));
        }

        if (next.WorseThan(now, least) is not { } severity)
        {
            return null;
        }

        var known = now.From(severity).Select(finding => finding.Id).ToHashSet();
        return $"blocked: it adds {ScanReport.Describe(next.From(severity).Where(finding => !known.Contains(finding.Id)))}, "
            + $"and has {next.CountFrom(severity)} {Range(severity)} where the running image has {now.CountFrom(severity)}";
    }
}
