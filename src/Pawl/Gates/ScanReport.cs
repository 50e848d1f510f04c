using System.Text.Json;
using System.Text.Json.Serialization;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Store;

namespace Pawl.Gates;

/// <summary>One vulnerability in one package. All of it is foreign text.</summary>
/// <param name="Target">The operating system, or the file, that the package belongs to.</param>
internal sealed record Vulnerability(string Id, Severity Severity, string Package, string? Installed, string? Fixed, string? Title, string? Url, string? Target);

/// <summary>What Trivy found in an image. A vulnerability counts once, at its highest severity, however many packages have it.</summary>
/// <param name="Findings">The worst first.</param>
internal sealed record ScanReport(Digest Digest, DateTimeOffset At, IReadOnlyList<Vulnerability> Findings)
{
    private const int Named = 3;

    public static IReadOnlyList<Severity> Severities { get; } = [.. Enum.GetValues<Severity>().OrderDescending()];

    /// <summary>The stored scan of a manifest, of an index around it, or of an engine's image id.</summary>
    public static ScanReport? Find(Scans scans, Digest digest) => scans.Find(digest.ToString()) is { } row
        ? new ScanReport(Digest.Parse(row.Digest), DateTimeOffset.FromUnixTimeMilliseconds(row.At), JsonSerializer.Deserialize(row.Findings, FindingsJson.Default.IReadOnlyListVulnerability)!)
        : null;

    public static string Word(Severity severity) => severity.ToString().ToLowerInvariant();

    /// <summary>Such as "2 critical and 1 high vulnerabilities (CVE-…)".</summary>
    public static string Describe(IEnumerable<Vulnerability> findings)
    {
        var distinct = findings.DistinctBy(finding => finding.Id).ToList();
        var counts = distinct.CountBy(finding => finding.Severity).Select(count => $"{count.Value} {Word(count.Key)}").ToList();
        return $"{(counts.Count > 1 ? string.Join(", ", counts[..^1]) + " and " : "")}{counts[^1]} {(distinct.Count == 1 ? "vulnerability" : "vulnerabilities")} "
            + $"({string.Join(", ", distinct.Take(Named).Select(finding => finding.Id))}{(distinct.Count > Named ? $" and {distinct.Count - Named} more" : "")})";
    }

    public void Save(Scans scans, Examinee subject) => scans.Save(
        new StoredScan(Digest.ToString(), subject.Image, At.ToUnixTimeMilliseconds(), JsonSerializer.Serialize(Findings, FindingsJson.Default.IReadOnlyListVulnerability)));

    public int Count(Severity severity) => Findings.DistinctBy(finding => finding.Id).Count(finding => finding.Severity == severity);

    public IReadOnlyList<Vulnerability> From(Severity least) => [.. Findings.Where(finding => finding.Severity >= least)];

    /// <summary>The highest severity from which it has more than the other. Trading a critical one for a high one is not worse.</summary>
    public Severity? WorseThan(ScanReport other, Severity least) =>
        Severities.Where(severity => severity >= least && CountFrom(severity) > other.CountFrom(severity)).Cast<Severity?>().FirstOrDefault();

    public int CountFrom(Severity least) => From(least).DistinctBy(finding => finding.Id).Count();
}

[JsonSourceGenerationOptions(UseStringEnumConverter = true, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(IReadOnlyList<Vulnerability>))]
internal sealed partial class FindingsJson : JsonSerializerContext;
