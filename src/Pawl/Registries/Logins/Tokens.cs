using Pawl.Images;
using Pawl.Registries.Wire;

namespace Pawl.Registries.Logins;

/// <summary>The Authorization for each repository of one registry. Callers that need the same token share one request for it.</summary>
internal sealed class Tokens(Lane lane, RegistryConnections connections)
{
    private readonly Shared<(Challenge, string, Credential?, Token?), Token> tokenRequests = new();
    private readonly Lock gate = new();
    private Task<Token>? firstLogin;

    private string Name => lane.Endpoint.Name;

    /// <summary>WasKept: it is from earlier, so a refusal may only mean that it has run out.</summary>
    public async Task<(Token? Token, bool WasKept)> GetAsync(Challenge? challenge, string path, Login login, Token? refused)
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
        Meter.TokenCache.Add(!ReferenceEquals(kept, refused) && kept?.RenewAt > connections.Time.GetUtcNow() ? "hit" : "miss");
        return kept is not null && !ReferenceEquals(kept, refused) && kept.RenewAt > connections.Time.GetUtcNow()
            ? (kept, refused is null)
            : (await tokenRequests.GetAsync((challenge, path, login.Credential, kept), () => ProveThenFetchAsync(challenge, path, login), CancellationToken.None), false);
    }

    // Docker Hub locks a user out after a few wrong passwords, so one request tries the login before the others use it.
    private async Task<Token> ProveThenFetchAsync(Challenge challenge, string path, Login login)
    {
        if (Name == Repository.DockerHub && login.Credential is not null)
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
