namespace Pawl.Dialects.Drydock;

/// <summary><c>SECURITY_*</c>. A gate that was on stays on, and where it cannot be the same it is stricter.</summary>
internal static class Security
{
    private static readonly string[] Severities = ["unknown", "low", "medium", "high", "critical"];

    public static void Translate(Branch security)
    {
        var (into, document) = (security.Into, security.Into.Document);
        if (security.Choice("SCANNER", "trivy", "grype", "both") is { } scanner)
        {
            var given = security.Find("BLOCK_SEVERITY");
            var blocking = (given?.Text ?? "high").ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
            if (blocking is ["none"])
            {
                into.Note($"{given!.Source} blocks nothing, so Pawl scans only when asked.");
            }
            else if (blocking.Length == 0 || blocking.Except(Severities).Any())
            {
                into.Refuse(given!, "some of UNKNOWN, LOW, MEDIUM, HIGH and CRITICAL, or NONE");
            }
            else
            {
                document.Set("policies.default.scan", security.Switch("GATE_RELATIVE") == true ? "worse" : "on", security.Find("SCANNER")!.Source);
                document.Set("policies.default.scan_severity", Severities.First(blocking.Contains), given?.Source);
            }

            document.Set("scan.scanner", scanner, security.Find("SCANNER")!.Source);
        }

        security.Copy("TRIVY_COMMAND", "scan.command");
        security.Copy("TRIVY_SERVER", "scan.server");
        security.Copy("TRIVY_TIMEOUT", "scan.timeout", time => time + "ms");
        security.Copy("GRYPE_COMMAND", "grype.command");
        security.Copy("GRYPE_TIMEOUT", "grype.timeout", time => time + "ms");
        security.Copy("SCAN_CRON", "scan.schedule");
        if (security.Switch("VERIFY_SIGNATURES") == true)
        {
            // With neither, the gate would be off.
            _ = security.Need("COSIGN_KEY", "COSIGN_IDENTITY");
            security.Copy("COSIGN_KEY", "policies.default.signature_key");
            security.Copy("COSIGN_IDENTITY", "policies.default.signature_identity");
            security.Copy("COSIGN_ISSUER", "policies.default.signature_issuer");
            security.Copy("COSIGN_COMMAND", "signature.command");
            security.Copy("COSIGN_TIMEOUT", "signature.timeout", time => time + "ms");
        }

        security.Ignore("its gate is off", "COSIGN", "BLOCK_SEVERITY", "GATE_RELATIVE");
        security.Ignore("a gate that cannot run always blocks", "AVAILABILITY_POLICY");
        security.Ignore("the API makes an SBOM in either format when asked", "SBOM");
        security.Ignore("a flag could change what the gate reads; set the scanner's own TRIVY_* or GRYPE_* variables", "TRIVY", "GRYPE");
    }
}
