using System.Text;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Settings;

namespace Pawl.Config;

/// <summary>Reads the keys of a host's entry that say how its engine is reached. Keys that do not fit the address are faults, never passed over.</summary>
internal sealed class HostAccess(Section entry)
{
    private static readonly string[] OidcExtras = ["scope", "audience", "resource"];

    private readonly List<Given> said = [];

    /// <summary>It has any such key.</summary>
    public bool IsGiven => said.Count > 0;

    public bool HasAddress { get; private set; }

    public string Fingerprint(EngineAddress address) => Digest.Of(Encoding.UTF8.GetBytes($"{address}\0{address.Tls}\0{string.Join('\0', said.Select(given => $"{given.Source}={given.Text}"))}")).Hex;

    /// <summary>Null where it names none, or a bad one.</summary>
    public EngineAddress? Read()
    {
        var (written, context) = (Find("address", "unix:///path, tcp://host:port, https://host/path or ssh://user@host:port"), Find("context", "A context of the Docker CLI, in place of an address"));
        var (authority, certificate, key) = (Find("ca_file", "A PEM file with the authority that signed the engine's certificate"), Find("cert_file", "The client certificate"), Find("key_file", "Its key"));
        var verifies = Switch("tls_verify", "true: TLS, with the system's authorities unless ca_file is given. false: TLS with any certificate, which needs insecure: true beside a login");
        var (identity, knownHosts) = (Find("identity_file", "The private key for SSH (default: as ssh finds it)"), Find("known_hosts_file", "The file that holds its host key (default: as ssh finds it)"));
        var (isInsecure, isLocal) = (Switch("insecure", "Send its login over plain HTTP, or to a certificate that was not verified") == true, Switch("local", "Whether it is the machine that Pawl runs on, with the same files (default: true for a socket)"));
        var (login, map) = (Login(isInsecure), entry.List("path_map", "Where that host's folders of Compose files are mounted here, each THERE=HERE"));
        var timeout = entry.Try(Find("connect_timeout", "How long it may take to answer before it counts as unreachable (default: 15s)"), text =>
            Variables.ParseDuration("connect_timeout", text) is { TotalSeconds: >= 1, TotalMinutes: <= 5 } span ? span : throw Variables.Invalid("connect_timeout", text, "a duration from 1s to 5m"));
        said.AddRange(map);
        map.ToList().ForEach(pair => entry.Try(pair, text => Compose.PathMap.Parse(text)));
        HasAddress = (written ?? context) is not null;

        var tls = (authority ?? certificate ?? key) is null && verifies is null ? null : new EngineTls(null, verifies != false) { Authority = PathOf(authority), Certificate = PathOf(certificate), Key = PathOf(key) };
        var origin = $"the host {entry.Name}";
        if ((entry.Try(written, text => EngineAddress.Parse(text, origin, tls, isWeb: true)) ?? entry.Try(context, name => EngineAddress.OfContext(name) with { Origin = origin })) is not { } address)
        {
            return null;
        }

        var isHttp = address is { SocketPath: null, Ssh: null };
        var (cause, fix) = address switch
        {
            _ when written is not null && context is not null => ("has both an address and a context", "Keep one of them."),
            _ when tls is not null && (!isHttp || context is not null || written!.Text.StartsWith("http://", StringComparison.OrdinalIgnoreCase)) =>
                ("has settings for TLS, which its address does not use", "Use tcp:// or https://, or remove them. A context brings its own certificates."),
            _ when key is not null && certificate is null => ("has a key_file and no cert_file", "Add the client certificate. The key for SSH is identity_file."),
            { Ssh: null } when (identity ?? knownHosts) is not null => ("has settings for SSH, which its address does not use", "Use ssh://, or remove them."),
            { Ssh: not null } when login is not null => ("has a login for a proxy, and an ssh:// address", "SSH logs in with a key: give identity_file, and put the user in the address."),
            _ when login is not null && isHttp && address.Tls is not { Verify: true } && !address.Url.IsLoopback && !isInsecure =>
                ($"would get its login {(address.Tls is null ? "in the clear" : "whatever certificate it shows")}, where anyone on the way could read it", "Use https:// with a certificate that Pawl can verify, or insist with 'insecure: true'."),
            _ => ("", ""),
        };
        if (cause.Length > 0)
        {
            entry.Fault($"The host {entry.Name} {cause}.", fix);
        }

        return address with
        {
            Name = entry.Name,
            Login = login,
            Ssh = address.Ssh is null ? null : address.Ssh with { Identity = PathOf(identity), KnownHosts = PathOf(knownHosts) },

            // Loopback may be the near end of a tunnel.
            IsRemote = !isLocal ?? address.SocketPath is null,
            PathMap = [.. map.Select(pair => pair.Text)],
            ConnectTimeout = timeout == default ? address.ConnectTimeout : timeout,
        };
    }

