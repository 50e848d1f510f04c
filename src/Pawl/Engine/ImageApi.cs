using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Text;
using static Pawl.Engine.EngineRequest;

namespace Pawl.Engine;

/// <summary>Bytes downloaded, over the layers whose size the engine has told so far.</summary>
internal readonly record struct PullProgress(long Done, long Total);

internal sealed class ImageApi(EngineConnection connection)
{
    /// <param name="name">An id or a reference.</param>
    /// <returns>Null too where a socket proxy withholds images: a check can do without, and an update asks for the permission first.</returns>
    public async Task<LocalImage?> InspectAsync(string name, CancellationToken ct)
    {
        try
        {
            var raw = await connection.FindAsync(Get($"images/{InPath(name)}/json" + (connection.ApiVersion.Minor >= 48 ? "?manifests=1" : ""), "inspect an image"), ct);
            await (raw is not null && connection.IsPodman ? connection.CompleteImageAsync(raw, ct) : Task.CompletedTask);
            return raw is null ? null : new LocalImage(raw);
        }
        catch (EngineException cause) when (cause.IsForbidden)
        {
            return null;
        }
    }

    /// <summary>Pulls exactly this digest, and moves no tag.</summary>
    public async Task<LocalImage> PullAsync(Repository repository, Digest digest, Platform? platform, string? credentials, Action<PullProgress> progress, CancellationToken ct)
    {
        var query = $"fromImage={Escape(repository.ToString())}&tag={Escape(digest.ToString())}" + (platform is null ? "" : $"&platform={Escape(platform.ToString())}");
        var request = Post($"images/create?{query}", $"pull {repository}@{digest.Abbreviation}") with { RegistryAuth = credentials, Timeout = TimeSpan.FromMinutes(10) };
        var error = await connection.StreamAsync(request, (body, token) => FollowAsync(body, progress, token), ct);
        return (error is null ? await InspectAsync($"{repository}@{digest}", ct) : null) ?? throw new ProblemException(
            $"The engine could not {request.Purpose}: {Printable.Line(error ?? "the pull ended without the image").TrimEnd('.')}.",
            "Check that the engine can reach the registry and has room on its disk, then try again.");
    }

    public Task TagAsync(string id, string repository, string tag) =>
        connection.SendAsync(Post($"images/{InPath(id)}/tag?repo={Escape(repository)}&tag={Escape(tag)}", $"tag an image as {repository}:{tag}"), CancellationToken.None);

    /// <summary>Never by force: the engine refuses where a container uses the image.</summary>
    public Task RemoveAsync(string name) => connection.SendAsync(Delete($"images/{InPath(name)}", $"remove the image {name}"), CancellationToken.None);

    // The status is 200 from the first byte on, so a failure arrives as a line of the stream.
    private static async Task<string?> FollowAsync(Stream body, Action<PullProgress> progress, CancellationToken ct)
    {
        using var reader = new StreamReader(body);
        var layers = new Dictionary<string, PullProgress>();
        string? error = null;
        while (await reader.ReadLineAsync(ct) is { } line)
        {
            var news = Json.TryParse(line);
            error ??= new[] { news.String("errorDetail", "message"), news.String("error") }.FirstOrDefault(text => text.Length > 0);
            if (Advance(layers.GetValueOrDefault(news.String("id")), news) is { } layer)
            {
                layers[news.String("id")] = layer;
                progress(new PullProgress(layers.Values.Sum(each => each.Done), layers.Values.Sum(each => each.Total)));
            }
        }

        return error;
    }

    private static PullProgress? Advance(PullProgress layer, JsonNode? news) => news.String("status") switch
    {
        "Downloading" => new PullProgress(news.Number("progressDetail", "current") ?? 0, news.Number("progressDetail", "total") ?? 0),
        "Download complete" or "Pull complete" => layer with { Done = layer.Total },
        _ => null,
    };

    // Socket proxies match on the path as written, so the separators of a reference stay.
    private static string InPath(string name) => string.Concat(name.Select(letter => letter is '/' or ':' or '@' ? letter.ToString() : Escape(letter.ToString())));
}
