using System.Text.Json;

namespace Pawl.Tests.Gates;

/// <summary>Programs that take only the documented arguments of Trivy and Cosign, and an image only by digest.</summary>
internal sealed class StandInTools
{
    public const string Key = "-----BEGIN PUBLIC KEY-----\nMFkw\n-----END PUBLIC KEY-----";

    public StandInTools()
    {
        Program("trivy", """
            [ "$1" = image ] || exit 64
            shift
            while [ $# -gt 0 ]; do
              case $1 in
                --quiet | --insecure | --skip-db-update) ;;
                --download-db-only) exit 0 ;;
                --format) format=$2; shift ;;
                --image-src) source=$2; shift ;;
                --timeout | --scanners | --severity | --exit-code | --server) shift ;;
                -*) echo "unknown flag: $1" >&2; exit 64 ;;
                *) image=$1 ;;
              esac
              shift
            done
            case $source:$image in remote:*/*@sha256:* | docker:sha256:*) ;; *) exit 64 ;; esac
            [ -e "$here/${image##*:}.json" ] || { echo "FATAL unable to find $image with $TRIVY_PASSWORD" >&2; exit 1; }
            case $format in
              json) cat "$here/${image##*:}.json" ;;
              cyclonedx) echo "{\"bomFormat\": \"CycloneDX\", \"of\": \"$image\"}" ;;
              spdx-json) echo '{"spdxVersion": "SPDX-2.3"}' ;;
              *) exit 64 ;;
            esac
            """);
        Program("cosign", """
            [ "$1 $2 $3" = "verify --output json" ] || exit 64
            shift 3
            while [ $# -gt 1 ]; do
              case $1 in
                --key) [ "$2" = env://COSIGN_PUBLIC_KEY ] && signer=$COSIGN_PUBLIC_KEY ;;
                --certificate-identity | --certificate-identity-regexp) signer=$2 ;;
                --certificate-oidc-issuer) signer="$signer $2" ;;
                *) echo "unknown flag: $1" >&2; exit 64 ;;
              esac
              shift 2
            done
            [ -e "$here/${1##*:}.sig" ] || { echo "Error: no signatures found" >&2; exit 10; }
            [ "$(cat "$here/${1##*:}.sig")" = "$signer" ] || { echo "Error: no matching signatures" >&2; exit 12; }
            printf '\n[{"critical":{"image":{"docker-manifest-digest":"%s"}},"optional":null}]\n' "${1##*@}"
            """);
    }

    public string Folder { get; } = Rig.NewFolder();

    /// <summary>Each as <c>PROGRAM ARGUMENTS | LOGIN</c>.</summary>
    public string[] Calls => File.Exists(PathOf("calls")) ? File.ReadAllLines(PathOf("calls")) : [];

    public int Scans => Calls.Count(call => call.Contains("--format json", StringComparison.Ordinal));

    public string PathOf(string name) => Path.Combine(Folder, name);

    public Launch For(Launch pawl) => pawl.With("PATH", $"{Folder}:{Environment.GetEnvironmentVariable("PATH")}");

    public void Program(string name, string script)
    {
        // A file that this process has open for writing cannot be run while another test forks.
        File.WriteAllText(PathOf("draft"), $"#!/bin/sh\nhere={Folder}\necho \"{name} $* | $TRIVY_USERNAME$COSIGN_REGISTRY_USERNAME:$TRIVY_PASSWORD$COSIGN_REGISTRY_PASSWORD\" >> $here/calls\n{script}\n");
        using var install = System.Diagnostics.Process.Start("install", [PathOf("draft"), PathOf(name)]);
        install.WaitForExit();
    }

    /// <param name="findings">Each as <c>ID:SEVERITY</c>.</param>
    public void Finds(object digest, params string[] findings) => File.WriteAllText(PathOf($"{digest}.json".Split(':')[^1]), JsonSerializer.Serialize(new
    {
        SchemaVersion = 2,
        Results = findings.Length == 0 ? null : new[]
        {
            new
            {
                Target = "debian 12",
                Vulnerabilities = findings.Select((finding, index) =>
                    new { VulnerabilityID = finding.Split(':')[0], Severity = finding.Split(':')[1], PkgName = $"lib{index}", InstalledVersion = "1.0", FixedVersion = "1.1", Title = "[red]a flaw\u001b[2J" }),
            },
        },
    }));

    public void Sign(object digest, string signer) => File.WriteAllText(PathOf($"{digest}.sig".Split(':')[^1]), signer);
}
