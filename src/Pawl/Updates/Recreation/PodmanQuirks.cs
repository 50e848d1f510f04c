using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Updates.Recreation;

/// <summary>Podman's inspect output is not valid input for its create.</summary>
internal static class PodmanQuirks
{
    /// <summary>Mends <paramref name="body"/>, and gives the networks to create it on.</summary>
    public static IReadOnlyList<Endpoint> Mend(Original original, JsonObject body, IReadOnlyList<Endpoint> networks)
    {
        var (host, options) = (body["HostConfig"]!.AsObject(), new PodmanOptions(original));
        PodmanDefaults.Subtract(original, body);
        MendLimits(host);
        MendHealthCheck(body["Healthcheck"]);
        MendLog(host, original.Container.Raw.At(PodmanApi.View, "LogConfig"));

        // A port that is only exposed is listed with no binding, which create takes for "publish it anywhere".
        host["PortBindings"] = new JsonObject(host.Members("PortBindings").Where(port => !port.Value.IsEmpty()).Select(port => KeyValuePair.Create(port.Key, port.Value?.DeepClone())));
        host["UsernsMode"] = options.All("--userns").LastOrDefault() ?? host.String("UsernsMode");
        host["Sysctls"] ??= options.All("--sysctl").Select(setting => setting.Split('=', 2)).DistinctBy(parts => parts[0]).ToDictionary(parts => parts[0], parts => parts[^1]).ToJsonObject();
        options.HandOn(body["Labels"]!.AsObject());

        // host, pasta and slirp4netns are listed as networks, but cannot be joined.
        return host.String("NetworkMode") == "bridge" ? [.. networks.Select(endpoint => WithFixedAddresses(endpoint, options))] : [];
    }

    private static void MendLimits(JsonObject host)
    {
        // On version 2 of control groups, any value fails at start.
        if (host.Number("MemorySwappiness") is <= 0)
        {
            host.Remove("MemorySwappiness");
        }

        if (host.Number("NanoCpus") is > 0)
        {
            // The first is only worked out from the other two, and create refuses both forms together.
            Array.ForEach(host.Number("CpuPeriod") is null or 0 or 100_000 ? ["CpuPeriod", "CpuQuota"] : ["NanoCpus"], (string key) => host.Remove(key));
        }

        foreach (var device in host.Objects("Devices").Where(device => device.String("CgroupPermissions") == ""))
        {
            device["CgroupPermissions"] = "rwm";
        }

        foreach (var limit in host.Objects("Ulimits"))
        {
            limit["Name"] = limit.String("Name").Replace("RLIMIT_", "", StringComparison.Ordinal).ToLowerInvariant();
        }
    }

    // Create joins the words of a check and splits them again at each space. Only a line for the shell comes through whole.
    private static void MendHealthCheck(JsonNode? check)
    {
        if (check.Strings("Test").ToArray() is ["CMD", .. var words] && words.Any(word => word.Length == 0 || word.Any(char.IsWhiteSpace)))
        {
            check!["Test"] = new[] { "CMD-SHELL", string.Join(' ', words.Select(word => $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'")) }.ToJsonArray();
        }
    }

    private static void MendLog(JsonObject host, JsonNode? own)
    {
        if (own is not null)
        {
            var settings = new Dictionary<string, string> { ["max-size"] = own.String("Size"), ["tag"] = own.String("Tag") };
            host["LogConfig"] = new JsonObject { ["Type"] = own.String("Type"), ["Config"] = settings.Where(setting => setting.Value is not ("" or "0B" or "-1B")).ToJsonObject() };
        }
    }

    private static Endpoint WithFixedAddresses(Endpoint endpoint, PodmanOptions options)
    {
        var (v4, v6) = (options.Fixed(endpoint.Network, "ip", "--ip"), options.Fixed(endpoint.Network, "ip6", "--ip6"));
        endpoint = options.Fixed(endpoint.Network, "mac", "--mac-address") is { } mac ? endpoint.With("MacAddress", mac) : endpoint;
        return (v4 ?? v6) is null ? endpoint : endpoint.With("IPAMConfig", new JsonObject { ["IPv4Address"] = v4, ["IPv6Address"] = v6 });
    }
}
