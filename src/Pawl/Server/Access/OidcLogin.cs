using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Pawl.Config;
using Pawl.Text;

namespace Pawl.Server.Access;

/// <summary>
/// The authorization code flow with PKCE. State, nonce and verifier all derive from one secret in a cookie of the browser that began it,
/// so strangers who begin logins cost the server no memory.
/// </summary>
internal sealed class OidcLogin(Logins logins, Func<Configuration> config, TimeProvider time)
{
    public const string Callback = "/auth/oidc/callback";

    private const int MostAtOnce = 16;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(15);

    private OidcProvider? provider;
    private int busy;

    private OidcProvider Provider => logins.Settings.Oidc is not { } settings ? throw new Refusal(404, "No OIDC login is set up.", "Set auth.oidc in pawl.yml.")
        : provider is { } known && ReferenceEquals(known.Settings, settings) ? known
        : provider = new OidcProvider(settings, config().Registries, time);

    /// <returns>Where the browser goes.</returns>
    public Task<string> StartAsync(HttpContext context, string? next) => LimitAsync(async asked =>
    {
        var (document, settings, secret) = (await asked.DiscoverAsync(context.RequestAborted), asked.Settings, Keys.New());
        AssumePublicScheme(context.Request);
        var wantsGroups = settings.Grants.Any(grant => grant.Who.StartsWith("group:", StringComparison.Ordinal)) && document.Strings("scopes_supported").Contains("groups");
        var scopes = settings.Scopes.Length > 0 ? settings.Scopes : wantsGroups ? "profile email groups" : "profile email";
        context.Response.Cookies.Append(CookieFor(Derive("state", secret)), $"{secret} {Paths.Local(context.Request, next)}", CookieOptions(context.Request));
        return QueryHelpers.AddQueryString(asked.Endpoint(document, "authorization_endpoint").AbsoluteUri, new Dictionary<string, string?>
        {
            ["response_type"] = "code",
            ["client_id"] = settings.ClientId,
            ["redirect_uri"] = CallbackFor(context.Request),
            ["scope"] = string.Join(' ', $"openid {scopes}".Split(' ', StringSplitOptions.RemoveEmptyEntries).Distinct()),
            ["state"] = Derive("state", secret),
            ["nonce"] = Derive("nonce", secret),
            ["code_challenge"] = Keys.Hash(Derive("verifier", secret)),
            ["code_challenge_method"] = "S256",
        });
    });

    /// <returns>Where the browser goes.</returns>
    public Task<string> FinishAsync(HttpContext context) => LimitAsync(async asked =>
    {
        var (request, state, address) = (context.Request, $"{context.Request.Query["state"]}", Logins.AddressOf(context));
        AssumePublicScheme(request);
        if (request.Cookies[CookieFor(state)]?.Split(' ', 2) is not [var secret, var next] || !Keys.Match(Derive("state", secret), state))
        {
            throw new Refusal(400, "This login was not begun in this browser at this address, or took too long.", "Log in again.");
        }

        context.Response.Cookies.Delete(CookieFor(state), CookieOptions(request));
        var document = await asked.DiscoverAsync(context.RequestAborted);
        if ($"{request.Query["code"]}" is not { Length: > 0 } code || (request.Query.TryGetValue("iss", out var issuer) && issuer != document.String("issuer")))
        {
            throw new Refusal(403, $"The login provider did not let you in ({Printable.Line(request.Query["error"].FirstOrDefault() ?? "no usable answer", 60)}).", "Log in again.");
        }

        var claims = await asked.RedeemAsync(document, code, CallbackFor(request), Derive("verifier", secret), Derive("nonce", secret), context.RequestAborted);
        var (person, name, subject) = (OidcPerson.Of(claims, asked.Settings), OidcPerson.NameIn(claims, asked.Settings), $"sub:{Printable.Line(claims.String("sub"), 255)}");
        if (person.RoleUnder(logins.Settings.Oidc) is null)
        {
            logins.Guesses.NoteFailure(name, address, $"no role is given to {subject}");
            throw new Refusal(403, $"The provider knows you as {name}, but Pawl gives you no role.", $"Ask an administrator to add {subject}, your group or your verified mail address under auth.oidc.");
        }

        logins.Sessions.Begin(context, name, Logins.Oidc, person.Proof, remember: false);
        logins.Roster.Record("login", name, "accepted", $"OIDC as {subject}, from {address}", name);
        return Paths.Local(request, next);
    });

    /// <summary>Null where the provider has none, or does not answer.</summary>
    public async Task<string?> LogoutUrlAsync(CancellationToken ct)
    {
        try
        {
            return await LimitAsync(async asked => asked.Settings.LogoutUrl?.AbsoluteUri
                ?? QueryHelpers.AddQueryString(asked.Endpoint(await asked.DiscoverAsync(ct), "end_session_endpoint").AbsoluteUri, "client_id", asked.Settings.ClientId));
        }
        catch (ProblemException)
        {
            return null;
        }
    }

    private static string Derive(string purpose, string secret) => Keys.Hash($"{purpose} {secret}");

    // One for each login, so that two tabs do not spoil each other's.
    private static string CookieFor(string state) => "pawl_oidc_" + Keys.Hash(state)[..8];

    private static CookieOptions CookieOptions(HttpRequest request) => new(Sessions.Options(request, Patience)) { Path = request.PathBase + Callback };

    // The browser comes back by public_url, so its cookies can be Secure even behind a proxy that nobody has named.
    private void AssumePublicScheme(HttpRequest request) => request.Scheme = logins.PublicUrl?.Scheme ?? request.Scheme;

    private string CallbackFor(HttpRequest request) => $"{logins.PublicUrl?.GetLeftPart(UriPartial.Authority) ?? $"{request.Scheme}://{request.Host}"}{request.PathBase}{Callback}";

    private async Task<string> LimitAsync(Func<OidcProvider, Task<string>> work)
    {
        try
        {
            return Interlocked.Increment(ref busy) <= MostAtOnce ? await work(Provider)
                : throw new Refusal(429, "Too many logins are waiting for the provider.", "Try again in a moment.") { RetryAfter = TimeSpan.FromSeconds(2) };
        }
        finally
        {
            Interlocked.Decrement(ref busy);
        }
    }
}
