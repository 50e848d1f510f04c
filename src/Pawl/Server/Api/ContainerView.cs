using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <summary>A container as Drydock's clients read it. Some of them fail on a null, so <see cref="Image"/>, <see cref="Result"/> and <see cref="UpdateKind"/> are always there.</summary>
/// <param name="Status">The engine's word, such as <c>running</c>.</param>
internal sealed record ContainerView(
    string Id, string Name, string Watcher, string DisplayName, string DisplayIcon, string Status, bool UpdateAvailable,
    ImageView Image, ResultView Result, UpdateKindView UpdateKind, IReadOnlyDictionary<string, string> Labels, DetailsView Details, Standing Pawl)
{
    /// <summary>Where its host is an agent, the same as <see cref="Watcher"/>.</summary>
    public string? Agent { get; init; }

    public string? Health { get; init; }

    public string? Link { get; init; }

    public string? LinkTemplate { get; init; }

    public string? IncludeTags { get; init; }

    public string? ExcludeTags { get; init; }

    public string? TransformTags { get; init; }

    public string? TagFamily { get; init; }

    public IReadOnlyList<string>? DependsOn { get; init; }

    public DateTimeOffset? UpdateDetectedAt { get; init; }

    public MessageView? Error { get; init; }

    public UpdatePolicyView? UpdatePolicy { get; init; }

    public SecurityView? Security { get; init; }

    public ActiveOperation? UpdateOperation { get; init; }
}

internal sealed record MessageView(string Message);

internal sealed record ImageView(string Id, string Name, RegistryRef Registry, TagView Tag, DigestView Digest, string? Architecture, string? Os, string? Variant, DateTimeOffset? Created, string? SoftwareVersion);

internal sealed record RegistryRef(string Name, string Url);

internal sealed record TagView(string Value, bool Semver);

internal sealed record DigestView(bool Watch, string? Value, string? Repo);

internal sealed record ResultView(string? Tag, string? Digest, string? Link, string? SuggestedTag, string? NoUpdateReason);

/// <param name="Kind"><c>tag</c>, <c>digest</c> or <c>unknown</c>.</param>
internal sealed record UpdateKindView(string Kind, string? LocalValue = null, string? RemoteValue = null, string? SemverDiff = null);

internal sealed record DetailsView(IReadOnlyList<string> Ports, IReadOnlyList<string> Volumes, IReadOnlyList<string> Networks, IReadOnlyList<Variable> Env);

internal sealed record UpdatePolicyView(IReadOnlyList<string>? SkipTags, IReadOnlyList<string>? SkipDigests, DateTimeOffset? SnoozeUntil, string? MaturityMode, double? MaturityMinAgeDays);

internal sealed record ActiveOperation(string Id, string Status, string Phase);

/// <summary>What <c>pawl check --json</c> says, for which Drydock has no field.</summary>
/// <param name="Status"><c>current</c>, <c>outdated</c>, <c>skipped</c> or <c>failed</c>.</param>
internal sealed record Standing(
    string Status, string Reason, string Image, string? Group, string? Project, string? Service, string? Version, string? NewVersion,
    string? Patch, string? Minor, string? Newest, string? WaitsFor, DateTimeOffset? WaitsUntil, string? ApprovedBy);
