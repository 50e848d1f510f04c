using System.Text.Json.Serialization;
using Pawl.Schedules;

namespace Pawl.Policies;

/// <summary>The largest step allowed, from least to most.</summary>
internal enum Strategy
{
    Pin,
    Digest,
    Patch,
    Minor,
    Major,
}

/// <summary>The kinds of update, from least to most.</summary>
[Flags]
internal enum Bump
{
    None = 0,

    /// <summary>The same tag, with a new image.</summary>
    Digest = 1,

    /// <summary>The same version, with a higher counter after it.</summary>
    Build = 2,
    Patch = 4,
    Minor = 8,
    Major = 16,
}

/// <summary>For which tags a new image under the same tag can go without an approval.</summary>
internal enum AutoDigest
{
    Always,
    Floating,
    Never,
}

internal enum ScanMode
{
    Off,

    /// <summary>Any finding from the severity up blocks.</summary>
    On,

    /// <summary>Such findings block only where the new image is worse than the running one.</summary>
    Worse,
}

internal enum Severity
{
    Unknown,
    Low,
    Medium,
    High,
    Critical,
}

/// <summary>The rules for one workload, after flags, the file, labels and defaults have been weighed.</summary>
internal sealed record Policy
{
    public static Policy Default { get; } = new();

    /// <summary>Neither checked nor updated.</summary>
    public bool Ignore { get; init; }

    /// <summary>Checked, and never updated.</summary>
    public bool MonitorOnly { get; init; }

    /// <summary>No registry is asked: the container follows what its tag names on the host.</summary>
    public bool NoPull { get; init; }

    /// <summary>The replacement is created and left for something else to start.</summary>
    public bool NoRestart { get; init; }

    /// <summary>For a container that names none itself.</summary>
    public TimeSpan? DefaultStopTimeout { get; init; }

    public Strategy Strategy { get; init; } = Strategy.Digest;

    /// <summary>Stands in for what the strategy allows.</summary>
    public Bump? Allow { get; init; }

    public Bump Forbid { get; init; }

    /// <summary>The server needs no approval.</summary>
    public bool IsAutomatic { get; init; }

    /// <summary>Named permissions to go without an approval, as far as <see cref="Granted"/> takes them.</summary>
    [JsonIgnore]
    public IReadOnlyList<Clause> Grants { get; init; } = [];

    [JsonIgnore]
    public Routing Granted { get; init; } = new();

    [JsonIgnore]
    public Routing Notified { get; init; } = new();

    [JsonIgnore]
    public AutoDigest AutoDigest { get; init; }

    public TimeSpan MinimumAge { get; init; }

    [JsonIgnore]
    public Window? Window { get; init; }

    [JsonIgnore]
    public TimeZoneInfo Zone { get; init; } = TimeZoneInfo.Local;

    [JsonIgnore]
    public Lag Behind { get; init; }

    /// <summary>A new major waits for this many releases after its first.</summary>
    public int WaitForPatch { get; init; }

    [JsonIgnore]
    public IReadOnlyList<Proviso> Provisos { get; init; } = [];

    /// <summary>Takes the next version, not the highest.</summary>
    public bool IsStepwise { get; init; }

    /// <summary>Release notes that announce a breaking change call for an approval.</summary>
    public bool HoldsBreaking { get; init; }

    /// <summary>The stages of a rollout, each with its hosts' names or patterns. The hosts that none names come last.</summary>
    [JsonIgnore]
    public IReadOnlyList<string[]> Rings { get; init; } = [];

    /// <summary>How long the earlier rings must have run an image.</summary>
    public TimeSpan Soak { get; init; } = TimeSpan.FromHours(1);

    /// <summary>How many hosts may take one image at a time. 0 for all.</summary>
    public int HostsAtOnce { get; init; }

    public ScanMode Scan { get; init; }

    public Severity ScanSeverity { get; init; } = Severity.High;

    public string? SignatureKey { get; init; }

    public string? SignatureIdentity { get; init; }

    public string? SignatureIssuer { get; init; }

    public bool RollsBack { get; init; } = true;

    /// <summary>Null: a minute, or as long as the health check's own start period and retries need.</summary>
    public TimeSpan? HealthTimeout { get; init; }

    public TimeSpan Settle { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>How long after an update the server still rolls it back.</summary>
    public TimeSpan Watch { get; init; } = TimeSpan.FromMinutes(15);

    public bool StartFirst { get; init; }

    /// <summary>For requests that had resolved the old address just before it lost its names.</summary>
    public TimeSpan Drain { get; init; } = TimeSpan.FromSeconds(2);

    public bool RerunsInit { get; init; }

    public bool Snapshot { get; init; }

    /// <summary>How old the verified backup of its stack may be when an update begins. Null demands none.</summary>
    public TimeSpan? Backup { get; init; }

    /// <summary>How many restore points stay.</summary>
    public int Keep { get; init; } = 3;

    /// <summary>What may be taken. Under <c>pin</c> that is anything, each with its approval.</summary>
    [JsonIgnore]
    public Bump Allowed => ~Forbid & (Allow ?? Bump.Digest | Strategy switch
    {
        Strategy.Digest => Bump.None,
        Strategy.Patch => Bump.Build | Bump.Patch,
        Strategy.Minor => Bump.Build | Bump.Patch | Bump.Minor,
        _ => Bump.Build | Bump.Patch | Bump.Minor | Bump.Major,
    });

    public bool FollowsDigestOf(string tag) => AutoDigest == AutoDigest.Always || (AutoDigest == AutoDigest.Floating && Versions.TagVersion.Parse(tag) is null);

    /// <summary>Whether the server may take such a step with no approval.</summary>
    public bool Automates(Bump bump, string tag) => (bump != Bump.Digest || FollowsDigestOf(tag))
        && (IsAutomatic || (bump != Bump.None && Grants.Any(grant => grant.Kinds.HasFlag(bump) && Granted.Admits(grant.Name, bump, grant.IsOptIn))));
}

/// <summary>How many of the newest versions to leave alone: of any kind, or of one.</summary>
internal readonly record struct Lag(int Any, int Major, int Minor, int Patch, int Build)
{
    public int Of(Bump kind) => kind switch { Bump.Major => Major, Bump.Minor => Minor, Bump.Patch => Patch, Bump.Build => Build, _ => 0 };
}
