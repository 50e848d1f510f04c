using Pawl.Text;

namespace Pawl.Policies;

/// <summary>How much of one kind of workload is selected.</summary>
internal enum Reach
{
    All,
    OptIn,
    None,
}

/// <summary>Which workloads Pawl looks after at all.</summary>
internal sealed record Selection
{
    public const string EnableLabel = "pawl.enable";
    public const string ScopeLabel = "pawl.scope";

    /// <summary>Names or patterns. None means all.</summary>
    public IReadOnlyList<string> Names { get; init; } = [];

    public IReadOnlyList<string> Excluded { get; init; } = [];

    /// <summary>Repositories or patterns, as presets have them. None means all.</summary>
    public IReadOnlyList<string> Images { get; init; } = [];

    public IReadOnlyList<string> ExcludedImages { get; init; } = [];

    /// <summary>Each <c>KEY</c> or <c>KEY=VALUE</c>, of which a workload needs one. None means all.</summary>
    public IReadOnlyList<string> Labels { get; init; } = [];

    public IReadOnlyList<string> ExcludedLabels { get; init; } = [];

    /// <summary><c>none</c> means those that have no scope.</summary>
    public string? Scope { get; init; }

    public bool IsOptIn { get; init; }

    /// <summary>Null goes by <see cref="IsOptIn"/>.</summary>
    public Reach? Containers { get; init; }

    public Reach? Services { get; init; }

    public bool IncludesStopped { get; init; }

    public bool IncludesRestarting { get; init; } = true;

    /// <summary>A stopped container is started once it is updated.</summary>
    public bool RevivesStopped { get; init; }

    /// <summary>The first reason to leave it out, in the order of docs/settings.md.</summary>
    /// <exception cref="ProblemException">Its opt-out label is neither true nor false.</exception>
    public string? Exclusion(Subject subject, bool isRestarting) => subject.Labels switch
    {
        _ when ReachFor(subject) == Reach.None => $"no {(subject.IsService ? "services" : "containers")} are selected",
        _ when Names.Count > 0 && !Names.Any(subject.Is) => "it is not among the selected names",
        _ when Excluded.Any(subject.Is) => "it is among the excluded names",
        _ when Images.Count > 0 && !Images.Any(subject.Runs) => "its image is not among the selected ones",
        _ when ExcludedImages.Any(subject.Runs) => "its image is among the excluded ones",
        var labels when Labels.Count > 0 && !Labels.Any(pair => Has(labels.Own, pair)) => "it has none of the selected labels",
        var labels when ExcludedLabels.Any(pair => Has(labels.Any, pair)) => "it has one of the excluded labels",
        var labels when (labels.Switch(EnableLabel) ?? Switches.Parse(labels.Any(EnableLabel) ?? "")) == false => $"the label {labels.NameOf(EnableLabel)} is false",
        var labels when Scope is not null && !Scope.Equals(labels.Own(ScopeLabel) ?? "none", StringComparison.OrdinalIgnoreCase) => $"it is not in the scope {Printable.Line(Scope, 80)}",
        var labels when ReachFor(subject) == Reach.OptIn && labels.Switch(EnableLabel) != true => $"it has not opted in with the label {EnableLabel}=true",
        _ when isRestarting && !IncludesRestarting => "it keeps restarting",
        _ => null,
    };

    private Reach ReachFor(Subject subject) => (subject.IsService ? Services : Containers) ?? (IsOptIn ? Reach.OptIn : Reach.All);

    private static bool Has(Func<string, string?> labels, string pair) =>
        pair.Split('=', 2, StringSplitOptions.TrimEntries) is var parts && labels(parts[0]) is { } value && (parts is not [_, [_, ..] wanted] || wanted == value);
}
