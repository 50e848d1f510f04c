using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Config;

/// <param name="Who"><c>*</c>, <c>group:NAME</c>, <c>sub:ID</c>, a mail address or <c>*@DOMAIN</c>.</param>
internal sealed record Grant(string Who, string Role);

/// <summary>The OpenID Connect provider, and who of its people gets which role.</summary>
/// <param name="Issuer">Or the whole address of its discovery document.</param>
/// <param name="Grants">Strongest role first.</param>
internal sealed record OidcSettings(Uri Issuer, string ClientId, Given? ClientSecret, IReadOnlyList<Grant> Grants)
{
    public required string Name { get; init; }

    public required string Scopes { get; init; }

    public required string GroupsClaim { get; init; }

    public string? UsernameClaim { get; init; }

    public string? Authority { get; init; }

    public bool IsInsecure { get; init; }

    public Uri? LogoutUrl { get; init; }

    public static OidcSettings? Read(Section oidc)
    {
        var (issuer, client) = (oidc.Find("issuer", "The provider's address, or that of its discovery document"), oidc.Find("client_id", "Pawl's name at the provider"));
        var (secret, insecure) = (oidc.Secret("client_secret", "Its secret, unless it is a public client"), oidc.Switch("insecure", "Allow plain HTTP, and any certificate") == true);
        List<Grant> grants =
        [
            .. AccessSettings.Roles.Reverse().SelectMany(role => oidc.List(role + "s", $"Who is {role}: verified mail addresses, *@DOMAIN, group:NAME, sub:ID, or * for all whom the provider knows")
                .Select(who => new Grant(oidc.Try(who, ParseWho) ?? "", role))),
        ];
        var scopes = oidc.Find("scopes", "What to ask for (default: openid profile email, and groups if a role names one and the provider offers it)", joins: " ")?.Text.Replace(',', ' ');
        var (name, groups, username) = (oidc.Text("name", "For the login button"), oidc.Text("groups_claim", "The claim that lists groups (default: groups)"), oidc.Text("username_claim", "The claim that names a person in the history"));
        var (authority, logout) = (oidc.Text("ca_file", "A PEM file with the authority that signed the provider's certificate"), oidc.Try(oidc.Find("logout_url", "Where people go after logging out"), text => ParseUrl(text, true)));
        var url = oidc.Try(issuer, text => ParseUrl(text, insecure));
        if ((issuer ?? client ?? secret) is { } given && (issuer is null || client is null || grants.Count == 0))
        {
            oidc.Fault(given, $"The OIDC login lacks {(issuer is null ? "issuer" : client is null ? "client_id" : "anyone to let in")}.", "Set issuer, client_id, and at least one of admins, operators and viewers.");
        }

        return url is null || client is null ? null : new OidcSettings(url, client.Text, secret, grants)
        {
            Name = name ?? url.Host,
            Scopes = scopes ?? "",
            GroupsClaim = groups ?? "groups",
            UsernameClaim = username,
            Authority = authority,
            IsInsecure = insecure,
            LogoutUrl = logout,
        };
    }

    public static Uri ParseUrl(string text, bool insecure) => !Uri.TryCreate(text, UriKind.Absolute, out var url) || url is not { Scheme: "http" or "https", UserInfo: "" }
        ? throw new ProblemException("This is not a plain web address.", "Write it as https://id.example.com.")
        : url.Scheme == "https" || url.IsLoopback || insecure ? url
        : throw new ProblemException($"{url.GetLeftPart(UriPartial.Authority)} is plain HTTP, where anyone on the way could log in as anyone.", "Use https, or set insecure: true.");

    private static string ParseWho(string text) => text.Split(':', 2, StringSplitOptions.TrimEntries) switch
    {
        [var kind, { Length: > 0 } value] when kind.ToLowerInvariant() is "group" or "sub" => $"{kind.ToLowerInvariant()}:{value}",
        [var mail] when mail == "*" || mail.Split('@') is [{ Length: > 0 }, { Length: > 0 }] => mail.ToLowerInvariant(),
        _ => throw new ProblemException($"'{Printable.Line(text, 80)}' names nobody.", "Write a mail address, *@DOMAIN, group:NAME, sub:ID or *."),
    };
}
