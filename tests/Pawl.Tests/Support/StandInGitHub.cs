using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Pawl.Images;

namespace Pawl.Tests.Support;

/// <summary>GitHub's releases API on loopback, and Docker Hub's site under <c>/hub</c>. What it was not given is a 404.</summary>
internal sealed class StandInGitHub(StandInRegistry server) : IAsyncDisposable
{
    /// <summary>Has the request log, and takes further answers.</summary>
    public StandInRegistry Server => server;

    /// <summary>For PAWL_GITHUB_API_URL.</summary>
    public string Api => $"http://{server.Host}/api/";

    /// <summary>For PAWL_DOCKER_HUB_API_URL.</summary>
    public string Hub => $"http://{server.Host}/hub/";

    public static async Task<StandInGitHub> StartAsync()
    {
        var server = await StandInRegistry.StartAsync();
        server.On(_ => true, 404, """{"message": "Not Found"}""");
        return new StandInGitHub(server);
    }

    /// <summary>Sets a project's releases, newest first. Each is its tag, then optionally a space and its notes.</summary>
    public void Publish(string project, params string[] releases) => server.On(request => request.Path.Value!.EndsWith($"/repos/{project}/releases", StringComparison.Ordinal), response =>
    {
        var request = response.HttpContext.Request;
        var page = int.TryParse(request.Query["page"], out var asked) ? asked : 1;
        var body = JsonSerializer.Serialize(releases.Skip((page - 1) * 100).Take(100).Select(release => release.Split(' ', 2)).Select(parts => new
        {
            tag_name = parts[0],
            body = parts.ElementAtOrDefault(1),
            html_url = $"https://github.com/{project}/releases/tag/{parts[0]}",
            published_at = "2026-03-04T05:06:07Z",
        }));
        response.Headers.ETag = $"W/\"{Digest.Of(Encoding.UTF8.GetBytes(body)).Hex}\"";
        response.Headers.Link = releases.Length > page * 100 ? $"<{request.Path}?page={page + 1}>; rel=\"next\"" : null;
        response.StatusCode = request.Headers.IfNoneMatch == response.Headers.ETag ? 304 : 200;
        return response.StatusCode == 304 ? Task.CompletedTask : response.WriteAsync(body);
    });

    public ValueTask DisposeAsync() => server.DisposeAsync();
}