    private static string? PathOf(Given? given) => given is null ? null : given.Text.StartsWith("~/", StringComparison.Ordinal) ? Path.Combine(Variables.Home, given.Text[2..]) : given.Text;

    private EngineLogin? Login(bool isInsecure)
    {
        var (user, password) = (Find("username", "For a proxy that asks for Basic authentication"), Note(entry.Secret("password", "Its password")));
        var (token, oidc) = (Note(entry.Secret("token", "For a proxy that asks for a bearer token")), Oidc(entry.Map("oidc", "For a proxy that takes an OpenID Connect provider's tokens"), isInsecure));
        var (cause, fix) = (user, password, token) switch
        {
            _ when new object?[] { user ?? password, token, oidc }.Count(kind => kind is not null) > 1 => ("has more than one kind of login", "Keep one of username with password, token and oidc."),
            (null, not null, _) or (not null, null or { Text: "" }, _) => ("has half a login", "Give both username and password."),
            (_, _, not null) when !EngineLogin.IsToken(token.Text) => ("has a token that is empty, or holds a space or an odd character", "Give the token alone, without 'Bearer'."),
            _ => ("", ""),
        };
        if (cause.Length > 0)
        {
            entry.Fault($"The host {entry.Name} {cause}.", fix);
            return null;
        }

        return user is not null ? EngineLogin.Basic(user.Text, password!.Text) : token is not null ? EngineLogin.Bearer(token.Text) : oidc;
    }

    private ClientCredentials? Oidc(Section oidc, bool isInsecure)
    {
        var (issuer, endpoint) = (Note(oidc.Find("issuer", "The provider's address")), Note(oidc.Find("token_url", "Its token endpoint, in place of issuer")));
        var (client, secret) = (Note(oidc.Find("client_id", "Pawl's name at the provider")), Note(oidc.Secret("client_secret", "Its secret")));
        var authority = Note(oidc.Find("ca_file", "A PEM file with the authority that signed the provider's certificate"));
        var extras = OidcExtras.Select(key => (Key: key, Given: Note(oidc.Find(key, $"The {key} to ask for", joins: key == "scope" ? " " : null))))
            .Where(each => each.Given is not null).ToDictionary(each => each.Key, each => each.Given!.Text);
        if (oidc.IsGiven && ((issuer is null) == (endpoint is null) || client is null || secret is null))
        {
            oidc.Fault($"The OIDC login of the host {entry.Name} is not complete.", "Set client_id, client_secret, and one of issuer and token_url.");
        }

        return oidc.Try(endpoint ?? issuer, text => OidcSettings.ParseUrl(text, isInsecure)) is { } url && client is not null && secret is not null
            ? new ClientCredentials(url, client.Text, secret.Text, extras, TimeProvider.System) { IsIssuer = endpoint is null, IsInsecure = isInsecure, Authority = PathOf(authority) }
            : null;
    }

    private Given? Find(string key, string help) => Note(entry.Find(key, help));

    private bool? Switch(string key, string help)
    {
        var value = entry.Switch(key, help);
        Note(value is null ? null : new Given($"{value}", key));
        return value;
    }

    private Given? Note(Given? given)
    {
        said.AddRange(given is null ? [] : [given]);
        return given;
    }
}
