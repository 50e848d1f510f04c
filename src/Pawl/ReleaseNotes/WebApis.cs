using System.Collections.Concurrent;
using Pawl.Registries.Wire;

namespace Pawl.ReleaseNotes;

/// <summary>Asks GitHub and Docker Hub's site one request at a time, as GitHub wants. A host that is down or limiting is left alone for the rest of the run.</summary>
internal sealed class WebApis(NotesOptions options, Log log, TimeProvider time) : IDisposable
{
    private const int MostRedirects = 3;

    private readonly Http http = new(options.Network, log, time);
    private readonly SemaphoreSlim turn = new(1);
    private readonly ConcurrentDictionary<string, ProblemException> closed = new();

    /// <summary>Null for a forge that Pawl cannot read releases from.</summary>
    public Uri? ApiOf(string host) => host == (options.EnterpriseHost ?? Project.GitHub) ? options.GitHubApi : host == Project.GitHub ? NotesOptions.PublicApi : null;

    /// <summary>Gives a success, a 304 or a 404. Anything else is a <see cref="ProblemException"/>.</summary>
    public async Task<Reply> GetAsync(Uri url, string? etag, CancellationToken ct)
    {
        if (options.Offline)
        {
            throw new ProblemException("Pawl is offline.", "");
        }

        // GitHub limits searches apart from the rest.
        var budget = url.Authority + (url.AbsolutePath.EndsWith("/search/repositories", StringComparison.Ordinal) ? " search" : "");
        await turn.WaitAsync(ct);
        try
        {
            if ((closed.GetValueOrDefault(url.Authority) ?? closed.GetValueOrDefault(budget)) is { } earlier)
            {
                throw earlier;
            }

            var reply = await FollowAsync(url, etag, ct);
            return reply.IsSuccess || reply.Status is 304 or 404 ? reply : throw Refusal(reply, budget);
        }
        catch (NoAnswerException cause)
        {
            throw closed[url.Authority] = new ProblemException(cause.Problems[0].Cause, "", cause);
        }
        finally
        {
            turn.Release();
        }
    }

    public void Dispose()
    {
        http.Dispose();
        turn.Dispose();
    }

    // A renamed repository answers 301.
    private async Task<Reply> FollowAsync(Uri url, string? etag, CancellationToken ct)
    {
        var token = options.GitHubApi.IsBaseOf(url) && options.Token is { Length: > 0 } ? "Bearer " + options.Token : null;
        var call = new Call(HttpMethod.Get, url) { Authorization = token, Headers = [("If-None-Match", etag ?? "")], Limit = 32 * Call.MiB };
        var reply = await http.SendAsync(call, ct);
        for (var hop = 0; hop < MostRedirects && reply.Status is 301 or 302 or 307 && Uri.TryCreate(reply.Url, reply.Header("Location"), out var target) && Addresses.SameOrigin(url, target); hop++)
        {
            reply = await http.SendAsync(call with { Url = target }, ct);
        }

        return reply;
    }

    private ProblemException Refusal(Reply reply, string budget)
    {
        var host = reply.Url.Authority;
        var isGitHub = !options.DockerHubApi.IsBaseOf(reply.Url);
        return reply.Status switch
        {
            403 or 429 when reply.Status == 429 || reply.Header("x-ratelimit-remaining") == "0" || reply.Header("Retry-After") is not null => closed[budget] = new ProblemException(
                $"The rate limit of {host} is used up.", isGitHub && options.Token is null ? "Set GITHUB_TOKEN to raise it." : "Try again later."),
            401 when isGitHub => closed[host] = new ProblemException($"{host} wants a valid token.", "Set or renew GITHUB_TOKEN."),
            _ => new ProblemException($"{host} answered with HTTP {reply.Status}.", ""),
        };
    }
}
