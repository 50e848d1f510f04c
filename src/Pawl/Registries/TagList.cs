using System.Text;
using System.Text.Json;
using Pawl.Images;
using Pawl.Registries.Wire;

namespace Pawl.Registries;

/// <summary>Reads every page of a repository's tags. A list that cannot be read to its end is an error, since the newest may come last.</summary>
internal static class TagList
{
    private const int PageSize = 1000; // ECR refuses more.
    private const int MostTags = 500_000;
    private const int MostPages = 10_000;
    private const int MostEmptyPages = 20;

    private static readonly string FirstQuery = $"?n={PageSize}";

    public static async Task<IReadOnlyList<string>> ReadAsync(Registry registry, string path)
    {
        var page = await PageAsync(registry, path, FirstQuery);
        if (page is { Status: 404, IsFromArtifactory: true } && path.Split('/') is [var remote, var official])
        {
            path = $"{remote}/library/{official}";
            page = await PageAsync(registry, path, FirstQuery);
        }

        RegistryException Broken(string how) => new(RegistryFault.BadAnswer, $"The tag list of {path} on {registry.Name} {how}.", "Check the registry's paging, and any cache in front of it.");

        List<string> tags = [];
        HashSet<string> seen = [];
        HashSet<string> asked = [FirstQuery];
        var (guessed, emptyPages) = (false, 0);
        while (!guessed || page.Status is not (400 or 404))
        {
            var names = NamesIn(page) ?? throw (page.Status == 404 && asked.Count > 1 ? Broken("breaks off") : Refusals.Of(registry.Name, $"the tags of {path}", page));
            var fresh = names.Where(seen.Add).ToList();
            tags.AddRange(fresh.Where(ImageReference.IsTag)); // Artifactory lists digests too.
            emptyPages += names.Count == 0 ? 1 : 0;
            if (seen.Count > MostTags)
            {
                throw Broken("is longer than the limit of 500,000 tags");
            }

            // Early Gitea cuts the list at n without a Link, so a full page is followed by a guess.
            var linked = NextQuery(page, Broken);
            var next = linked ?? (names.Count == PageSize && fresh.Count > 0 ? After(names[^1]) : null);

            // A last page may be empty or repeat the tag that it was to follow.
            if (next is null && (guessed || names.Count <= 1 || fresh.Count > 0))
            {
                break;
            }

            if (next is null || !asked.Add(next) || (names.Count > 0 && fresh.Count == 0) || emptyPages > MostEmptyPages)
            {
                throw Broken("never ends: a page repeats");
            }

            guessed = linked is null;
            page = asked.Count <= MostPages ? await PageAsync(registry, path, next) : throw Broken("is longer than the limit of 10,000 pages");
        }

        return tags;
    }

    private static string After(string tag) => $"{FirstQuery}&last={Uri.EscapeDataString(tag)}";

    private static List<string>? NamesIn(Reply page)
    {
        var document = page.IsSuccess ? page.ReadJson() : default;
        var tags = document.Member("tags");
        return tags.ValueKind is JsonValueKind.Array or JsonValueKind.Null || (tags.ValueKind == JsonValueKind.Undefined && document.Text("name") is not null)
            ? [.. tags.Items().Select(tag => tag.Text()).OfType<string>()]
            : null;
    }

    // Only the query is taken: Artifactory's link loses part of the path, and one behind a proxy may name an inner host.
    private static string? NextQuery(Reply page, Func<string, RegistryException> fault) => page.NextLink is not { } link ? null
        : Uri.TryCreate(page.Url, link, out var next) && next.Query.Length > 1 ? next.Query
        : throw fault("links to a next page that cannot be asked for");

    /// <summary>A saved page is used only when the registry says that it has not changed.</summary>
    private static async Task<Reply> PageAsync(Registry registry, string path, string query)
    {
        var key = $"tags {registry.Name}/{path}{query}";
        var saved = registry.Cache.Read(key);
        var cut = saved?.IndexOf((byte)'\n') ?? -1;
        var reply = await registry.SendAsync(path, "tags/list" + query, url => new Call(HttpMethod.Get, url)
        {
            Limit = 64 * Call.MiB,
            Headers = cut > 0 ? [("If-None-Match", Encoding.UTF8.GetString(saved!, 0, cut))] : [],
        });
        if (reply.Status == 304 && cut > 0)
        {
            return reply with { Status = 200, Body = saved![(cut + 1)..] };
        }

        // An entity tag covers the body alone. A page that is or could be full may gain a successor and keep its body, so only a lone, odd-sized page is saved.
        if (query == FirstQuery && reply.NextLink is null && reply.Header("ETag") is { } version && NamesIn(reply) is { } names && names.Count % 10 != 0)
        {
            registry.Cache.Write(key, [.. Encoding.UTF8.GetBytes(version + "\n"), .. reply.Body]);
        }

        return reply;
    }
}
