using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Backups;

/// <param name="Name">Such as <c>configs</c>, <c>data</c>, <c>retention</c> or <c>replicate</c>.</param>
/// <param name="Detail">What it did, where it went well.</param>
internal sealed record BackupStep(string Name, string Detail, IReadOnlyList<Problem> Problems)
{
    public bool Ok => Problems.Count == 0;

    public string Text => Ok ? Detail : string.Join(' ', Problems);

    public JsonObject ToJson() => new() { ["step"] = Name, ["ok"] = Ok, ["detail"] = Text };
}

internal sealed record BackupResult(DateTimeOffset Began, TimeSpan Duration, IReadOnlyList<BackupStep> Steps, IReadOnlyList<Backup> Made)
{
    public IReadOnlyList<Backup> Removed { get; init; } = [];

    public IReadOnlyList<Gap> NotCovered { get; init; } = [];

    /// <summary>How many more are not covered than are listed.</summary>
    public long Unlisted { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Every step succeeded.</summary>
    public bool Ok => Steps.All(step => step.Ok);

    public IReadOnlyList<Problem> Problems => [.. Steps.SelectMany(step => step.Problems)];

    /// <summary>One line.</summary>
    public string Summary => Printable.Line(string.Join(' ', new[]
    {
        string.Join(' ', Problems),
        Made.Count == 0 ? "" : $"Made {string.Join(", ", Made.Select(backup => $"{backup.Name} ({Sizes.Describe(backup.Bytes ?? 0)})"))} in {Durations.Describe(Duration)}.",
        Steps.FirstOrDefault(step => step is { Name: "replicate", Ok: true }) is { } sent ? $"Replica: {sent.Detail}." : "",
        NotCovered.Count == 0 || Made.Count == 0 ? "" : $"Paths and volumes not covered: {NotCovered.Count + Unlisted}.",
    }), 2000);

    public JsonObject ToJson() => new()
    {
        ["ok"] = Ok,
        ["time"] = $"{Began.UtcDateTime:s}Z",
        ["seconds"] = Math.Round(Duration.TotalSeconds, 3),
        ["steps"] = new JsonArray([.. Steps.Select(step => step.ToJson())]),
        ["backups"] = new JsonArray([.. Made.Select(backup => backup.ToJson())]),
        ["removed"] = Removed.Select(backup => backup.Name).ToJsonArray(),
        ["not_covered"] = new JsonArray([.. NotCovered.Select(gap => new JsonObject { ["what"] = gap.What, ["why"] = gap.Why })]),
        ["not_covered_unlisted"] = Unlisted,
        ["warnings"] = Warnings.ToJsonArray(),
    };
}
