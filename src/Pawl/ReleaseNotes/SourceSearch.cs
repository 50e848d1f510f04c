using System.Text;
using System.Text.Json;
using Pawl.Images;
using Pawl.Registries;

namespace Pawl.ReleaseNotes;

/// <summary>Looks for the project behind a Docker Hub image that names none. A name goes to GitHub only once Docker Hub has shown it to be public.</summary>
internal sealed class SourceSearch(WebApis apis, DiskCache cache, NotesOptions options, TimeProvider time, CancellationToken run)
{
    private const string Public = "public";

    private readonly Shared<Uri, string[]> answers = new();

    /// <summary>Each step is taken only if the caller wants more.</summary>
    public async IAsyncEnumerable<(Project Project, bool IsGuess)> FindAsync(Repository repository)
    {
        if (!repository.IsOnDockerHub || repository.Path.Split('/') is not [var owner, var name] || apis.ApiOf(Project.GitHub) is not { } api)
        {
            yield break;
        }

        if (owner == "library")
        {
            foreach (var project in Projects(await AskAsync(new Uri(api, $"repos/docker-library/official-images/contents/library/{name}"), OfficialSources)))
            {
                yield return (project, false);
            }
        }

        var described = await AskAsync(new Uri(options.DockerHubApi, $"v2/repositories/{repository.Path}/"), page => [Public, .. LinksIn(page, owner, name)]);
        foreach (var project in Projects(described))
        {
            yield return (project, !Resembles(project, owner, name));
        }

        if (described.Contains(Public))
        {
            var search = new Uri(api, $"search/repositories?per_page=10&sort=stars&q={Uri.EscapeDataString(name + " in:name")}");
            foreach (var project in Projects(await AskAsync(search, Found)).Where(project => Resembles(project, owner, name)).Take(2))
            {
                yield return (project, true);
            }
        }
    }

    private static IEnumerable<Project> Projects(string[] names) => names.Select(Project.Parse).OfType<Project>();

    private static bool Resembles(Project project, string owner, string name) =>
        ((string[])[name, "docker-" + name, name + "-docker", owner]).Contains(project.Name, StringComparer.OrdinalIgnoreCase);

    private static IEnumerable<string> OfficialSources(JsonElement file)
    {
        var bytes = new byte[file.Text("content")?.Length ?? 0];
        var text = Convert.TryFromBase64String(file.Text("content") ?? "", bytes, out var count) ? Encoding.UTF8.GetString(bytes, 0, count) : "";
        return text.Split('\n').Where(line => line.StartsWith("GitRepo:", StringComparison.Ordinal)).Select(line => line["GitRepo:".Length..].Trim()).Take(1);
    }

    private static IEnumerable<string> LinksIn(JsonElement page, string owner, string name) => Project.LinkedFrom($"{page.Text("description")} {page.Text("full_description")}")
        .Where(project => project.Owner != "docker-library")
        .CountBy(project => project)
        .OrderByDescending(link => (Resembles(link.Key, owner, name), link.Value))
        .Take(2)
        .Select(link => link.Key.ToString());

    private static IEnumerable<string> Found(JsonElement results) => results.Member("items").Items().Select(item => item.Text("full_name")).OfType<string>();

    /// <summary>An answer is kept for a week, also an empty one, and for longer when it cannot be renewed.</summary>
    private Task<string[]> AskAsync(Uri url, Func<JsonElement, IEnumerable<string>> read) => answers.GetAsync(url, async () =>
    {
        var key = $"source {url}";
        var saved = cache.Read(key) is { } bytes ? Encoding.UTF8.GetString(bytes).Split('\n') : null;
        if (long.TryParse(saved?[0], out var until) && until > time.GetUtcNow().ToUnixTimeSeconds())
        {
            return saved[1..];
        }

        try
        {
            var reply = await apis.GetAsync(url, null, run);
            string[] found = reply.Status == 404 ? []
                : reply.ReadJson() is { ValueKind: JsonValueKind.Object } answer ? [.. read(answer)]
                : throw new ProblemException($"{url.Authority} did not answer with JSON.", "");
            cache.Write(key, Encoding.UTF8.GetBytes(string.Join('\n', found.Prepend($"{time.GetUtcNow().AddDays(7).ToUnixTimeSeconds()}"))));
            return found;
        }
        catch (ProblemException) when (saved is not null)
        {
            return saved[1..];
        }
    }, run);
}
