using Pawl.Checks;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Dialects.Dockcheck;

/// <summary>A check, sorted into dockcheck's three lists. Scripts parse these, so their shape is fixed.</summary>
internal sealed class Blocks
{
    /// <param name="pretends">Takes every container that could be checked for outdated.</param>
    public Blocks(IEnumerable<CheckResult> results, Selection selection, bool pretends, DateTimeOffset now)
    {
        foreach (var result in results.OrderBy(result => result.Workload.Name, StringComparer.Ordinal))
        {
            var (name, moved) = (result.Workload.Name, result.Findings?.Moved);
            if (result.Status == Status.Skipped)
            {
                var why = result.Workload.Project is null && selection.Labels.Count > 0 ? "no compose file" : Printable.Line(result.Reason);
                Latest.AddRange(IsLeftOut(selection, result.Workload) ? [] : [$"!{name} - not checked, {why}"]);
            }
            else if (result.Status == Status.Failed)
            {
                Errors.Add($"{name} - {Printable.Line(result.Reason)}");
            }
            else if (!pretends && result.Policy.MinimumAge > TimeSpan.Zero && now - result.Offer?.Since is { } age && age < result.Policy.MinimumAge)
            {
                Latest.Add($"+{name} {age.Days}d");
            }
            else if (pretends || moved is not null || result.Offer is not null)
            {
                Outdated.Add(result);
            }
            else
            {
                Latest.Add(name);
            }
        }
    }

    public List<string> Latest { get; } = [];

    public List<string> Errors { get; } = [];

    public List<CheckResult> Outdated { get; } = [];

    /// <param name="entry">The line of an outdated container, from its name and its number.</param>
    public string Render(bool withLatest, bool inColour, Func<string, int, string> entry)
    {
        string Block(int colour, string heading, List<string> lines) => lines.Count == 0 ? "" : $"\n{(inColour ? $"\e[0;{colour}m{heading}\e[0m" : heading)}\n{string.Join('\n', lines)}\n";

        return Block(32, "Containers on latest version:", withLatest ? Latest : [])
            + Block(31, "Containers with errors, won't get updated:", Errors.Count == 0 ? [] : [.. Errors, "info: 'pawl doctor' tests the way to each registry."])
            + Block(33, "Containers with updates available:", [.. Outdated.Select((result, index) => entry(result.Workload.Name, index + 1))]);
    }

    public string Metrics(DateTimeOffset now) => string.Concat(new (string Name, long Value)[]
    {
        ("analyzed", Latest.Count + Errors.Count + Outdated.Count), ("outdated", Outdated.Count), ("latest", Latest.Count), ("error", Errors.Count), ("analyze_timestamp_seconds", now.ToUnixTimeSeconds()),
    }.Select(each => $"# TYPE dockcheck_images_{each.Name} gauge\ndockcheck_images_{each.Name} {each.Value}\n"));

    private static bool IsLeftOut(Selection selection, Workload workload)
    {
        try
        {
            return (selection with { Labels = [] }).Exclusion(workload.Subject, isRestarting: false) is not null;
        }
        catch (ProblemException)
        {
            return false;
        }
    }
}
