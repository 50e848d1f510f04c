using Pawl.Registries.Wire;

namespace Pawl.Registries.Logins;

/// <summary>Trades a login, or none, for a token that opens one repository. Several registries break on a request for more.</summary>
internal static class TokenService
{
    public static async Task<Reply> AskAsync(Lane lane, Uri realm, string? service, string path, Credential? credential)
    {
        lane.Allow(realm);
        var query = (service is null ? "" : $"service={Uri.EscapeDataString(service)}&") + "scope=" + Uri.EscapeDataString($"repository:{path}:pull");
        if (credential is { Kind: CredentialKind.IdentityToken })
        {
            var form = $"grant_type=refresh_token&client_id=pawl&refresh_token={Uri.EscapeDataString(credential.Secret)}&{query}";
            var reply = await lane.SendAsync(new Call(HttpMethod.Post, realm) { Body = ("application/x-www-form-urlencoded", form), Limit = Call.MiB });
            if (reply.Status is not (404 or 405))
            {
                return reply;
            }
        }

        var url = new Uri(realm.GetLeftPart(UriPartial.Query) + (realm.Query.Length == 0 ? "?" : "&") + query);
        return await lane.SendAsync(new Call(HttpMethod.Get, url) { Authorization = credential?.Basic, Limit = Call.MiB });
    }

    /// <summary>Its life is counted from receipt, so that a wrong clock on either side does no harm.</summary>
    public static Token? Read(Reply reply, DateTimeOffset now)
    {
        var answer = reply.ReadJson();
        var life = TimeSpan.FromSeconds(Math.Clamp(answer.Member("expires_in").Number() is { } seconds and > 0 ? seconds : 60, 1, 86_400));
        return reply.IsSuccess && (answer.Text("token") ?? answer.Text("access_token")) is { } value ? new Token("Bearer " + value, now + (life * 0.9)) : null;
    }
}

internal sealed record Token(string Header, DateTimeOffset RenewAt)
{
    public override string ToString() => nameof(Token);
}
