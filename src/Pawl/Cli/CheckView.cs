using Pawl.Checks;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Text;
using Pawl.Updates.Planning;
using Pawl.Versions;
using Spectre.Console;
using Status = Pawl.Checks.Status;

namespace Pawl.Cli;

/// <summary>A check as a table, with what needs attention first.</summary>
internal static class CheckView
{
    private static readonly Status[] Order = [Status.Outdated, Status.Failed, Status.Skipped, Status.Current];

    /// <param name="errorsFollow">The reader sees <see cref="Errors"/> right below, so a failed row need not repeat them.</param>
    public static void Write(IAnsiConsole console, IReadOnlyList<CheckResult> results, bool errorsFollow = false)
    {
        var rows = results.OrderBy(result => Array.IndexOf(Order, result.Status)).ToList();
        var (hosts, projects) = (results.Any(result => result.Workload.Host != Workload.ThisHost), HasSeveralProjects(results));
        var names = results.Any(result => result.Workload.Name != result.Workload.Image);
        FittedTable.Write(
            console,
            [
                new("HOST", [.. rows.Select(row => Cell.Of(hosts ? row.Workload.Host : null))]),
                new("NAME", [.. rows.Select(row => Cell.Of(names ? NameOf(row.Workload, projects) : null, Cell.Bold))]) { Narrowest = 18 },
                new("IMAGE", [.. rows.Select(row => Cell.Of(ImageOf(row.Workload)))]) { Narrowest = 22 },
                new("VERSION", [.. rows.Select(VersionOf)]),
                new("STATUS", [.. rows.Select(row => Cell.Of(row.Status.Word(), StyleOf(row.Status)))]),
                new("AVAILABLE", [.. rows.Select(Available)]),
            ],
            new("WHY", [.. rows.Select(row => Cell.Of(row.Status == Status.Failed && errorsFollow ? null : Why(row), Cell.Dim))]),
            keys: names ? 2 : 3);
    }

    /// <summary>The counts, and what each registry that limits pulls said is left.</summary>
    public static void WriteSummary(IAnsiConsole console, IReadOnlyList<CheckResult> results, IReadOnlyList<Quota> quotas)
    {
        var counts = Order.Select(status => (Status: status, Count: results.Count(result => result.Status == status))).Where(each => each.Count > 0);
        var held = results.Select(result => (result.Workload.Host, Group: Ties.GroupHeldBy(result))).Where(each => each.Group is not null).ToHashSet();
        var ready = results.Count(result => result is { Decision: Decision.Update, Workload.Container: not null } && !held.Contains((result.Workload.Host, Ties.GroupOf(result.Workload.Labels))));
        console.WriteLine(results.Count == 0 ? "Nothing to check."
            : string.Join(", ", counts.Select(each => $"{each.Count} {each.Status.Word()}")) + "." + (ready == 0 ? "" : $" 'pawl update' can update {ready}."));
        foreach (var quota in quotas)
        {
            console.Write(new Paragraph(quota + "\n", Cell.Dim));
        }
    }

    /// <summary>Each fault once, however many rows it failed.</summary>
    public static IEnumerable<Problem> Errors(IReadOnlyList<CheckResult> results)
    {
        var projects = HasSeveralProjects(results);
        return results.SelectMany(result => result.Problems, (result, problem) => (result.Workload, Problem: problem)).GroupBy(each => each.Problem, each => each.Workload).Select(fault =>
        {
            var names = fault.Where(workload => workload.Problems.Count == 0).Select(workload => (workload.Host == Workload.ThisHost ? "" : workload.Host + "/") + NameOf(workload, projects)).Distinct().ToList();
            var who = string.Join(", ", names.Take(3)) + (names.Count > 3 ? $" and {names.Count - 3} more" : "");
            return names.Count == 0 ? fault.Key : fault.Key with { Cause = $"{Printable.Line(who)}: {fault.Key.Cause}" };
        });
    }

    // Containers' names are unique; services' are so only within a project.
    private static bool HasSeveralProjects(IReadOnlyList<CheckResult> results) =>
        results.Where(result => result.Workload.Running is null).Select(result => result.Workload.Project).OfType<string>().Distinct().Count() > 1;

    private static string NameOf(Workload workload, bool withProject) => withProject && workload is { Running: null, Project: { } project } ? $"{project}/{workload.Name}" : workload.Name;

    private static string ImageOf(Workload workload) => Digest.TryParse(workload.Image.Split('@')[^1], out var digest) ? workload.Image[..^(digest.Hex.Length - 12)] : workload.Image;

    /// <summary>Only what the tag does not say already.</summary>
    private static Cell VersionOf(CheckResult result)
    {
        var tag = ImageReference.TryParse(result.Workload.Image, out var reference, out _) ? reference.Tag : null;
        return result is { NewVersion: { } next, Offer: { } offer } && next != TagVersion.Parse(offer.Tag)?.Text && next != result.Version
            ? new Cell([.. Cell.Of(result.Version ?? "?").Items, .. Cell.Of("→ " + next).Items], " ")
            : Cell.Of(result.Version == TagVersion.Parse(tag ?? "")?.Text ? null : result.Version);
    }

    private static Cell Available(CheckResult result)
    {
        (string? Text, Color Colour)[] kinds =
        [
            (result.Restart == true ? "restart" : null, Color.Aqua), (result.Pull == true ? "pull" : null, Color.Aqua),
            (result.Patch, Color.Green), (result.Minor, Color.Yellow), (result.Newest, Color.Red),
        ];
        return new Cell([.. kinds.Where(kind => kind.Text is not null).DistinctBy(kind => kind.Text).Select(kind => (Printable.Line(kind.Text!), new Style(kind.Colour)))]);
    }

    private static string Why(CheckResult result) => string.Join("; ", new[]
    {
        result.Reason == new Decision.UpToDate().Reason ? null : result.Reason,
        result.Pin is null ? null : $"the safe tag to pin is {result.Pin}",
    }.OfType<string>());

    public static Style StyleOf(Status status) => status switch
    {
        Status.Current => new Style(Color.Green),
        Status.Outdated => new Style(Color.Yellow),
        Status.Failed => new Style(Color.Red),
        _ => Cell.Dim,
    };
}
