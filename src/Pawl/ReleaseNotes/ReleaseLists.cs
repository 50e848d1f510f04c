using System.Text.Json;
using System.Text.Json.Serialization;
using Pawl.Registries;

namespace Pawl.ReleaseNotes;

/// <param name="Releases">In GitHub's order, newest first.</param>
/// <param name="HasMore">Older releases were left unread.</param>
internal sealed record ReleaseList(IReadOnlyList<Release> Releases, bool HasMore, string? ETag, DateTimeOffset Read);

[JsonSourceGenerationOptions(IgnoreReadOnlyProperties = true, RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(ReleaseList))]
internal sealed partial class SavedNotesJson : JsonSerializerContext;

/// <summary>A project's releases from GitHub, read only as far back as an update needs, and kept on disk.</summary>
internal sealed class ReleaseLists(WebApis apis, DiskCache cache, NotesOptions options, TimeProvider time)
{
    private const int MostPages = 10; // GitHub gives no more than 1,000.

    private static readonly TimeSpan FreshWithOffered = TimeSpan.FromDays(1);
    private static readonly TimeSpan FreshWithout = TimeSpan.FromHours(1);

    private readonly Shared<(Uri, string?), Registries.Wire.Reply> pages = new();

    /// <summary>Trouble is why the list may be out of date or cut short.</summary>
    public async Task<(ReleaseList List, Problem? Trouble)> ReadAsync(Uri api, Project project, ReleaseRange range, CancellationToken run)
    {
        var key = $"releases 1 {api} {project} {options.Token is not null}";
        var saved = Load(key);
        var enough = saved is not null && (!saved.HasMore || saved.Releases.Count > (MostPages - 1) * 100 || range.IsCoveredBy(saved.Releases, project));
        if (enough && time.GetUtcNow() - saved!.Read < (range.HasOffered(saved.Releases, project) ? FreshWithOffered : FreshWithout))
        {
            return (saved, null);
        }

        var list = new ReleaseList([], HasMore: true, null, time.GetUtcNow());
        try
        {
            for (var page = 1; page <= MostPages && list.HasMore && !range.IsCoveredBy(list.Releases, project); page++)
            {
                var url = new Uri(api, $"repos/{project.Owner}/{project.Name}/releases?per_page=100&page={page}");
                var etag = page == 1 && enough ? saved!.ETag : null;
                var reply = await pages.GetAsync((url, etag), () => apis.GetAsync(url, etag, run), run);
                if (reply.Status == 304 && etag is not null)
                {
                    list = saved! with { Read = list.Read };
                    break;
                }

                var items = reply.Status == 404 ? []
                    : reply.ReadJson() is { ValueKind: JsonValueKind.Array } array ? array.Items()
                    : throw new ProblemException($"{url.Authority} did not answer as GitHub does.", "Check PAWL_GITHUB_API_URL and any proxy.");
                list = new ReleaseList(
                    [.. list.Releases.Concat(items.Select(item => Read(item, project)).OfType<Release>()).DistinctBy(release => release.Tag)],
                    reply.NextLink is not null,
                    page == 1 ? reply.Header("ETag") : list.ETag,
                    list.Read);
            }
        }
        catch (ProblemException cause)
        {
            return (list.Releases.Count == 0 && saved is not null ? saved : list, cause.Problems[0]);
        }

        cache.Write(key, JsonSerializer.SerializeToUtf8Bytes(list, SavedNotesJson.Default.ReleaseList));
        return (list, null);
    }

    private static Release? Read(JsonElement item, Project project) => item.Text("tag_name") is { Length: <= 255 } tag && item.Member("draft").ValueKind != JsonValueKind.True
        ? new Release(
            tag,
            item.Text("name") ?? tag,
            item.Text("body") ?? "",
            NotesLink.Web(item.Text("html_url")) ?? project.PageOf(tag),
            item.Member("published_at").Time(),
            item.Member("prerelease").ValueKind == JsonValueKind.True)
        : null;

    private ReleaseList? Load(string key)
    {
        try
        {
            return cache.Read(key) is { } bytes ? JsonSerializer.Deserialize(bytes, SavedNotesJson.Default.ReleaseList) : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
