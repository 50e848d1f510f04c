using System.Net.Http.Headers;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;
using Pawl.Config;
using Pawl.Registries;
using Pawl.Registries.Wire;
using Pawl.Text;

namespace Pawl.Server.Access;

/// <summary>What Pawl asks of an OpenID Connect provider. Nothing is asked until someone logs in, so one that is down stops nothing else.</summary>
internal sealed class OidcProvider(OidcSettings settings, RegistryOptions network, TimeProvider time)
{
    private const string WellKnown = "/.well-known/openid-configuration";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Freshness = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan ClockSkew = TimeSpan.FromMinutes(2);
    private static readonly string[] Algorithms = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"];

    private Tuple<string, DateTimeOffset>? discovered;

    public OidcSettings Settings => settings;

    public async Task<JsonNode> DiscoverAsync(CancellationToken ct)
    {
        if (discovered is (var text, var until) && until > time.GetUtcNow())
        {
            return JsonNode.Parse(text)!;
        }

        var (issuer, isWhole) = (settings.Issuer.AbsoluteUri.TrimEnd('/'), settings.Issuer.AbsolutePath.EndsWith(WellKnown, StringComparison.Ordinal));
        var document = await AskAsync(new Uri(isWhole ? issuer : issuer + WellKnown), null, null, ct);
        if (document.String("issuer") is var named && (named.Length == 0 || (!isWhole && named.TrimEnd('/') != issuer)))
        {
            throw Failure($"calls itself '{Printable.Line(named, 200)}', not {issuer}");
        }

        discovered = new(document.ToJsonString(), time.GetUtcNow() + Freshness);
        return document;
    }

    public Uri Endpoint(JsonNode document, string name)
    {
        try
        {
            return OidcSettings.ParseUrl(document.String(name), settings.IsInsecure);
        }
        catch (ProblemException)
        {
            throw Failure($"names no usable {name}");
        }
    }

    /// <summary>Trades the code for an ID token, checks that, and gives its claims together with those of the user-info endpoint.</summary>
    public async Task<JsonObject> RedeemAsync(JsonNode document, string code, string callback, string verifier, string nonce, CancellationToken ct)
    {
        Dictionary<string, string> form = new() { ["grant_type"] = "authorization_code", ["code"] = code, ["redirect_uri"] = callback, ["code_verifier"] = verifier, ["client_id"] = settings.ClientId };
        AuthenticationHeaderValue? login = null;
        if (settings.ClientSecret is { } secret && document.Strings("token_endpoint_auth_methods_supported") is var methods && (methods.Count == 0 || methods.Contains("client_secret_basic")))
        {
            login = new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"{Uri.EscapeDataString(settings.ClientId)}:{Uri.EscapeDataString(secret.Text)}")));
        }
        else if (settings.ClientSecret is not null)
        {
            form["client_secret"] = settings.ClientSecret.Text;
        }

        var tokens = await AskAsync(Endpoint(document, "token_endpoint"), login, form, ct);
        var claims = await CheckAsync(tokens.String("id_token"), document.String("issuer"), await AskAsync(Endpoint(document, "jwks_uri"), null, null, ct), nonce);
        if (document.String("userinfo_endpoint").Length > 0 && AuthenticationHeaderValue.TryParse($"Bearer {tokens.String("access_token")}", out var bearer))
        {
            var more = await AskAsync(Endpoint(document, "userinfo_endpoint"), bearer, null, ct);
            foreach (var (name, value) in more.String("sub") == claims.String("sub") ? more.Members() : throw Failure("describes someone else than its ID token does"))
            {
                // The word that an address is verified counts only for the address that it came with.
                if (name != "email_verified" || more.String("email") == claims.String("email") || !claims.ContainsKey("email"))
                {
                    claims.TryAdd(name, value?.DeepClone());
                }
            }
        }

        return claims;
    }

    public async Task<JsonObject> CheckAsync(string token, string issuer, JsonNode keys, string nonce)
    {
        var now = time.GetUtcNow().UtcDateTime;
        var result = await new JsonWebTokenHandler().ValidateTokenAsync(token, new TokenValidationParameters
        {
            ValidIssuer = issuer,
            ValidAudience = settings.ClientId,
            IgnoreTrailingSlashWhenValidatingAudience = false,
            ValidAlgorithms = Algorithms,
            IssuerSigningKeys = new JsonWebKeySet(keys.ToJsonString()).GetSigningKeys(),
            LifetimeValidator = (from, until, _, _) => until > now - ClockSkew && !(from > now + ClockSkew),
        });
        if (!result.IsValid || Json.TryParse(Base64UrlEncoder.Decode(((JsonWebToken)result.SecurityToken).EncodedPayload)) is not JsonObject claims)
        {
            throw Failure("sent an ID token that " + result.Exception switch
            {
                SecurityTokenInvalidLifetimeException => "has expired, or one of the clocks is wrong",
                SecurityTokenInvalidIssuerException => "names another issuer",
                SecurityTokenInvalidAudienceException => "is for another client",
                _ => "is not signed with one of its published RSA or ECDSA keys",
            });
        }

        return Keys.Match(nonce, claims.String("nonce")) && claims.String("sub").Length > 0 && (claims.String("azp") is "" || claims.String("azp") == settings.ClientId)
            ? claims
            : throw Failure("sent an ID token that belongs to another login");
    }

    private static Refusal Failure(string what) => new(502, $"The login provider {what}.", "An administrator should compare auth.oidc with the provider's settings.");

    private async Task<JsonNode> AskAsync(Uri url, AuthenticationHeaderValue? login, Dictionary<string, string>? form, CancellationToken ct)
    {
        using var handler = new SocketsHttpHandler { AllowAutoRedirect = false, Proxy = new EnvironmentProxy(network), SslOptions = Trust() };
        using var http = new HttpClient(handler) { Timeout = Patience, MaxResponseContentBufferSize = Shield.LargestBody };
        using var request = new HttpRequestMessage(form is null ? HttpMethod.Get : HttpMethod.Post, url)
        {
            Content = form is null ? null : new FormUrlEncodedContent(form),
            Headers = { Authorization = login, Accept = { new("application/json") }, UserAgent = { new("Pawl", About.Version) } },
        };
        try
        {
            using var response = await http.SendAsync(request, ct);
            var body = Json.TryParse(Encoding.UTF8.GetString(await response.Content.ReadAsByteArrayAsync(ct))) as JsonObject;
            return response.IsSuccessStatusCode && body is not null ? body
                : throw Failure($"answered {(int)response.StatusCode} at {url.AbsolutePath} ({(body is null ? "not JSON" : Printable.Line(body.String("error"), 60))})");
        }
        catch (Exception cause) when (cause is HttpRequestException or TaskCanceledException && !ct.IsCancellationRequested)
        {
            throw Failure($"cannot be reached at {url.Authority}: {(cause is TaskCanceledException ? "no answer in time" : cause.GetBaseException().Message.TrimEnd('.'))}");
        }
    }

    private SslClientAuthenticationOptions Trust()
    {
        var policy = settings.Authority is null ? null : new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
        policy?.CustomTrustStore.AddRange(Certificates.Read(settings.Authority!));
        return new() { CertificateChainPolicy = policy, RemoteCertificateValidationCallback = (_, _, _, errors) => errors == SslPolicyErrors.None || settings.IsInsecure };
    }
}
