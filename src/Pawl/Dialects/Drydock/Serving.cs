using System.Text.RegularExpressions;
using Pawl.Config;
using Pawl.Server.Access;
using Pawl.Settings;

namespace Pawl.Dialects.Drydock;

/// <summary><c>SERVER_*</c>, <c>AUTH_*</c> and the log.</summary>
internal static partial class Serving
{
    public static void Translate(Branch root)
    {
        var (into, document, server) = (root.Into, root.Into.Document, root.At("SERVER"));
        document.Set("listen", server.Switch("ENABLED") == false ? null : $"0.0.0.0:{server.Number("PORT") ?? 3000}", server.Find("PORT")?.Source);
        if (server.Switch("TLS_ENABLED") == true)
        {
            _ = (server.Need("TLS_CERT"), server.Need("TLS_KEY"));
            server.Copy("TLS_CERT", "tls.certificate");
            server.Copy("TLS_KEY", "tls.key");
        }

        if (server.Switch("CORS_ENABLED") == true)
        {
            document.Set("cors_origins", "*");
            server.Copy("CORS_ORIGIN", "cors_origins");
        }

        server.Copy("BASEPATH", "base_path");
        server.Copy("NAME", "instance");
        root.Copy("PUBLIC_URL", "public_url");
        document.Set("metrics_open", !server.Switch("METRICS_AUTH"));
        server.Hide(server.Find("METRICS_TOKEN"), ["metrics_token"]);
        if (server.Switch("WEBHOOK_ENABLED") == true)
        {
            (string Theirs, string Ours)[] tokens = [("TOKEN", "token"), ("TOKENS_WATCHALL", "check_all_token"), ("TOKENS_WATCH", "check_token"), ("TOKENS_UPDATE", "update_token"), ("SECRET", "registry_secret")];
            Array.ForEach(tokens, token => server.Hide(server.Find("WEBHOOK_" + token.Theirs), ["webhooks", token.Ours]));
        }

        server.Ignore("its ENABLED is not true", "WEBHOOK", "TLS", "CORS_ORIGIN");
        server.Ignore("Pawl allows the methods that its routes have", "CORS_METHODS");
        server.Copy("TRUSTPROXY", "trusted_proxies", text => text.Split(',').All(each => each.Contains(':') || each.Count('.') == 3) ? text : null);
        if (server.Find("TRUSTPROXY") is { } proxy && !document.Root.ContainsKey("trusted_proxies") && Knobs.Truth(proxy.Text) != false)
        {
            into.Ignore(proxy.Source, "any caller could then claim another's address; name the proxy's address in it");
        }

        server.Ignore("a user's role says what is allowed", "FEATURE");
        server.Ignore("the cookie is always SameSite=Lax", "COOKIE");
        root.Ignore("sessions are kept in the state, and need no secret", "SESSION_SECRET");
        root.Ignore("those routes are always there", "COMPAT_WUDCARD");
        root.Ignore("/metrics is always there, behind a login", "PROMETHEUS");

        document.Set("log_format", root.Choice("LOG_FORMAT", "text", "json"));
        into.LogLevel = root.Choice("LOG_LEVEL", "trace", "debug", "info", "warn", "error", "fatal") switch { "trace" or "debug" => LogLevel.Debug, "warn" => LogLevel.Warning, "error" or "fatal" => null, _ => LogLevel.Info };
        Users(root.At("AUTH"));
        Provider(root.At("AUTH_OIDC"));
        if (root.Switch("ANONYMOUS_AUTH_CONFIRM", "AUTH_ANONYMOUS_CONFIRM") == true && !document.Root.ContainsKey("auth"))
        {
            document.Set("auth.anonymous", "operator", root.Find("ANONYMOUS_AUTH_CONFIRM", "AUTH_ANONYMOUS_CONFIRM")!.Source);
        }
    }

    private static void Users(Branch auth)
    {
        void Add(Given user, Given secret, string hash)
        {
            auth.Hide(secret, ["auth", "users", user.Text, "password_hash"], hash);
            auth.Into.Document.Set(["auth", "users", user.Text, "role"], "admin", user.Source);
        }

        foreach (var basic in auth.At("BASIC").Children)
        {
            var written = basic.Need("HASH");
            var hash = written.Replace("$$", "$", StringComparison.Ordinal);
            hash = hash.Split('$') is ["argon2id", var memory, var passes, var lanes, var salt, var output] ? $"$argon2id$v=19$m={memory},t={passes},p={lanes}${salt}${output}" : hash;
            if (DesHash().IsMatch(hash))
            {
                hash = OldHash.Des + hash;
            }
            else if (!HashOrItsRemains().IsMatch(hash) && basic.Find("HASH") is { } plain)
            {
                auth.Into.Note($"{plain.Source} is no hash, so it is taken for the password itself. 'pawl user hash' makes one.");
                hash = OldHash.OfPlain(written);
            }

            if ((basic.Need("USER"), basic.Find("USER"), basic.Find("HASH")) is (_, { } user, { } given) && auth.Into.Try(() => PasswordHash.Parse(hash), given.Source) is not null)
            {
                Add(user, given, hash);
            }
        }

        if (auth.At("ADMIN") is { Exists: true } admin && (admin.Need("USER"), admin.Need("PASSWORD"), admin.Find("USER"), admin.Find("PASSWORD")) is (_, _, { } name, { } password))
        {
            if (password.Text.Length is < Passwords.Shortest or > Passwords.Longest)
            {
                auth.Into.Fault($"{password.Source} is too short or too long.", $"Use {Passwords.Shortest} to {Passwords.Longest} characters.");
                return;
            }

            Add(name, password, Passwords.HashAsync(password.Text).GetAwaiter().GetResult().ToString());
        }
    }

    private static void Provider(Branch all)
    {
        if (all.Children.FirstOrDefault() is not { } oidc)
        {
            return;
        }

        _ = (oidc.Need("DISCOVERY"), oidc.Need("CLIENTID"));
        (string Theirs, string Ours)[] keys = [("DISCOVERY", "issuer"), ("CLIENTID", "client_id"), ("CAFILE", "ca_file"), ("INSECURE", "insecure"), ("LOGOUTURL", "logout_url"), ("USERNAMECLAIM", "username_claim")];
        Array.ForEach(keys, key => oidc.Copy(key.Theirs, "auth.oidc." + key.Ours));
        oidc.Hide(oidc.Find("CLIENTSECRET"), ["auth", "oidc", "client_secret"]);
        all.Into.Document.Set("auth.oidc.name", oidc.Name);
        all.Into.Document.Set("auth.oidc.operators", "*");
        all.Into.Note($"{oidc.Source}: register <public URL>/auth/oidc/callback with the provider. Everyone whom it lets in is an operator.");
        oidc.Ignore("Pawl shows its login page, and has time limits of its own", "REDIRECT", "TIMEOUT", "TTL");
        all.Ignore("Pawl takes one provider");
    }

    [GeneratedRegex(@"^[./0-9A-Za-z]{12}[.26AEIMQUYcgkosw]\z")]
    private static partial Regex DesHash();

    // Compose takes $name for a variable, and what it leaves of a hash is easy to guess.
    [GeneratedRegex(@"^([$./={]|[0-9][./0-9A-Za-z]{20,21}\z|argon2)|,t=")]
    private static partial Regex HashOrItsRemains();
}
