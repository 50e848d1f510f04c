using Pawl.Registries;
using Pawl.Schedules;
using Pawl.Settings;

namespace Pawl.Gates;

/// <summary>How Trivy and Cosign are run. Whether they are is each workload's policy.</summary>
/// <param name="Registries">Gives them their logins and certificates.</param>
internal sealed record GateSettings(RegistryOptions Registries)
{
    public Tool Trivy { get; init; } = new("trivy", "scan", TimeSpan.FromMinutes(10));

    public Tool Grype { get; init; } = new("grype", "grype", TimeSpan.FromMinutes(10));

    /// <summary><c>trivy</c>, <c>grype</c> or <c>both</c>.</summary>
    public string Scanners { get; init; } = "trivy";

    public IReadOnlyList<Tool> ScanTools => Scanners switch { "trivy" => [Trivy], "grype" => [Grype], _ => [Trivy, Grype] };

    public Tool Cosign { get; init; } = new("cosign", "signature", TimeSpan.FromMinutes(2));

    /// <summary>A Trivy server, which then holds the vulnerability database.</summary>
    public string? Server { get; init; }

    public Given? ServerToken { get; init; }

    /// <summary>When the server scans the running images again. Null is never.</summary>
    public Cron? Schedule { get; init; } = Cron.Parse("0 5 * * *");

    public static GateSettings Read(Section root, RegistryOptions registries)
    {
        var usual = new GateSettings(registries);
        var (scan, signature) = (root.Map("scan", "How Trivy is run", "PAWL_SCAN_"), root.Map("signature", "How Cosign is run", "PAWL_SIGNATURE_"));
        var schedule = scan.Find("schedule", $"When the server scans running images again: cron, or off (default {usual.Schedule})");
        return usual with
        {
            Trivy = ReadTool(scan, usual.Trivy),
            Grype = ReadTool(root.Map("grype", "How Grype is run", "PAWL_GRYPE_"), usual.Grype),
            Scanners = scan.Choice("scanner", "With both, the findings of either count (default trivy)", "trivy", "grype", "both") ?? usual.Scanners,
            Cosign = ReadTool(signature, usual.Cosign),
            Server = scan.Try(scan.Find("server", "The URL of a Trivy server"), text => Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", UserInfo: "" }
                ? text
                : throw new ProblemException("This is not a Trivy server's address.", "Give a URL with no login in it, such as http://trivy:4954.")),
            ServerToken = scan.Secret("token", "That server's token"),
            Schedule = schedule is null ? usual.Schedule : Text.Switches.Parse(schedule.Text) == false ? null : scan.Try(schedule, Cron.Parse),
        };
    }

    private static Tool ReadTool(Section section, Tool usual)
    {
        var timeout = section.Find("timeout", $"How long one run may take (default {Text.Durations.Describe(usual.Timeout)})");
        return usual with
        {
            Command = section.Text("command", $"The program's name or path (default {usual.Command})") is { Length: > 0 } command ? command : usual.Command,
            Timeout = section.Try<TimeSpan?>(timeout, text => Text.Durations.TryParse(text, out var span) && span is { TotalSeconds: >= 1, TotalDays: <= 1 }
                ? span
                : throw Variables.Invalid(timeout!.Source, text, "a duration from 1s to 1d")) ?? usual.Timeout,
        };
    }
}
