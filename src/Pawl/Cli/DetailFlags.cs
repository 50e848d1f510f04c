using System.CommandLine;
using Pawl.Checks;
using Pawl.Registries;
using Pawl.ReleaseNotes;
using Pawl.Settings;
using Spectre.Console;
using Status = Pawl.Checks.Status;

namespace Pawl.Cli;

/// <summary>The flags for what costs further requests: the versions behind floating tags, and release notes.</summary>
internal sealed class DetailFlags
{
    private readonly Option<bool> versions = new("--versions") { Description = "Find the versions behind tags such as latest, and the safe tag to pin" };
    private readonly Option<bool> notes = new("--notes") { Description = "Show the release notes between the running and the offered version" };
    private readonly Option<string> lines = new("--notes-lines") { HelpName = "N", Description = $"Lines to show of each release, or 0 for all (default {NotesView.UsualLines}; implies --notes)" };
    private readonly Option<bool> offline = new("--offline") { Description = "Ask nothing but the registries; notes come from the cache" };

    public void AddTo(Command command) => Array.ForEach<Option>([versions, notes, lines, offline], command.Add);

    public Details Read(CheckSetup setup)
    {
        const int MostLines = 100_000;
        var parsed = setup.Invocation.Parsed;
        var count = parsed.GetValue(lines) is { } text ? Variables.ParseNumber(lines.Name, text, 0, MostLines) : (int?)null;
        var options = parsed.GetValue(notes) || count is not null
            ? NotesOptions.FromEnvironment(setup.Options, parsed.GetValue(offline))
            : null;
        return new Details(setup, parsed.GetValue(versions), options, count ?? Variables.Number("PAWL_NOTES_LINES", 0, MostLines) ?? NotesView.UsualLines);
    }
}

/// <summary>What <see cref="DetailFlags"/> said.</summary>
internal sealed class Details(CheckSetup setup, bool wantsVersions, NotesOptions? notesOptions, int lines)
{
    public async Task<IReadOnlyList<CheckResult>> AddAsync(RegistryClient registry, IReadOnlyList<CheckResult> results)
    {
        var (detailer, ct) = (setup.DetailerFor(registry, notesOptions), setup.Invocation.Interrupted);
        results = await detailer.AddVersionsAsync(results, result => wantsVersions && (notesOptions is null || result.Status != Status.Outdated), ct);
        return notesOptions is null ? results : await detailer.AddNotesAsync(results, ct);
    }

    public void WriteNotes(IAnsiConsole console, IReadOnlyList<CheckResult> results)
    {
        foreach (var update in results.Where(result => notesOptions is not null && result.Notes is not null).GroupBy(result => (result.Repository, result.Notes!.From, result.Notes.To, result.Notes.Notes.Link)))
        {
            var names = string.Join(", ", update.Select(result => result.Workload.Name).Distinct());
            var (_, from, to, _) = update.Key;
            NotesView.Write(console, from == to ? $"{names}: a new image for {to}" : $"{names}: {from} → {to}", update.First().Notes!.Notes, lines);
        }
    }
}
