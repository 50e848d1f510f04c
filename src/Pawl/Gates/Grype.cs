using System.Text.Json;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Registries.Logins;
using Pawl.Text;

namespace Pawl.Gates;

/// <summary>Calls of Grype. It reads an image from its registry, or failing that from the engine.</summary>
internal sealed class Grype(GateSettings settings, RegistryClient registry, EngineAddress? engine, TimeProvider time)
{
    // Two at once would both replace its database.
    private static readonly SemaphoreSlim Turn = new(1);

    /// <summary>Null unless it is a report.</summary>
    public static IReadOnlyList<Vulnerability>? Read(byte[] output) => (LooseJson.Parse(output) ?? default).Member("matches") is { ValueKind: JsonValueKind.Array } matches
        && matches.Items().Select(Read).ToList() is var findings && !findings.Contains(null) ? [.. findings.OfType<Vulnerability>().Distinct()] : null;

    public async Task<IReadOnlyList<Vulnerability>> ScanAsync(Examinee subject, CancellationToken ct) =>
        await ImageAsync(subject, "json", ct) is var result && Read(result.Output) is { } findings ? findings : throw settings.Grype.Garbled(result, "a report in JSON");

    public async Task<byte[]> SbomAsync(Examinee subject, string format, CancellationToken ct)
    {
        var result = format == Scanner.KeptFormat ? await ImageAsync(subject, "cyclonedx-json", ct) : throw new ProblemException("Grype writes an SBOM only as CycloneDX.", "Ask for that, or scan with Trivy too.");
        return TrivyOutput.IsSbom(result.Output) ? result.Output : throw settings.Grype.Garbled(result, "an SBOM");
    }

    private static Vulnerability? Read(JsonElement match)
    {
        static string? Line(string? text) => text is null ? null : Printable.Line(text);
        var (flaw, package) = (match.Member("vulnerability"), match.Member("artifact"));
        var word = (flaw.Text("severity") ?? "unknown").ToLowerInvariant().Replace("negligible", "low", StringComparison.Ordinal);
        return Line(flaw.Text("id")) is { } id && ScanReport.Severities.Where(each => ScanReport.Word(each) == word).ToList() is [var severity]
            ? new Vulnerability(
                id, severity, Line(package.Text("name")) ?? "", Line(package.Text("version")), Line(flaw.Member("fix").Member("versions").Items().FirstOrDefault().Text()), Line(flaw.Text("description")),
                Line(flaw.Text("dataSource")) is { } url && url.StartsWith("https://", StringComparison.Ordinal) ? url : null, Line(package.Member("locations").Items().FirstOrDefault().Text("path")))
            : null;
    }

    private async Task<ToolResult> ImageAsync(Examinee subject, string format, CancellationToken ct)
    {
        Task<ToolResult> RunAsync(string image, Dictionary<string, string> variables, IReadOnlyList<string> authorities)
        {
            variables["GRYPE_DB_CACHE_DIR"] = settings.Registries.Variable("GRYPE_DB_CACHE_DIR") ?? Path.Combine(Tool.FolderIn(settings.Registries), "grype");
            variables["GRYPE_CHECK_FOR_APP_UPDATE"] = "false";
            return settings.Grype.RunAsync(["--by-cve", "--output", format, image], variables, authorities, settings.Registries, time, ct);
        }

        await Turn.WaitAsync(ct);
        try
        {
            var remote = subject.Repository is { Registry: var host } && await registry.AccessAsync(host, ct) is var access
                ? await RunAsync("registry:" + subject.ReferenceTo(subject.Content), WayTo(host, access), access.Authorities)
                : null;
            var local = remote?.ExitCode == 0 || subject.Id is null || engine is null ? null : await RunAsync($"docker:{subject.Id}", Trivy.WayTo(engine), []);
            return (local ?? remote) is { ExitCode: 0 } done ? done : throw new ProblemException(settings.Grype.Failure((remote ?? local)!));
        }
        finally
        {
            Turn.Release();
        }
    }

    private static Dictionary<string, string> WayTo(string host, RegistryAccess access) => new (string Key, string? Value)[]
    {
        ("AUTH_AUTHORITY", access.Credential is null ? null : host == Images.Repository.DockerHub ? "index.docker.io" : host),
        ("AUTH_USERNAME", access.Credential is { Kind: CredentialKind.Password } ? access.Credential.Username : null),
        (access.Credential?.Kind == CredentialKind.Password ? "AUTH_PASSWORD" : "AUTH_TOKEN", access.Credential?.Kind is CredentialKind.Password or CredentialKind.RegistryToken ? access.Credential.Secret : null),
        ("INSECURE_SKIP_TLS_VERIFY", access.IsInsecure ? "true" : null),
        ("INSECURE_USE_HTTP", access.IsInsecure ? "true" : null),
    }.Where(each => each.Value is not null).ToDictionary(each => "GRYPE_REGISTRY_" + each.Key, each => each.Value!);
}
