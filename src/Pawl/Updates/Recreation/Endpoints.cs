using System.Net;
using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Updates.Recreation;

/// <summary>What the user asked for on one network.</summary>
internal sealed record Endpoint(string Network, JsonObject Settings)
{
    /// <summary>Only networks that a user made have DNS, and the engine refuses aliases elsewhere.</summary>
    public bool HasNames() => Network is not ("bridge" or "host" or "none" or "default");

    public Endpoint With(string key, JsonNode? value)
    {
        var settings = Settings.DeepClone().AsObject();
        settings[key] = value;
        return this with { Settings = settings };
    }
}

internal static class Endpoints
{
    private static readonly string[] Assigned =
        ["NetworkID", "EndpointID", "Gateway", "IPAddress", "IPPrefixLen", "IPv6Gateway", "GlobalIPv6Address", "GlobalIPv6PrefixLen", "DNSNames", "MacAddress"];

    /// <summary>Its replacement has to join some networks after it has been created.</summary>
    public static bool NeedConnecting(Container old, EngineInfo engine) => !engine.JoinsAllNetworksAtCreate && old.Networks.Count() > 1;

    /// <summary>The old container's networks, primary first. <paramref name="body"/> loses what would conflict with them.</summary>
    public static IReadOnlyList<Endpoint> Carry(Container old, JsonObject body, EngineInfo engine)
    {
        var host = body["HostConfig"]!.AsObject();
        if (References.SharesNetwork(old))
        {
            // Inspect shows what the owner supplies, and create refuses it.
            Array.ForEach(["Hostname", "Domainname", "ExposedPorts", "MacAddress"], key => body.Remove(key));
            Array.ForEach(["PortBindings", "PublishAllPorts", "Dns", "ExtraHosts", "Links"], key => host.Remove(key));
            return [];
        }

        var endpoints = Of(old, engine);
        if (!engine.IsPodman && !old.Networks.Any(network => IsPrimary(old, network)))
        {
            // It was disconnected from the network that it was created on.
            host["NetworkMode"] = endpoints is [var first, ..] ? first.Network : old.NetworkMode == "host" ? "host" : "none";
        }

        if (engine.Speaks(44))
        {
            body.Remove("MacAddress");
        }

        return endpoints;
    }

    public static IReadOnlyList<Endpoint> Of(Container old, EngineInfo engine) =>
    [
        .. old.Networks.OrderByDescending(network => IsPrimary(old, network)).ThenBy(network => network.Key, StringComparer.Ordinal).Select(network =>
        {
            var endpoint = new Endpoint(network.Key, network.Value?.DeepClone().AsObject() ?? []);
            Array.ForEach(Assigned, key => endpoint.Settings.Remove(key));
            var aliases = endpoint.Settings.Strings("Aliases").Where(alias => endpoint.HasNames() && alias != old.ShortId).Distinct().ToJsonArray();
            endpoint = endpoint.With("Aliases", aliases.Count == 0 ? null : aliases);
            return engine is { IsPodman: false } && engine.Speaks(44) && MacToKeep(old, network, engine) is { } mac ? endpoint.With("MacAddress", mac) : endpoint;
        }),
    ];

    // An endpoint shows the address in use, chosen or not. Up to API 1.51 the config tells for the primary network. Otherwise only
    // one made from the IP address is surely generated, and would clash once that changes hands; keeping a random one harms nobody.
    private static string? MacToKeep(Container old, KeyValuePair<string, JsonNode?> network, EngineInfo engine)
    {
        var inUse = network.Value.String("MacAddress");
        var derived = IPAddress.TryParse(network.Value.String("IPAddress"), out var address) ? "02:42:" + string.Join(':', address.GetAddressBytes().Select(part => $"{part:x2}")) : "";
        var mac = IsPrimary(old, network) && !engine.Speaks(52) ? old.Config.String("MacAddress") : inUse == derived ? "" : inUse;
        return mac.Length == 0 ? null : mac;
    }

    private static bool IsPrimary(Container old, KeyValuePair<string, JsonNode?> network) => old.NetworkMode is "default" or ""
        ? network.Key == "bridge"
        : network.Key == old.NetworkMode || network.Value.String("NetworkID").StartsWith(old.NetworkMode, StringComparison.Ordinal);
}
