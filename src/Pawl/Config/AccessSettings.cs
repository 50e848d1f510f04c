using System.Text.RegularExpressions;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Config;

internal sealed record ConfiguredUser(string Name, PasswordHash Hash, string Role);

/// <summary>Who may use the server. Roles are words of <see cref="Roles"/>.</summary>
internal sealed partial record AccessSettings
{
    public static IReadOnlyList<string> Roles { get; } = ["viewer", "operator", "admin"];

    public const string NameRule = "Use up to 64 letters, digits and . _ @ + -, beginning with a letter or digit.";

    public Given? ApiToken { get; init; }

    public Given? MetricsToken { get; init; }

    public bool MetricsAreOpen { get; init; }

    public IReadOnlyList<ConfiguredUser> Users { get; init; } = [];

    public OidcSettings? Oidc { get; init; }

    /// <summary>The role of someone with no credentials.</summary>
    public string? Anonymous { get; init; }

    /// <summary>The host names under which an anonymous caller may come, beside addresses, <c>localhost</c> and that of <c>public_url</c>.</summary>
    public IReadOnlyList<string> AnonymousHosts { get; init; } = [];

    public static AccessSettings Read(Section root)
    {
        var auth = root.Map("auth", "Who may use the server", "PAWL_AUTH_");
        var users = auth.Named("users", "Users beside those of 'pawl user', by name");
        foreach (var twin in users.GroupBy(user => user.Name, StringComparer.OrdinalIgnoreCase).SelectMany(same => same.Skip(1)))
        {
            twin.Fault($"The user {Printable.Line(twin.Name, 64)} is there twice.", "Remove one: names know no letter case.");
        }

        return new AccessSettings
        {
            ApiToken = Token(root, "api_token", "An administrator's bearer token"),
            MetricsToken = Token(root, "metrics_token", "A bearer token for /metrics alone"),
            MetricsAreOpen = root.Switch("metrics_open", "Let anyone read /metrics") == true,
            Users = [.. users.Select(ReadUser).OfType<ConfiguredUser>()],
            Oidc = OidcSettings.Read(auth.Map("oidc", "Logins through an OpenID Connect provider", "PAWL_AUTH_OIDC_")),
            Anonymous = auth.Choice("anonymous", "The role of callers with no credentials (default: none, they are refused)", ["none", .. Roles]) is { } role and not "none" ? role : null,
            AnonymousHosts = [.. auth.List("anonymous_hosts", "Host names under which anonymous callers reach the server, beside that of public_url").Select(host => host.Text)],
        };
    }

    public static bool IsName(string name) => Name().IsMatch(name);

    private static Given? Token(Section root, string key, string help)
    {
        var token = root.Secret(key, help);
        if (token is not null && (token.Text.Length == 0 || token.Text.AsSpan().ContainsAnyExceptInRange(' ', '~')))
        {
            root.Fault(token, $"{token.Source} is empty, or holds characters that no HTTP header can carry.", "Make one with 'openssl rand -hex 32'.");
        }

        return token;
    }

    private static ConfiguredUser? ReadUser(Section user)
    {
        var (given, role) = (user.Secret("password_hash", "An Argon2id hash, from 'pawl user hash'"), user.Choice("role", "What the user may do (default: viewer)", [.. Roles]));
        if (user.IsGiven && !IsName(user.Name))
        {
            user.Fault($"'{Printable.Line(user.Name, 64)}' cannot be a user's name.", NameRule);
        }
        else if (user.IsGiven && given is null)
        {
            user.Fault($"The user {user.Name} has no password_hash.", "Make one with 'pawl user hash'.");
        }

        return user.Try(given, PasswordHash.Parse) is { } hash ? new ConfiguredUser(user.Name, hash, role ?? Roles[0]) : null;
    }

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9._@+-]{0,63}\z")]
    private static partial Regex Name();
}
