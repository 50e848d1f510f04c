using System.Net;
using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Registries.Logins;
using Pawl.Registries.Wire;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Registries;

/// <summary>Reads <c>registries:</c>, and the flags and variables that go before it.</summary>
internal static class RegistrySettings
{
    private const string Everyone = "default";

    public static RegistryOptions Read(Section root)
    {
        var forced = ReadPace(root, (key, _, _) => root.FindVariable("PAWL_" + key.ToUpperInvariant()));
        var mirrors = Mirrors(root, Listed(root.FindVariable("PAWL_REGISTRY_MIRROR")));
        var insecure = Checked(root, Listed(root.FindVariable("PAWL_INSECURE_REGISTRY")), text => IPNetwork.TryParse(text, out _) || HostOf(text) is not null, "host[:port], or a range such as 10.0.0.0/8")
            .ConvertAll(text => HostOf(text) ?? text);
        var folders = Checked(root, Listed(root.FindVariable("PAWL_CERTS_DIR")), Directory.Exists, "a folder that exists, with a folder for each registry in it");

        Dictionary<string, HostOptions> hosts = [];
        List<(string, Login)> patterns = [];
        foreach (var entry in root.Named("registries", "Logins, certificates and limits, by host[:port]. The entry 'default' sets the limits of all"))
        {
            if (entry.Name.Split('.') is [.., _, var domain, var top] && entry.Name.Contains('*') && !(domain + top).Contains('*') && HostOf(entry.Name.Replace('*', 'a')) is not null)
            {
                patterns.AddRange(ReadLogin(entry, null) is { } login ? [(entry.Name.ToLowerInvariant(), login)] : []);
                continue;
            }

            var name = entry.Name.Equals(Everyone, StringComparison.OrdinalIgnoreCase) ? Everyone : HostOf(entry.Name);
            var host = ReadHost(entry, name);
            var isInsecure = entry.Switch("insecure", "Allow plain HTTP or any certificate") == true;
            var own = Mirrors(entry, entry.List("mirrors", "For docker.io: the URLs to ask before it"));
            var fault = name switch
            {
                null => new Problem($"'{Printable.Line(entry.Name.Split('@')[^1], 80)}' is not a registry's host.", "Write it as images name it, such as docker.io, ghcr.io or nas:5000, with no path."),
                Everyone when isInsecure || host != new HostOptions { Pace = host.Pace } => new Problem("The default entry takes only concurrency, delay, timeout and retries.", "Move the rest under its registry's host."),
                not Repository.DockerHub when own.Count > 0 => new Problem("Only Docker Hub has mirrors.", "Move them under docker.io."),
                _ => hosts.TryAdd(name, host with { Pace = forced.Or(host.Pace) }) ? null : new Problem($"{name} has two entries.", "Join them."),
            };
            if (fault is not null)
            {
                entry.Fault(fault.Cause, fault.Fix);
            }

            mirrors = mirrors.Count > 0 ? mirrors : own;
            insecure.AddRange(isInsecure && name is not null ? [name] : []);
        }

        var authority = root.Find("registry_ca", "A PEM file of authorities to trust for every registry");
        return (hosts.Remove(Everyone, out var shared) ? shared.Pace : forced).Over(new RegistryOptions
        {
            Mirrors = mirrors,
            MirrorsFirst = mirrors.Count > 0,
            InsecureRegistries = insecure,
            CertificateFolders = folders,
            Hosts = hosts,
            LoginPatterns = patterns,
            NeedsTls13 = root.Choice("registry_tls", "The lowest version of TLS for registries (default: the system's, as a rule 1.2)", "1.2", "1.3") == "1.3",
            SpareLogin = ReadLogin(root.Map("spare_login", "A login for any registry that has none and refuses anonymous access"), null),
            Authority = root.Try(authority, Certificates.Read) is null ? null : Path.GetFullPath(authority!.Text),
            CacheFolder = Folders.Cache,
        });
    }

