using System.Collections.Concurrent;
using System.Text.Json;
using Pawl.Registries.Wire;

namespace Pawl.Registries;

/// <summary>One run's questions to the APIs that stand beside registries. A check can do without them, so nothing is asked twice, and a service that fails is left alone.</summary>
internal sealed class VendorApis(RegistryConnections connections, CancellationToken run)
{
    private readonly ConcurrentDictionary<string, Lazy<Lane>> lanes = new();
    private readonly ConcurrentDictionary<string, bool> failed = new();
    private readonly Shared<string, Reply?> firsts = new();
    private readonly Shared<(string, string), Reply?> answers = new();

    /// <summary>Undefined unless the answer is a success, and JSON.</summary>
    public async Task<JsonElement> JsonAsync(string address, string route, string? authorization = null) => (await GetAsync(address, route, authorization))?.ReadJson() ?? default;

    /// <summary>Null unless it succeeds. A service's first request goes alone, so that one that is down costs one request.</summary>
    public async Task<Reply?> GetAsync(string address, string route, string? authorization = null)
    {
        Task<Reply?> OnceAsync() => answers.GetAsync((address, route), () => SendAsync(address, route, authorization), run);

        await firsts.GetAsync(address, OnceAsync, run);
        return await OnceAsync();
    }

    private async Task<Reply?> SendAsync(string address, string route, string? authorization)
    {
        if (failed.ContainsKey(address))
        {
            return null;
        }

        try
        {
            // A lane of its own: trouble here must not slow down or close the registry's.
            var lane = lanes.GetOrAdd(address, _ => new(() =>
            {
                var endpoint = connections.EndpointFor(address);
                return new Lane(endpoint, endpoint.Options with { Retries = 0 }, _ => { }, connections.Log, connections.Time, run);
            })).Value;
            var reply = await lane.SendAsync(new Call(HttpMethod.Get, new Uri(lane.Endpoint.Root, route)) { Authorization = authorization });
            if (reply.Status >= 500 || (authorization is not null && reply.Status is 401 or 403))
            {
                failed[address] = true;
            }

            return reply.IsSuccess ? reply : null;
        }
        catch (ProblemException cause)
        {
            connections.Log.Debug(cause.Message);
            failed[address] = true;
            return null;
        }
    }
}
