using Pawl.Images;
using Pawl.Registries.Logins;
using Pawl.Registries.Wire;

namespace Pawl.Registries;

/// <summary>One registry or mirror during one run. It sends requests with whatever login the registry asks for.</summary>
internal sealed class Registry(Lane lane, Keychain keychain, RegistryConnections connections) : IDisposable
{
    private static readonly TimeSpan WaitForFirstAnswer = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LongestLine = TimeSpan.FromSeconds(10);

    private readonly Tokens tokens = new(lane, connections);
    private readonly SemaphoreSlim admissions = new(Admissions(lane.Endpoint.Options));
    private readonly TaskCompletionSource firstAnswer = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile Challenge? known = connections.Challenges.GetValueOrDefault(lane.Endpoint.Name);
    private int requests;

    public string Name => lane.Endpoint.Name;

    public bool IsDockerHub => Name == Repository.DockerHub;

    public DiskCache Cache => connections.Cache;

    /// <summary>Asks for <c>/v2/PATH/ROUTE</c>. Throws if access is refused; any other status is the caller's to judge.</summary>
    public async Task<Reply> SendAsync(string path, string route, Func<Uri, Call> build)
    {
        // The first request learns the scheme and the challenge for all. The wait is bounded, in case its repository alone hangs.
        if (Interlocked.Increment(ref requests) > 1 && !firstAnswer.Task.IsCompleted && known is null)
        {
            var wait = lane.Endpoint.Options.Timeout / 4 < WaitForFirstAnswer ? lane.Endpoint.Options.Timeout / 4 : WaitForFirstAnswer;
            await firstAnswer.Task.WaitAsync(wait, connections.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await admissions.WaitAsync();
        try
        {
            return await SendWithSpareAsync(path, () => build(lane.Endpoint.Url($"{path}/{route}")));
        }
        catch (ProblemException)
        {
            // The registry may have changed its ways, and the next run should ask afresh.
            connections.Challenges.TryRemove(Name, out _);
            throw;
        }
        finally
        {
            admissions.Release();
            firstAnswer.TrySetResult();
        }
    }

    public void Dispose() => lane.Dispose();

    private async Task<Reply> SendWithSpareAsync(string path, Func<Call> build)
    {
        try
        {
            return await SendLoggedInAsync(path, build);
        }
        catch (RegistryException cause) when (cause.Kind == RegistryFault.LoginRequired && keychain.OfferSpare(Name, path))
        {
            return await SendLoggedInAsync(path, build);
        }
    }

    private async Task<Reply> SendLoggedInAsync(string path, Func<Call> build)
    {
        var challenge = known;
        Token? refused = null;
        for (var attempt = 0; ; attempt++)
        {
            var login = challenge is null ? Login.None : await keychain.FindAsync(Name, path);
            var (token, wasKept) = await tokens.GetAsync(challenge, path, login, refused);
            var call = build() with { Authorization = token?.Header };
            var reply = await lane.SendAsync(call);
            if (reply.Status is not (401 or 403))
            {
                return reply;
            }

            var offered = Challenge.Parse(reply.Header("WWW-Authenticate"), reply.Url);
            if (!Addresses.SameOrigin(reply.Url, lane.Endpoint.Root))
            {
                firstAnswer.TrySetResult();
                return await AnswerElsewhereAsync(call with { Url = reply.Url }, offered, path) is { Status: not (401 or 403) } answer ? answer : throw new RegistryException(
                    RegistryFault.AccessDenied,
                    $"{Name} sent Pawl on to {reply.Url.Authority}, which refused access to {path} (HTTP {reply.Status}).",
                    $"Check the image name. A login for {Name} is never sent to another host; if the image is private, name it by the host that holds it.");
            }

            // Harbor answers a refused token with a Basic challenge, which is no way in.
            offered = offered is { Realm: null } && challenge is { Realm: not null } ? challenge : offered ?? challenge;
            var mayBeStale = wasKept || token?.RenewAt < connections.Time.GetUtcNow();
            if (attempt == 2 || offered is null || (offered == challenge && !mayBeStale))
            {
                keychain.Forget(Name);
                throw reply.IsWebPage && offered is null
                    ? Refusals.Of(Name, path, reply)
                    : Refusals.Denied(Name, path, login, reply.Status == 401 && (challenge is { Realm: null } || login.Credential is { Kind: CredentialKind.RegistryToken }));
            }

            (challenge, refused) = (known = connections.Challenges[Name] = offered, token);
            firstAnswer.TrySetResult();
        }
    }

    // The target of a redirect may have a challenge of its own. The registry's login is not for it.
    private async Task<Reply?> AnswerElsewhereAsync(Call call, Challenge? challenge, string path)
    {
        var route = call.Url.AbsolutePath;
        var end = ((string[])["/manifests/", "/blobs/", "/tags/"]).Max(part => route.LastIndexOf(part, StringComparison.Ordinal));
        var pathThere = end > 4 && route.StartsWith("/v2/", StringComparison.Ordinal) ? route[4..end] : path;
        var (token, _) = await tokens.GetAsync(challenge, pathThere, Login.None, null);
        return token is null ? null : await lane.SendAsync(call with { Authorization = token.Header });
    }

    // A token must not run out while its request stands in line, so only so many look-ups are under way at once.
    private static int Admissions(RegistryOptions options) =>
        (int)Math.Clamp(LongestLine / (options.Delay + TimeSpan.FromTicks(1)), 2, 2 * options.Concurrency);
}