    private static HostOptions ReadHost(Section entry, string? name)
    {
        var (authority, certificate, key) = (entry.Find("ca", "A PEM file of authorities to trust"), entry.Find("cert", "A client certificate's PEM file"), entry.Find("key", "That certificate's key"));
        if ((certificate is null) != (key is null))
        {
            entry.Fault((certificate ?? key)!, "A client certificate needs both cert and key.", "Add the other.");
        }

        return new HostOptions
        {
            Login = ReadLogin(entry, name),
            Authority = entry.Try(authority, Certificates.Read) is null ? null : Path.GetFullPath(authority!.Text),
            Client = key is null || entry.Try(certificate, path => Certificates.ReadPair(new ClientPair(path, key.Text))) is null
                ? null
                : new ClientPair(Path.GetFullPath(certificate!.Text), Path.GetFullPath(key.Text)),
            Pace = ReadPace(entry, (setting, help, schema) => entry.Find(setting, help, schema)),
        };
    }

    private static Login? ReadLogin(Section entry, string? name)
    {
        var (user, password, token) = (entry.Secret("username", "The login's user"), entry.Secret("password", "Its password"), entry.Secret("token", "Its access token; with no user, a bearer token"));
        if ((password ?? token ?? user) is not { } given)
        {
            return null;
        }

        var fault = given switch
        {
            _ when password is not null && token is not null => new Problem("The login has both a password and a token.", "Remove one of them."),
            _ when (password ?? token) is not { Text.Length: > 0 } => new Problem("The login's password or token is missing or empty.", "Set password, token, password_file or token_file."),
            _ when user is not { Text.Length: > 0 } && (password is not null || name == Repository.DockerHub) => new Problem("The login has no username.", "Add it."),
            _ => null,
        };
        if (fault is not null)
        {
            entry.Fault(given, fault.Cause, fault.Fix);
        }

        // GHCR takes a GitHub token only as a password, and with any user.
        var username = user?.Text ?? (name == "ghcr.io" ? "token" : null);
        return new Login(new Credential(username is null ? CredentialKind.RegistryToken : CredentialKind.Password, username ?? "", given.Text), given.ToString()) { IsConfigured = true };
    }

    private static Pace ReadPace(Section section, Func<string, string, JsonObject?, Given?> find)
    {
        int? Count(string key, string help, int least, int most)
        {
            var given = find(key, help, new JsonObject { ["type"] = "integer", ["minimum"] = least, ["maximum"] = most });
            return section.Try<int?>(given, text => Variables.ParseNumber(given!.Source, text, least, most));
        }

        TimeSpan? Span(string key, string help, TimeSpan least, string range)
        {
            var given = find(key, help, null);
            return section.Try<TimeSpan?>(given, text => Durations.TryParse(text, out var span) && span >= least && span.TotalHours <= 1
                ? span
                : throw Variables.Invalid(given!.Source, text, $"a duration {range}, such as 500ms or 30s"));
        }

        return new Pace(
            Count("concurrency", "Requests in flight (default 16)", 1, 256),
            Span("delay", "The least time between two requests (default none)", TimeSpan.Zero, "of at most 1h"),
            Span("timeout", "How long an answer may take (default 15s)", TimeSpan.FromMilliseconds(1), "from 1ms to 1h"),
            Count("retries", "Further tries after a rate limit or a server error (default 3)", 0, 20));
    }

    private static IEnumerable<Given> Listed(Given? given) =>
        given?.Text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Select(text => given with { Text = text }) ?? [];

    private static List<string> Mirrors(Section section, IEnumerable<Given> values) => Checked(
        section, values, text => Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", UserInfo: "", Query: "", Fragment: "" }, "a URL such as https://mirror.example.com");

    private static List<string> Checked(Section section, IEnumerable<Given> values, Func<string, bool> isGood, string expected) =>
    [
        .. values.Select(given => section.Try(given, text => isGood(text) ? text
            : text.Contains('@', StringComparison.Ordinal) ? throw new ProblemException($"{given.Source} cannot hold a login.", $"Set it to {expected}, and put the login under registries in pawl.yml.")
            : throw Variables.Invalid(given.Source, text, expected))).OfType<string>(),
    ];

    /// <summary>The registry as references name it. Docker Hub has several spellings.</summary>
    private static string? HostOf(string text) =>
        ImageReference.TryParse(text.Split("://", 2)[^1].TrimEnd('/') + "/any/name", out var reference, out _) && reference.Repository.Path == "any/name" ? reference.Repository.Registry : null;
}
