using Pawl.Schedules;
using Pawl.Text;
using static Pawl.Policies.PolicyValues;

namespace Pawl.Policies;

/// <summary>One setting of a <see cref="Policy"/>. The same row gives its key in the file, its label, its flag and their messages.</summary>
/// <param name="Usual">Its default, as <c>pawl explain</c> shows it.</param>
/// <param name="Expected">The values, as a message or the help names them.</param>
/// <param name="Apply">Gives null for a value that it does not know.</param>
internal sealed record PolicyKey(string Name, string Usual, string Help, string Expected, Func<Policy, string, Policy?> Apply)
{
    private const string Kinds = "some of major, minor, patch, build and digest";

    public static PolicyKey Ignore { get; } = Switch("ignore", "Neither check nor update", (policy, on) => policy with { Ignore = on }) with { Restricts = changed => changed.Ignore };

    public static PolicyKey Window { get; } = new("schedule", "always", "When updates may begin", Schedules.Window.Examples,
        (policy, text) => Word(text) is "always" or "none" ? policy with { Window = null } : Schedules.Window.Parse(text) is { } window ? policy with { Window = window } : null)
    { Joins = ";" };

    public static PolicyKey Zone { get; } = new("timezone", "the system's", "The time zone of the window", Zones.Examples, (policy, text) => Zones.Find(text) is { } zone ? policy with { Zone = zone } : null);

    public static IReadOnlyList<PolicyKey> All { get; } =
    [
        Ignore,
        Switch("monitor-only", "Report updates, and apply none", (policy, on) => policy with { MonitorOnly = on }) with { Restricts = changed => changed.MonitorOnly },
        Choice("strategy", "digest", "The largest step allowed; digest stays on the tag", ["pin", "digest", "patch", "minor", "major", "all"],
            (policy, index) => policy with { Strategy = (Strategy)Math.Min(index, (int)Strategy.Major), Allow = null }) with { Restricts = changed => changed.Strategy == Strategy.Pin },
        new("allow", "as the strategy", "The kinds of update allowed, in place of the strategy's", Kinds, (policy, text) => Bumps(text) is { } kinds ? policy with { Allow = kinds } : null) { Joins = "," },
        new("forbid", "none", "The kinds of update never taken", Kinds, (policy, text) => Bumps(text) is { } kinds ? policy with { Forbid = kinds } : null) { Joins = "," },
        Choice("approve", "manual", "Whether 'pawl serve' waits for an approval", ["manual", "auto"], (policy, index) => policy with { IsAutomatic = index == 1 }),
        Choice("auto-digest", "always", "For which tags a new image under the same tag can go without an approval", ["always", "floating", "never"],
            (policy, index) => policy with { AutoDigest = (AutoDigest)index }) with { Restricts = changed => changed.AutoDigest == AutoDigest.Never },
        Clauses("grants", "Named permissions to update without an approval", (policy, text) => policy with { Grants = Clause.ParseAll(text)! }),
        Clauses("grants-only", "The only grants that count", (policy, text) => policy with { Granted = policy.Granted with { Only = text } }),
        Clauses("grants-except", "Grants that do not count", (policy, text) => policy with { Granted = policy.Granted with { Except = text } }),
        Clauses("notify-only", "The only targets that hear of its updates", (policy, text) => policy with { Notified = policy.Notified with { Only = text } }),
        Clauses("notify-except", "Targets that do not hear of its updates", (policy, text) => policy with { Notified = policy.Notified with { Except = text } }),
        new("minimum-age", "none", "How long an image must have been out", Durations.AgeExamples, (policy, text) => Age(text, days: 3650) is { } age ? policy with { MinimumAge = age } : null),
        Window,
        Zone,
        new("behind", "0", "How many of the newest versions to leave alone", "a number, or numbers with kinds such as '1 major, 2 patch'",
            (policy, text) => Lag(text) is { } lag ? policy with { Behind = lag } : null) { Joins = "," },
        Number("wait-for-patch", 0, "Take a new major only from its Nth patch on", (policy, count) => policy with { WaitForPatch = count }),
        new("only-if", "none", "What the highest version of a kind must be like before that kind is taken", Proviso.Examples,
            (policy, text) => Proviso.Parse(text) is { } provisos ? policy with { Provisos = provisos } : null) { Joins = "," },
        Switch("stepwise", "Go one version at a time, skipping none", (policy, on) => policy with { IsStepwise = on }),
        Switch("hold-breaking", "Wait for an approval where the release notes announce a breaking change", (policy, on) => policy with { HoldsBreaking = on }),
        new("rings", "none", "The hosts that take an image first, stage by stage. The others come last", "host names or patterns, with spaces within a stage and commas between stages",
            (policy, text) => Rings(text) is { } rings ? policy with { Rings = rings } : null) { Joins = "," },
        new("soak", "1h", "How long the earlier rings must have run an image", Durations.AgeExamples, (policy, text) => Age(text, days: 365) is { } soak ? policy with { Soak = soak } : null),
        Number("hosts-at-once", 0, "How many hosts may take one image at a time; 0 for all", (policy, count) => policy with { HostsAtOnce = count }),
        new("scan", "off", "Whether Trivy's findings block an update, or only where the new image is worse", "off, on or worse",
            (policy, text) => Word(text) == "worse" ? policy with { Scan = ScanMode.Worse } : Switches.Parse(text) is { } on ? policy with { Scan = on ? ScanMode.On : ScanMode.Off } : null),
        Choice("scan-severity", "high", "The least severity that blocks", ["unknown", "low", "medium", "high", "critical"], (policy, index) => policy with { ScanSeverity = (Severity)index }),
        Text("signature-key", "The Cosign public key that must have signed the image", (policy, text) => policy with { SignatureKey = text }),
        Text("signature-identity", "Who must have signed the image, where no key is used", (policy, text) => policy with { SignatureIdentity = text }),
        Text("signature-issuer", "The OIDC issuer that vouches for that identity", (policy, text) => policy with { SignatureIssuer = text }),
        Choice("rollback", "on-failure", "Whether a failed update is undone", ["on-failure", "never"], (policy, index) => policy with { RollsBack = index == 0 }),
        new("health-timeout", "60s, or what its own retries need", "How long a health check may take to pass", Durations.Examples,
            (policy, text) => Span(text, days: 1) is { } timeout ? policy with { HealthTimeout = timeout } : null),
        new("settle", "10s", "How long a container with no health check must stay up", Durations.Examples, (policy, text) => Span(text, days: 1) is { } settle ? policy with { Settle = settle } : null),
        new("watch", "15m", "How long after an update 'pawl serve' still rolls it back", Durations.Examples, (policy, text) => Span(text, days: 7) is { } watch ? policy with { Watch = watch } : null),
        Choice("order", "stop-first", "Whether the new container starts before the old one stops", ["stop-first", "start-first"], (policy, index) => policy with { StartFirst = index == 1 }),
        new("drain", "2s", "Under start-first, how long the old container serves on beside the new one", Durations.Examples,
            (policy, text) => Span(text, days: 1) is { } drain ? policy with { Drain = drain } : null),
        Switch("rerun-init", "First run again the Compose services whose completion it waits for", (policy, on) => policy with { RerunsInit = on }),
        Switch("no-pull", "Ask no registry: update to what the tag names on the host", (policy, on) => policy with { NoPull = on }),
        Switch("no-restart", "Create the new container and leave it unstarted, and so unverified", (policy, on) => policy with { NoRestart = on }),
        new("default-stop-timeout", "10s", "How long a container that names no time of its own may take to stop", Durations.Examples,
            (policy, text) => Span(text, days: 1) is { } timeout ? policy with { DefaultStopTimeout = timeout } : null),
        Switch("snapshot", "Copy the container's data before the update, and restore it on a rollback", (policy, on) => policy with { Snapshot = on }),
        new("backup", "off", "Demand a verified backup of its stack before the update: a new one, or one of at most this age", "off, on or a duration such as 24h",
            (policy, text) => Switches.Parse(text) is { } on ? policy with { Backup = on ? TimeSpan.Zero : null } : Age(text, days: 365) is { } age ? policy with { Backup = age } : null),
        Number("keep", 3, "How many restore points to keep for each container", (policy, count) => policy with { Keep = count }),
    ];

