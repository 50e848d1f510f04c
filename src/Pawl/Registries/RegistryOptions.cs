namespace Pawl.Registries;

internal sealed record RegistryOptions
{
    /// <summary>Requests in flight for each registry. A 429 halves it for the rest of the run.</summary>
    public int Concurrency { get; init; } = 16;

    /// <summary>The least time between the starts of two requests to one registry.</summary>
    public TimeSpan Delay { get; init; }

    /// <summary>For one request, from connecting to its last byte.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>Further tries after a 429, a server error or a dropped connection. A timeout is never tried again.</summary>
    public int Retries { get; init; } = 3;

    /// <summary>How long one request may wait, in all, for a rate limit to pass.</summary>
    public TimeSpan LongestWait { get; init; } = TimeSpan.FromSeconds(60);

    /// <summary>URLs of Docker Hub's mirrors, in order.</summary>
    public IReadOnlyList<string> Mirrors { get; init; } = [];

    /// <summary>A mirror can be stale, so tags are looked up there only when Docker Hub fails, unless this is set.</summary>
    public bool MirrorsFirst { get; init; }

    /// <summary>Each a <c>host[:port]</c> or an address range such as <c>10.0.0.0/8</c>. Loopback needs no entry.</summary>
    public IReadOnlyList<string> InsecureRegistries { get; init; } = [];

    /// <summary>Folders laid out as Docker's <c>certs.d</c>, besides Docker's own.</summary>
    public IReadOnlyList<string> CertificateFolders { get; init; } = [];

    /// <summary>By <c>host[:port]</c>.</summary>
    public IReadOnlyDictionary<string, HostOptions> Hosts { get; init; } = new Dictionary<string, HostOptions>();

    /// <summary>For hosts such as <c>*.azurecr.io</c>. A star stays between two dots.</summary>
    public IReadOnlyList<(string Pattern, Logins.Login Login)> LoginPatterns { get; init; } = [];

    public bool NeedsTls13 { get; init; }

    /// <summary>Offered for a repository that has refused anonymous access, on a registry with no login of its own.</summary>
    public Logins.Login? SpareLogin { get; init; }

    /// <summary>A PEM file of further authorities for every registry.</summary>
    public string? Authority { get; init; }

    /// <summary>Null keeps nothing on disk.</summary>
    public string? CacheFolder { get; init; }

    /// <summary>Reads other programs' variables: Docker's, the proxy's and AWS's.</summary>
    public Func<string, string?> Environment { get; init; } = System.Environment.GetEnvironmentVariable;

    /// <summary>Adds what an engine's <c>/info</c> says to what the user set.</summary>
    public RegistryOptions WithEngine(IEnumerable<string> mirrors, IEnumerable<string> insecureRegistries) => this with
    {
        Mirrors = MirrorsFirst ? Mirrors : [.. Mirrors.Union(mirrors)],
        InsecureRegistries = [.. InsecureRegistries.Union(insecureRegistries)],
    };

    /// <summary>The one that the settings give it.</summary>
    public Logins.Login? LoginFor(string host) => Hosts.GetValueOrDefault(host)?.Login ?? LoginPatterns
        .FirstOrDefault(each => each.Pattern.Count('.') == host.Count('.') && System.IO.Enumeration.FileSystemName.MatchesSimpleExpression(each.Pattern, host)).Login;

    /// <summary>With that registry's own limits.</summary>
    public RegistryOptions For(string host) => Hosts.GetValueOrDefault(host)?.Pace.Over(this) ?? this;

    /// <summary>The first of these variables that is not blank.</summary>
    public string? Variable(params string[] names) => names.Select(name => Environment(name)?.Trim()).FirstOrDefault(value => value is { Length: > 0 });

    public string Home => Variable("HOME") ?? System.Environment.GetFolderPath(System.Environment.SpecialFolder.UserProfile);
}
