using System.Net;
using System.Net.Http.Headers;
using System.Text;
using Microsoft.AspNetCore.Http;
using Pawl.Settings;

namespace Pawl.Server.Access;

/// <summary>A browser adds all but the first by itself, also to a request that another site makes.</summary>
internal enum PassKind
{
    Bearer,
    Basic,
    Session,
    Anonymous,
}

/// <summary>What a request has shown.</summary>
/// <param name="Holder">Who that makes the caller at this moment.</param>
internal sealed record Pass(PassKind Kind, Func<Caller?> Holder);

internal sealed class Credentials(Logins logins)
{
    /// <summary>A token of this length is taken to be past guessing, and is not throttled.</summary>
    public const int StrongToken = 16;

    public const string Anonymous = "anonymous";

    public async Task<Pass?> ReadAsync(HttpContext context)
    {
        var ((name, secret), session) = (Authorization(context.Request), Sessions.Key(context.Request));
        if (name is null && secret is not null && await ProveAsync(context, null, secret) is { } bearer)
        {
            return bearer;
        }

        // A proxy's own login may have put the header there, so a session still counts. A wrong credential never becomes anonymous.
        return logins.Holder(session) is not null ? new Pass(PassKind.Session, () => logins.Holder(session))
            : name is not null && secret is not null ? await ProveAsync(context, name, secret)
            : secret is null && logins.Settings.Anonymous is not null && IsOwnHost(context.Request.Host.Host)
                ? new Pass(PassKind.Anonymous, () => logins.Settings.Anonymous is { } role ? new Caller(Anonymous, Roles.Parse(role)) : null)
                : null;
    }

    public async Task<bool> MayScrapeAsync(HttpContext context) => logins.Settings.MetricsAreOpen
        || (Authorization(context.Request).Secret is { } secret && await ShowsAsync(context, logins.Settings.MetricsToken, secret));

    /// <summary>The name is null for a bearer token.</summary>
    public static (string? Name, string? Secret) Authorization(HttpRequest request)
    {
        if (!AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out var header) || header.Parameter is not { } value)
        {
            return default;
        }

        var bytes = new byte[value.Length];
        return header.Scheme.ToLowerInvariant() switch
        {
            "bearer" => (null, value),
            "basic" when Convert.TryFromBase64String(value, bytes, out var length) && Encoding.UTF8.GetString(bytes, 0, length).Split(':', 2) is [var name, var password] => (name, password),
            _ => (null, ""),
        };
    }

    // Some dashboards know only a name and a password, so a token is also taken as the password of any name that is no user's.
    private async Task<Pass?> ProveAsync(HttpContext context, string? name, string secret)
    {
        var kind = name is null ? PassKind.Bearer : PassKind.Basic;
        if (logins.Roster.Bearer(secret) is not null)
        {
            return new Pass(kind, () => logins.Roster.Bearer(secret));
        }

        if ((name is null || logins.Roster.Find(name) is null) && await ShowsAsync(context, logins.Settings.ApiToken, secret))
        {
            return new Pass(kind, () => Keys.Match(logins.Settings.ApiToken?.Text, secret) ? new Caller("PAWL_API_TOKEN", Role.Admin) : null);
        }

        return name is not null && await logins.Guesses.PasswordAsync(Logins.AddressOf(context), name, secret) is { } user
            ? new Pass(kind, () => logins.User(user.Name, Keys.Hash(user.Hash)))
            : null;
    }

    public async Task<bool> ShowsAsync(HttpContext context, Given? token, string secret) => token is { Text.Length: < StrongToken } && secret.Length < StrongToken
        ? await logins.Guesses.TokenAsync(Logins.AddressOf(context), token.Source, token.Text, secret)
        : Keys.Match(token?.Text, secret);

    // A stranger's page can point its own name at this server (DNS rebinding), and would then count as the same origin.
    private bool IsOwnHost(string host) => IPAddress.TryParse(host, out _)
        || logins.Settings.AnonymousHosts.Append("localhost").Append(logins.PublicUrl?.Host).Contains(host, StringComparer.OrdinalIgnoreCase);
}
