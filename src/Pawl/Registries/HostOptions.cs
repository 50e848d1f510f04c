using Pawl.Registries.Logins;

namespace Pawl.Registries;

/// <summary>What <c>pawl.yml</c> says of one registry or mirror. Null leaves the setting that all share.</summary>
internal sealed record HostOptions
{
    public Login? Login { get; init; }

    /// <summary>A PEM file of further authorities.</summary>
    public string? Authority { get; init; }

    public ClientPair? Client { get; init; }

    public Pace Pace { get; init; } = new();
}

/// <summary>The PEM files of a client certificate.</summary>
internal sealed record ClientPair(string Certificate, string Key);

/// <summary>The settings of <see cref="RegistryOptions"/> that each source may leave to a weaker one.</summary>
internal sealed record Pace(int? Concurrency = null, TimeSpan? Delay = null, TimeSpan? Timeout = null, int? Retries = null)
{
    public Pace Or(Pace weaker) => new(Concurrency ?? weaker.Concurrency, Delay ?? weaker.Delay, Timeout ?? weaker.Timeout, Retries ?? weaker.Retries);

    public RegistryOptions Over(RegistryOptions options) => options with
    {
        Concurrency = Concurrency ?? options.Concurrency,
        Delay = Delay ?? options.Delay,
        Timeout = Timeout ?? options.Timeout,
        Retries = Retries ?? options.Retries,
    };
}
