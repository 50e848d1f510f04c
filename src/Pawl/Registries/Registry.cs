using Pawl.Images;
using Pawl.Registries.Logins;
using Pawl.Registries.Wire;

namespace Pawl.Registries;

/// <summary>One registry or mirror during one run. It sends requests with whatever login the registry asks for.</summary>
internal sealed class Registry(Lane lane, Keychain keychain, RegistryConnections connections) : IDisposable
{
    private static readonly TimeSpan WaitForFirstAnswer = TimeSpan.FromSeconds(2);

    private readonly Shared<(Challenge, string, Credential?, Token?), Token> tokenRequests = new();
    private readonly TaskCompletionSource firstAnswer = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lock gate = new();
    private volatile Challenge? known = connections.Challenges.GetValueOrDefault(lane.Endpoint.Name);
    private Task<Token>? firstLogin;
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
            var wait = connections.Options.Timeout / 4 < WaitForFirstAnswer ? connections.Options.Timeout / 4 : WaitForFirstAnswer;
            await firstAnswer.Task.WaitAsync(wait, connections.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        try
        {
            return await SendLoggedInAsync(path, () => build(lane.Endpoint.Url($"{path}/{route}")));
        }
        catch (ProblemException)
        {
            // The registry may have changed its ways, and the next run should ask afresh.
            connections.Challenges.TryRemove(Name, out _);
            throw;
        }
        finally
        {
            firstAnswer.TrySetResult();
        }
    }

    public void Dispose() => lane.Dispose();

    private async Task<Reply> SendLoggedInAsync(string path, Func<Call> build)
    {
        var challenge = known;
        Token? refused = null;
        for (var attempt = 0; ; attempt++)
        {
            var login = challenge is null ? Login.None : await keychain.FindAsync(Name);
            var (token, wasKept) = await TokenAsync(challenge, path, login, refused);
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
            if (attempt == 2 || offered is null || (offered == challenge && !wasKept))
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
        var (token, _) = await TokenAsync(challenge, pathThere, Login.None, null);
        return token is null ? null : await lane.SendAsync(call with { Authorization = token.Header });
    }

    /// <summary>WasKept: it is from earlier, so a refusal may only mean that it has run out.</summary>
    private async Task<(Token? Token, bool WasKept)> TokenAsync(Challenge? challenge, string path, Login login, Token? refused)
    {
        if (login.Credential is { Kind: CredentialKind.RegistryToken } ready)
        {
            return (new Token("Bearer " + ready.Secret, DateTimeOffset.MaxValue), false);
        }

        if (challenge?.Realm is null)
        {
            return (login.Credential is { } pair ? new Token(pair.Basic, DateTimeOffset.MaxValue) : null, false);
        }

        var kept = connections.Tokens.GetValueOrDefault((challenge, path, login.Credential));
        return kept is not null && !ReferenceEquals(kept, refused) && kept.RenewAt > connections.Time.GetUtcNow()
            ? (kept, refused is null)
            : (await tokenRequests.GetAsync((challenge, path, login.Credential, kept), () => ProveThenFetchAsync(challenge, path, login), CancellationToken.None), false);
    }

    // Docker Hub locks a user out after a few wrong passwords, so one request tries the login before the others use it.
    private async Task<Token> ProveThenFetchAsync(Challenge challenge, string path, Login login)
    {
        if (IsDockerHub && login.Credential is not null)
        {
            Task<Token>? own = null;
            lock (gate)
            {
                firstLogin ??= own = FetchAsync(challenge, path, login);
            }

            await ((Task)firstLogin).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (own is not null || firstLogin.Exception?.InnerException is RegistryException { Kind: RegistryFault.LoginRefused })
            {
                return await firstLogin;
            }
        }

        return await FetchAsync(challenge, path, login);
    }

    private async Task<Token> FetchAsync(Challenge challenge, string path, Login login)
    {
        var reply = await TokenService.AskAsync(lane, challenge.Realm!, challenge.Service, path, login.Credential);
        return connections.Tokens[(challenge, path, login.Credential)] = TokenService.Read(reply, connections.Time.GetUtcNow()) ?? throw reply.Status switch
        {
            401 or 403 => Refusals.Denied(Name, path, login, reply.Status == 401),
            400 when login.Credential is { Kind: CredentialKind.IdentityToken } => Refusals.Denied(Name, path, login, true),
            404 => new RegistryException(RegistryFault.BadAnswer, $"{Name} names a token service on {reply.Url.Authority} that gave no token for {path} (HTTP 404).", "Check the image name, and the registry's external address."),
            _ => Refusals.Of(Name, $"a token for {path}", reply),
        };
    }
}
