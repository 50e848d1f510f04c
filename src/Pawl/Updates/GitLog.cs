using Pawl.Checks;
using Pawl.Compose.Editing;
using Pawl.Events;
using Pawl.Registries;
using Pawl.ReleaseNotes;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Updates;

/// <summary>One Git commit for each update, with the link to its release notes.</summary>
internal sealed class GitLog(Git git, RegistryClient registry, Log log)
{
    /// <summary>Before anything changes: a commit of these edits would succeed, and hold nothing else.</summary>
    public Task CheckAsync(IEnumerable<FileEdit> edits, CancellationToken ct) => git.CheckAsync([.. edits.SelectMany(edit => edit.Paths()).Distinct()], ct);

    /// <summary>Commits what a swap has written. The update stands even where that fails.</summary>
    public async Task<IReadOnlyList<UpdateResult>> CommitAsync(Unit unit, IReadOnlyList<UpdateResult> results, IReadOnlyList<CheckResult> found)
    {
        var written = unit.Changes.Where(change => change.Edit is not null && results.Any(result => (result.Name, result.Outcome) == (change.Name, Outcome.Updated))).ToList();
        try
        {
            var clause = written.Count == 0 ? "" : await CommitAsync(written.Select(change => change.Edit!), [.. written.Select(change => (found.First(each => each.Workload.Name == change.Name), change.To))]);
            return [.. results.Select(result => result with { Reason = result.Reason + clause })];
        }
        catch (ProblemException cause)
        {
            return [.. results.Select(result => result with { Outcome = Outcome.Failed, Reason = $"{result.Reason}; it is updated, but the edit is not committed: {cause.Message}" })];
        }
    }

    /// <param name="updates">Those that changed as one.</param>
    /// <returns>A clause for their reasons.</returns>
    public async Task<string> CommitAsync(IEnumerable<FileEdit> edits, IReadOnlyList<(CheckResult Found, string To)> updates)
    {
        var lines = new List<string>();
        foreach (var (found, to) in updates)
        {
            var link = NotesLink.For(await NotesFinder.RequestAsync(registry, found, log, CancellationToken.None));
            lines.Add($"{Printable.Line(found.Workload.Service ?? found.Workload.Name)}: {found.Workload.Image} -> {to}" + (link is null ? "" : $"\nRelease notes: {link.AbsoluteUri}"));
        }

        var names = Printable.Line(string.Join(", ", updates.Select(update => update.Found.Workload.Service ?? update.Found.Workload.Name).Distinct()), 50);
        var tags = updates.Select(update => Images.ImageReference.Parse(update.To).FollowedTag).Distinct().ToList();
        var message = $"Update {names}{(tags is [var tag] ? $" to {tag}" : "")}\n\n{string.Join("\n\n", lines.Distinct())}";
        var id = await git.CommitAsync([.. edits.SelectMany(edit => edit.Paths()).Distinct()], message, CancellationToken.None);
        return id is null ? "" : $"; committed as {id[..7]}";
    }
}
