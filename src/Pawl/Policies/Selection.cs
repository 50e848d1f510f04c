using Pawl.Text;

namespace Pawl.Policies;

/// <summary>Which workloads Pawl looks after at all.</summary>
internal sealed record Selection
{
    public const string EnableLabel = "pawl.enable";
    public const string ScopeLabel = "pawl.scope";

    /// <summary>Names or patterns. None means all.</summary>
    public IReadOnlyList<string> Names { get; init; } = [];

    public IReadOnlyList<string> Excluded { get; init; } = [];

    /// <summary><c>none</c> means those that have no scope.</summary>
    public string? Scope { get; init; }

    public bool IsOptIn { get; init; }

    public bool IncludesStopped { get; init; }

    public bool IncludesRestarting { get; init; } = true;

    /// <summary>A stopped container is started once it is updated.</summary>
    public bool RevivesStopped { get; init; }

    /// <summary>The first reason to leave it out, in the order of docs/settings.md.</summary>
    /// <exception cref="ProblemException">Its opt-out label is neither true nor false.</exception>
    public string? Exclusion(Subject subject, bool isRestarting) => subject.Labels switch
    {
        _ when Names.Count > 0 && !Names.Any(subject.Is) => "it is not among the selected names",
        _ when Excluded.Any(subject.Is) => "it is among the excluded names",
        var labels when (labels.Switch(EnableLabel) ?? Switches.Parse(labels.Any(EnableLabel) ?? "")) == false => $"the label {labels.NameOf(EnableLabel)} is false",
        var labels when Scope is not null && !Scope.Equals(labels.Own(ScopeLabel) ?? "none", StringComparison.OrdinalIgnoreCase) => $"it is not in the scope {Printable.Line(Scope, 80)}",
        var labels when IsOptIn && labels.Switch(EnableLabel) != true => $"it has not opted in with the label {EnableLabel}=true",
        _ when isRestarting && !IncludesRestarting => "it keeps restarting",
        _ => null,
    };
}
