using System.Collections.Concurrent;
using Pawl.Registries.Aws;
using Pawl.Registries.Logins;
using Pawl.Registries.Wire;

namespace Pawl.Registries;

/// <summary>What stays true from one run to the next: connections, challenges, tokens and quotas. It holds no answer and no failure.</summary>
internal sealed class RegistryConnections(RegistryOptions options, Log log, TimeProvider time) : IDisposable
{
    private readonly Dictionary<string, Endpoint> endpoints = [];

    public RegistryOptions Options => options;

    public Log Log => log;

    public TimeProvider Time => time;

    public DiskCache Cache { get; } = new(options.CacheFolder is { } folder ? Path.Combine(folder, "registries") : null, log, time);

    public ConcurrentDictionary<string, Challenge> Challenges { get; } = new();

    public ConcurrentDictionary<(Challenge Challenge, string Path, Credential? Credential), Token> Tokens { get; } = new();

    public ConcurrentDictionary<EcrHost, Login> EcrLogins { get; } = new();

    public ConcurrentDictionary<string, Quota> Quotas { get; } = new();

    public Endpoint EndpointFor(string address)
    {
        lock (endpoints)
        {
            return endpoints.TryGetValue(address, out var known) ? known : endpoints[address] = new Endpoint(address, options, log, time);
        }
    }

    public void Dispose()
    {
        lock (endpoints)
        {
            foreach (var endpoint in endpoints.Values)
            {
                endpoint.Dispose();
            }
        }
    }
}
