using Pawl.Registries;
using Pawl.Text;

namespace Pawl.ReleaseNotes;

/// <summary>One run's release notes. Nothing that goes wrong here is an error: the result says why it is empty.</summary>
internal sealed class NotesClient : IDisposable
{
    private const string NameIt = $"Name its project in the label {NotesRequest.SourceLabel}, or its page in {NotesRequest.LinkLabel}.";

    private readonly CancellationTokenSource run = new();
    private readonly WebApis apis;
    private readonly ReleaseLists lists;
    private readonly SourceSearch search;

    public NotesClient(NotesOptions options, Log log, TimeProvider time)
    {
        var cache = new DiskCache(options.Network.CacheFolder is { } folder ? Path.Combine(folder, "notes") : null, log, time);
        apis = new WebApis(options, log, time);
        lists = new ReleaseLists(apis, cache, options, time);
        search = new SourceSearch(apis, cache, options, time, run.Token);
    }

    public Task<Notes> BetweenAsync(NotesRequest request, CancellationToken ct) => FindAsync(request).WaitAsync(ct);

    public void Dispose()
    {
        run.Cancel();
        apis.Dispose();
    }

    private static string? LabelFault(NotesRequest request) =>
        request.Label(NotesRequest.SourceLabel) is { } source && Project.Parse(source) is null
            ? $"The label {NotesRequest.SourceLabel} names no repository. Write it as owner/name, or as the repository's URL."
            : request.Label(NotesRequest.LinkLabel) is not null && NotesLink.FromTemplate(request) is null
            ? $"The label {NotesRequest.LinkLabel} gives no link for {Printable.Line(request.To)}. It is an http(s) URL that may hold {{tag}}, {{from}}, {{version}}, {{major}}, {{minor}} and {{patch}}."
            : null;

    private async Task<Notes> FindAsync(NotesRequest request)
    {
        var none = new Notes([], NotesLink.For(request), LabelFault(request));
        if (none.Remark is not null || ReleaseNumber.Parse(request.To) is not { } to)
        {
            return none with { Remark = none.Remark ?? $"'{Printable.Line(request.To)}' names no version to find notes for." };
        }

        var range = new ReleaseRange(ReleaseNumber.Parse(request.From), to);
        var (tried, trouble) = (new List<Project>(), (Problem?)null);
        try
        {
            await foreach (var (project, isGuess) in CandidatesAsync(request))
            {
                if (tried.Contains(project) || apis.ApiOf(project.Host) is not { } api)
                {
                    continue;
                }

                tried.Add(project);
                var (list, listTrouble) = await lists.ReadAsync(api, project, range, run.Token);
                trouble ??= listTrouble;

                // Unless the user named the project, only having one of the two versions shows that it is the right one.
                var hasOffered = range.HasOffered(list.Releases, project);
                var fits = hasOffered || Named(request) is not null || (!isGuess && range.From is { } from && new ReleaseRange(null, from).HasOffered(list.Releases, project));
                if (fits && range.Pick(list.Releases, project) is [var newest, ..] picked)
                {
                    string?[] remarks =
                    [
                        isGuess ? $"The source {project} is a guess; the label {NotesRequest.SourceLabel} overrides it." : null,
                        hasOffered ? null : $"No release was found for {to.Text} itself.",
                        list.HasMore && !range.IsCoveredBy(list.Releases, project) ? "Older releases are left out." : null,
                        listTrouble?.ToString(),
                    ];
                    var remark = string.Join(' ', remarks.OfType<string>());
                    return new Notes(picked, NotesLink.FromTemplate(request) ?? (hasOffered ? newest.Link : project.ReleasesPage), remark.Length == 0 ? null : remark) { Source = project.ToString(), AreIncomplete = listTrouble is not null };
                }
            }
        }
        catch (ProblemException cause)
        {
            trouble ??= cause.Problems[0];
        }

        return none with
        {
            AreIncomplete = trouble is not null,
            Remark = trouble is not null ? $"The notes could not be fetched. {trouble}"
                : tried.Count > 0 ? $"{tried[0]} has no release for {to.Text}.{(Named(request) is null ? " " + NameIt : "")}"
                : none.Link is not null ? "The notes are not on GitHub."
                : $"Nothing says where this image comes from. {NameIt}",
        };
    }

    private static Project? Named(NotesRequest request) => Project.Parse(request.Label(NotesRequest.SourceLabel) ?? NotesLink.FromTemplate(request)?.AbsoluteUri);

    private IAsyncEnumerable<(Project Project, bool IsGuess)> CandidatesAsync(NotesRequest request)
    {
        var isSettled = (request.Label(NotesRequest.SourceLabel) ?? request.Label(NotesRequest.LinkLabel)) is not null || KnownSources.PageOf(request) is not null;
        var known = (isSettled ? new[] { Named(request) }.OfType<Project>() : KnownSources.Of(request)).Select(project => (project, false)).ToAsyncEnumerable();
        return isSettled ? known : known.Concat(search.FindAsync(request.Repository));
    }
}
