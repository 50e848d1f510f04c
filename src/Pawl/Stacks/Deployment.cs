using System.Text.Json.Serialization;

namespace Pawl.Stacks;

/// <summary>What Pawl has deployed from a repository, as one Compose project.</summary>
/// <param name="Engine">The key of its engine.</param>
internal sealed record Deployment(string Project, string Engine, string EngineAddress)
{
    /// <summary>A later Pawl raises it where an earlier one would misread the record.</summary>
    public int Format { get; set; } = 1;

    /// <summary>As it was last applied. It may hold a password: show <see cref="Revision.Source"/>.</summary>
    public string? Source { get; set; }

    /// <summary>Those that became healthy, newest first.</summary>
    public IReadOnlyList<Revision> Good { get; set; } = [];

    public int LastNumber { get; set; }

    /// <summary>An apply that is under way, or was interrupted.</summary>
    public Attempt? Pending { get; set; }

    /// <summary>The revision that failed or was rolled back, which following does not try again.</summary>
    public Rejection? Rejected { get; set; }

    [JsonIgnore]
    public Revision? Current => Good is [var first, ..] ? first : null;
}

/// <summary>One state of the repository, as one host takes it.</summary>
/// <param name="Source">With no password.</param>
/// <param name="Version">The commit, the image's id or the hash of the folder, abbreviated.</param>
/// <param name="Fingerprint">Of all that went into it, secrets too. Never shown.</param>
internal sealed record Revision(int Number, string Source, string Version, string Fingerprint, HostEntry Host, Places Places)
{
    public DateTimeOffset At { get; set; }

    public string Actor { get; set; } = "";

    /// <summary>Its Compose files, within the repository.</summary>
    public IReadOnlyList<string> Files { get; set; } = [];

    public bool HasSecretsFile { get; set; }

    public IReadOnlyList<StackService> Services { get; set; } = [];

    public IReadOnlyList<string> Networks { get; set; } = [];

    [JsonIgnore]
    public string Title => $"revision {Number} ({Version})";

    public StackService? Find(string service) => Services.FirstOrDefault(known => known.Name == service);
}

/// <summary>What <c>hosts.yml</c> says of one host, with the defaults.</summary>
internal sealed record HostEntry(string Name, IReadOnlyList<string> Stacks, IReadOnlyList<string> Configs, IReadOnlyList<string> PreStart, IReadOnlyList<CronEntry> Crons)
{
    /// <summary>The lines of its <c>.env</c>.</summary>
    [JsonIgnore]
    public IReadOnlyList<string> Environment { get; set; } = [];
}

internal sealed record CronEntry(string Schedule, string Service);

/// <param name="Work">Where Compose runs.</param>
/// <param name="Configs">Where Pawl finds the configs' folder.</param>
/// <param name="HostConfigs">Where the engine finds it: <c>CONFIGS_DIR</c>.</param>
/// <param name="IsInImage"><paramref name="Work"/> is part of Pawl's own container, and begins anew with each.</param>
internal sealed record Places(string Work, string Configs, string HostConfigs, bool IsInImage);

/// <param name="Stack">The stack that first names it. Empty for the base file.</param>
/// <param name="IsActive">False where a profile keeps it from starting.</param>
/// <param name="Settings">A hash for each of its keys.</param>
internal sealed record StackService(string Name, string Stack, string? Image, bool IsActive, bool IsBuilt, IReadOnlyDictionary<string, string> Settings)
{
    public string? ContainerName { get; set; }

    public IReadOnlyList<string> DependsOn { get; set; } = [];

    /// <summary>It is scaled to no container.</summary>
    public bool IsIdle { get; set; }

    /// <summary>The reference that an update has moved it to, which holds until the repository names another image.</summary>
    public string? KeptImage { get; set; }

    /// <summary>The label by which Compose tells its settings, as it was deployed.</summary>
    public string? ComposeHash { get; set; }

    /// <summary>It ended well by itself, as a migration does.</summary>
    public bool IsTask { get; set; }
}

/// <summary>All that a recovery needs. It is saved before the first change.</summary>
/// <param name="Added">The files that it puts where there were none.</param>
internal sealed record Attempt(Revision Revision, IReadOnlyList<Occupant> Before, IReadOnlyList<string> Added)
{
    /// <summary>The revision is healthy, and only the dropped containers remain to be removed.</summary>
    public bool IsCommitted { get; set; }

    /// <summary>The ids of those containers.</summary>
    public IReadOnlyList<string> Dropped { get; set; } = [];
}

/// <summary>A container of the project before an apply.</summary>
internal sealed record Occupant(string Id, string Name, string Service, string Slot, string Image, string ImageId, bool WasRunning);

/// <param name="IsFailure">False where someone rolled it back.</param>
internal sealed record Rejection(string Fingerprint, string Version, string Reason, bool IsFailure);

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, WriteIndented = true, RespectRequiredConstructorParameters = true, RespectNullableAnnotations = true)]
[JsonSerializable(typeof(Deployment))]
[JsonSerializable(typeof(StackVariables))]
internal sealed partial class StackJson : JsonSerializerContext;
