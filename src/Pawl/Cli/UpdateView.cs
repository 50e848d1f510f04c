using System.Text.Json.Nodes;
using Pawl.Events;
using Pawl.Images;
using Pawl.Text;
using Pawl.Updates.Planning;
using Pawl.Updates.Swaps;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary>Plans and their results, for people and as JSON.</summary>
internal static class UpdateView
{
    /// <summary>Such as <c>nginx:1.25.3 → 1.25.5</c>.</summary>
    public static string Move(string? from, string? to)
    {
        var (first, second) = (Shorten(from), Shorten(to));
        return Printable.Line(to is null ? first
            : from == to ? first
            : ImageReference.TryParse(from ?? "", out var old, out _) && second.StartsWith(old.Name + ":", StringComparison.Ordinal) ? $"{first} → {second[(old.Name.Length + 1)..]}"
            : $"{first} → {second}");
    }

    public static void Narrate(Log log, PawlEvent news)
    {
        if (news is SwapStep step)
        {
            log.Info($"{step.Name}: {step.Doing}");
        }
    }

    public static IEnumerable<Row> RowsOf(Plan plan) => plan.Units.SelectMany(planned => planned.Unit.Changes, (planned, change) =>
    {
        var others = planned.Unit.Changes.Where(other => other != change && other.Target is not null).Select(other => other.Name).ToList();
        var what = change is { Role: Role.Update, Target.Digest: { } digest } && change.To == change.Container.Image ? $" → new image {digest.Abbreviation}" : "";
        IEnumerable<string> notes = [.. change.Target is not null && others.Count > 0 ? [$"changes as one with {string.Join(", ", others)}"] : Array.Empty<string>(), .. Notes(change)];
        return new Row(change.Role.ToString().ToLowerInvariant(), change.Target is null ? Color.Grey : Color.Blue, change.Name, Move(change.Container.Image, change.To) + what, [.. notes]);
    });

    public static IEnumerable<string> Notes(Change change) => change.Notes.Concat(change.Hooks.Select(hook => $"has {hook.Title}"));

    public static void WriteResults(IAnsiConsole console, IEnumerable<UpdateResult> results) =>
        Rows.Write(console, results.Select(result => new Row(result.Word, ColourOf(result.Word), result.Name, Move(result.From, result.To), result.Reason.Split('\n'))));

    public static Color ColourOf(string outcome) => outcome switch
    {
        "updated" or "applied" or "passed" or "succeeded" or "approved" => Color.Green,
        "rolled-back" => Color.Yellow,
        "failed" => Color.Red,
        _ => Color.Grey,
    };

    public static JsonObject ToJson(UpdateResult result) => new() { ["name"] = result.Name, ["from"] = result.From, ["to"] = result.To, ["outcome"] = result.Word, ["reason"] = result.Reason };

    private static string Shorten(string? reference) =>
        ImageReference.TryParse(reference ?? "", out var parsed, out _) && parsed.Digest is { } digest ? $"{parsed with { Digest = null }}@{digest.Abbreviation}" : reference ?? "";
}
