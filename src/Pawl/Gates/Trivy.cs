using Pawl.Engine;
using Pawl.Registries;
using Pawl.Registries.Logins;

namespace Pawl.Gates;

/// <summary>One run's calls of Trivy. It reads an image from its registry, or failing that from the engine.</summary>
internal sealed class Trivy(GateSettings settings, RegistryClient registry, EngineAddress? engine, TimeProvider time)
{
    private const long LargestLayerCache = 512L * 1024 * 1024;

    // Trivy locks its cache, and a second one would only wait there and run out of time.
    private static readonly SemaphoreSlim Turn = new(1);

    private Task<ToolResult>? download;

    private string CacheFolder => Path.Combine(Tool.FolderIn(settings.Registries), "trivy");

    public async Task<IReadOnlyList<Vulnerability>> ScanAsync(Examinee subject, CancellationToken ct)
    {
        var result = await ImageAsync(subject, ["--format", "json", "--scanners", "vuln", "--severity", "UNKNOWN,LOW,MEDIUM,HIGH,CRITICAL"], needsDatabase: true, ct);
        return TrivyOutput.Read(result.Output) ?? throw settings.Trivy.Garbled(result, "a report in JSON");
    }

    public async Task<byte[]> SbomAsync(Examinee subject, string format, CancellationToken ct)
    {
        var result = await ImageAsync(subject, ["--format", format], needsDatabase: false, ct);
        return TrivyOutput.IsSbom(result.Output) ? result.Output : throw settings.Trivy.Garbled(result, "an SBOM");
    }

    // Trivy splits these variables at commas. What they cannot carry, it may find in Docker's config.json.
    private static Dictionary<string, string> LoginFor(Credential? credential) => credential switch
    {
        { Kind: CredentialKind.RegistryToken } => new() { ["TRIVY_REGISTRY_TOKEN"] = credential.Secret },
        { Kind: CredentialKind.Password } when !$"{credential.Username}{credential.Secret}".Contains(',', StringComparison.Ordinal) =>
            new() { ["TRIVY_USERNAME"] = credential.Username, ["TRIVY_PASSWORD"] = credential.Secret },
        _ => [],
    };

    public static Dictionary<string, string> WayTo(EngineAddress address) => new()
    {
        ["DOCKER_HOST"] = address.ToString(),
        ["DOCKER_CERT_PATH"] = address.Tls?.Folder is { } folder ? Path.GetFullPath(folder) : "",
        ["DOCKER_TLS_VERIFY"] = address.Tls?.Verify == true ? "1" : "",
    };

    private async Task<ToolResult> ImageAsync(Examinee subject, string[] wanted, bool needsDatabase, CancellationToken ct)
    {
        string[] common = [.. wanted, "--exit-code", "0", .. settings.Server is { } server ? ["--server", server] : Array.Empty<string>()];
        await Turn.WaitAsync(ct);
        try
        {
            var remote = subject.Repository is null ? null : await FromRegistryAsync(subject, common, needsDatabase, ct);
            var local = remote?.ExitCode == 0 || subject.Id is null || engine is not { IsPlain: true } ? null : await RunAsync([.. common, "--image-src", "docker", subject.Id.ToString()], WayTo(engine), [], ct);
            return (local ?? remote) is { ExitCode: 0 } done ? done : throw new ProblemException((remote ?? local) is { } failed ? settings.Trivy.Failure(failed)
                : new Problem($"The image is in no registry, and Trivy cannot reach the engine at {engine}.", "Scan it on that host."));
        }
        finally
        {
            TrimCache();
            Turn.Release();
        }
    }

    private async Task<ToolResult> FromRegistryAsync(Examinee subject, string[] common, bool needsDatabase, CancellationToken ct)
    {
        var access = await registry.AccessAsync(subject.Repository!.Registry, ct);
        var login = LoginFor(access.Credential);

        // Trivy would offer the login to the registry of its database too, and --insecure would hold there as well.
        var apart = needsDatabase && (login.Count > 0 || access.IsInsecure) && settings.Server is null
            && Text.Switches.Parse(settings.Registries.Variable("TRIVY_SKIP_DB_UPDATE") ?? "") != true;
        if (apart && await (download ??= RunAsync(["--download-db-only"], [], [], ct)) is { ExitCode: not 0 } failed)
        {
            return failed;
        }

        string?[] flags = [apart ? "--skip-db-update" : null, access.IsInsecure ? "--insecure" : null];
        return await RunAsync([.. common, .. flags.OfType<string>(), "--image-src", "remote", subject.ReferenceTo(subject.Content)], login, access.Authorities, ct);
    }

    private Task<ToolResult> RunAsync(string[] arguments, Dictionary<string, string> variables, IReadOnlyList<string> authorities, CancellationToken ct)
    {
        variables["TRIVY_CACHE_DIR"] = settings.Registries.Variable("TRIVY_CACHE_DIR") ?? CacheFolder;
        if (settings.ServerToken is { } token)
        {
            variables["TRIVY_TOKEN"] = token.Text;
        }

        // Its own limit would be five minutes. Pawl's comes first, and has the better message.
        return settings.Trivy.RunAsync(["image", "--quiet", "--timeout", $"{(int)settings.Trivy.Timeout.TotalSeconds + 5}s", .. arguments], variables, authorities, settings.Registries, time, ct);
    }

    // Trivy keeps what it learnt of each layer for ever.
    private void TrimCache()
    {
        try
        {
            if (new FileInfo(Path.Combine(CacheFolder, "fanal", "fanal.db")) is { Exists: true, Length: > LargestLayerCache } layers)
            {
                layers.Delete();
            }
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            // The next scan tries again.
        }
    }
}