    /// <summary>Whether a change only holds Pawl back, so that an image's own label may make it.</summary>
    public Func<Policy, bool>? Restricts { get; init; }

    /// <summary>Its values, where they are few.</summary>
    public IReadOnlyList<string> Words { get; init; } = [];

    /// <summary>What stands between the items, where the file may give a list.</summary>
    public string? Joins { get; init; }

    public string Key => Name.Replace('-', '_');

    public string Label => "pawl." + Name;

    public string Flag => "--" + Name;

    private static PolicyKey Switch(string name, string help, Func<Policy, bool, Policy> set) =>
        new(name, "false", help, Switches.Examples, (policy, text) => Switches.Parse(text) is { } on ? set(policy, on) : null);

    private static PolicyKey Choice(string name, string usual, string help, string[] words, Func<Policy, int, Policy> set) =>
        new(name, usual, help, Spelling.Alternatives(words), (policy, text) => Array.IndexOf(words, Word(text)) is >= 0 and var index ? set(policy, index) : null) { Words = words };

    private static PolicyKey Clauses(string name, string help, Func<Policy, string, Policy> set) =>
        new(name, "none", help, Clause.Examples, (policy, text) => Clause.ParseAll(text) is null ? null : set(policy, text)) { Joins = "," };

    private static PolicyKey Number(string name, int usual, string help, Func<Policy, int, Policy> set) =>
        new(name, $"{usual}", help, "a whole number from 0 to 100", (policy, text) => Count(text) is { } count ? set(policy, count) : null);

    private static PolicyKey Text(string name, string help, Func<Policy, string?, Policy> set) =>
        new(name, "none", help, "text, or none", (policy, text) => text.Trim().Length == 0 ? null : set(policy, Word(text) == "none" ? null : text.Trim()));
}
