using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Text;
using static Pawl.Dialects.Watchtower.Api.Application;

namespace Pawl.Dialects.Watchtower.Api;

/// <summary>One service of an <see cref="Application"/>.</summary>
/// <param name="LaterNetworks">An older engine takes one network with the container, and the rest afterwards.</param>
internal sealed partial record AppService(string Name, string Container, JsonObject Body, IReadOnlyList<(string Network, JsonObject Endpoint)> LaterNetworks)
{
    /// <summary>The services that have to be healthy, or to have ended well, before it starts.</summary>
    public IReadOnlyList<(string Service, string Condition)> Waits { get; init; } = [];

    /// <param name="nameOf">From <c>networks</c> or <c>volumes</c> and a key there, to the engine's name.</param>
    public static AppService Read(string app, string name, JsonNode? spec, Func<string, string, string> nameOf)
    {
        Only(spec, $"the service {name}", "image", "container_name", "command", "entrypoint", "environment", "labels", "ports", "volumes", "networks", "network_mode", "depends_on", "restart",
            "env_file", "privileged", "tty", "stdin_open", "working_dir", "user", "hostname", "extra_hosts", "dns", "cap_add", "cap_drop", "devices", "healthcheck");
        var networks = (spec.String("network_mode").Length > 0 ? [] : Keys(spec.At("networks")).DefaultIfEmpty("default"))
            .OrderByDescending(key => Number(spec.At("networks", key), "priority") ?? 0).Select(key => (Network: nameOf("networks", key), Endpoint: Endpoint(name, spec.At("networks", key)))).ToList();
        var (ports, volumes) = (Items(spec.At("ports")).SelectMany(Ports).ToList(), Items(spec.At("volumes")).Select(volume => AppMount.Read(volume, nameOf)).ToList());
        var mounts = volumes.Select(volume => volume.Bind).OfType<string>().ToLookup(mount => mount.Contains(':', StringComparison.Ordinal));
        var restart = spec.String("restart").Split(':');
        var body = new JsonObject
        {
            ["Image"] = ImageReference.Parse(spec.String("image")).ToString(),
            ["Cmd"] = Command(spec.At("command"), "/bin/sh", "-c"),
            ["Entrypoint"] = Command(spec.At("entrypoint"), "/bin/sh", "-c"),
            ["Env"] = Pairs(spec.At("environment")).Concat(spec.Strings("env_file").Reverse().SelectMany(Compose.ServiceStart.ReadEnvFile)).DistinctBy(pair => pair.Key).Select(pair => $"{pair.Key}={pair.Value}").ToJsonArray(),
            ["Labels"] = new Dictionary<string, string> { [ContainerWorkload.ProjectLabel] = app, [ContainerWorkload.ServiceLabel] = name }.UnionBy(Pairs(spec.At("labels")), label => label.Key).ToJsonObject(),
            ["Tty"] = IsOn(spec, "tty"),
            ["OpenStdin"] = IsOn(spec, "stdin_open"),
            ["WorkingDir"] = spec.String("working_dir"),
            ["User"] = spec.String("user"),
            ["Hostname"] = spec.String("hostname"),
            ["Healthcheck"] = spec.At("healthcheck") is { } check ? Health(check) : null,
            ["ExposedPorts"] = Set(ports.Select(port => port.Inside)),
            ["Volumes"] = Set(mounts[false]),
            ["NetworkingConfig"] = new JsonObject { ["EndpointsConfig"] = new JsonObject(networks.Take(1).Select(first => KeyValuePair.Create(first.Network, (JsonNode?)first.Endpoint))) },
            ["HostConfig"] = new JsonObject
            {
                ["NetworkMode"] = networks is [var first, ..] ? first.Network : spec.String("network_mode"),
                ["Privileged"] = IsOn(spec, "privileged"),
                ["RestartPolicy"] = new Engine.RestartPolicy(restart[0].Length == 0 ? "no" : restart[0], restart is [_, var tries] ? Settings.Variables.ParseNumber("restart", tries, 0, 1000) : 0).ToJson(),
                ["Binds"] = mounts[true].ToJsonArray(),
                ["Mounts"] = new JsonArray([.. volumes.Select(volume => volume.Mount).OfType<JsonObject>()]),
                ["PortBindings"] = new JsonObject(ports.GroupBy(port => port.Inside, port => port.Outside).Select(same => KeyValuePair.Create(same.Key, (JsonNode?)new JsonArray([.. same])))),
                ["ExtraHosts"] = (spec.At("extra_hosts") is JsonObject hosts ? hosts.StringMap().Select(host => $"{host.Key}:{host.Value}") : spec.Strings("extra_hosts").Select(host => host.Replace('=', ':'))).ToJsonArray(),
                ["Dns"] = spec.Strings("dns").ToJsonArray(),
                ["CapAdd"] = spec.Strings("cap_add").ToJsonArray(),
                ["CapDrop"] = spec.Strings("cap_drop").ToJsonArray(),
                ["Devices"] = new JsonArray([.. spec.Strings("devices").Select(device => device.Split(':')).Select(parts =>
                    new JsonObject { ["PathOnHost"] = parts[0], ["PathInContainer"] = parts.ElementAtOrDefault(1) ?? parts[0], ["CgroupPermissions"] = parts.ElementAtOrDefault(2) ?? "rwm" })]),
            },
        };
        return new AppService(name, Named(spec.String("container_name") is [_, ..] own ? own : $"{app}-{name}-1", "A container's name"), body, [.. networks.Skip(1)])
        {
            Waits = [.. spec.Members("depends_on").Select(each => (each.Key, Condition: each.Value.String("condition"))).Where(each => each.Condition switch
            {
                "" or "service_started" => false,
                "service_healthy" or "service_completed_successfully" => true,
                _ => throw Settings.Variables.Invalid("A condition", each.Condition, "service_started, service_healthy or service_completed_successfully"),
            })],
        };
    }

    /// <summary>Of a list or a map.</summary>
    public static IEnumerable<string> Keys(JsonNode? node) => node is JsonObject map ? map.Select(member => member.Key) : node.Strings();

    /// <summary>Of a map, or of a list of <c>KEY=VALUE</c>.</summary>
    public static IEnumerable<KeyValuePair<string, string>> Pairs(JsonNode? node) => node is JsonObject ? node.StringMap()
        : node.Strings().Reverse().Select(pair => pair.Split('=', 2)).DistinctBy(parts => parts[0]).Reverse().Select(parts => KeyValuePair.Create(parts[0], parts.ElementAtOrDefault(1) ?? ""));

    private static int? Number(JsonNode? map, string key) => map.String(key) is [_, ..] text ? Settings.Variables.ParseNumber(key, text, 0, 1_000_000) : null;

    private static JsonArray Items(JsonNode? node) => node is null ? [] : node as JsonArray ?? throw new ProblemException("Ports and volumes are lists.", "");

    private static JsonObject Set(IEnumerable<string> keys) => new(keys.Distinct().Select(key => KeyValuePair.Create(key, (JsonNode?)new JsonObject())));

    // As in the fork, and unlike Compose, one text goes to a shell.
    private static JsonArray? Command(JsonNode? node, params string[] shell) => node is null ? null : (node is JsonArray ? node.Strings() : [.. shell, node.String()]).ToJsonArray();

    private static JsonObject Endpoint(string service, JsonNode? spec)
    {
        Only(spec, $"a network of {service}", "aliases", "ipv4_address", "ipv6_address", "link_local_ips", "priority");
        return new JsonObject
        {
            ["Aliases"] = spec.Strings("aliases").Prepend(service).ToJsonArray(),
            ["IPAMConfig"] = new JsonObject { ["IPv4Address"] = spec.String("ipv4_address"), ["IPv6Address"] = spec.String("ipv6_address"), ["LinkLocalIPs"] = spec.Strings("link_local_ips").ToJsonArray() },
        };
    }

    private static IEnumerable<(string Inside, JsonObject Outside)> Ports(JsonNode? spec)
    {
        // The last three only describe a port, outside a Swarm.
        Only(spec, "a port", "target", "published", "host_ip", "protocol", "name", "mode", "app_protocol");
        var text = spec is JsonObject ? $"{spec.String("host_ip")}:{spec.String("published")}:{spec.String("target")}/{spec.String("protocol")}".TrimEnd('/') : spec.String();
        var parts = PortShape().Match(text).Groups;
        List<string> Range(string name) => parts[name].Value.Split('-') is [var first, var last] && (int.Parse(first, null), int.Parse(last, null)) is var (from, to)
            ? [.. Enumerable.Range(from, to - from is >= 0 and < 1024 ? to - from + 1 : 0).Select(port => $"{port}")]
            : [parts[name].Value];
        var inside = Range("inside");
        var outside = inside.Count == 1 || parts["outside"].Length == 0 ? inside.ConvertAll(_ => parts["outside"].Value) : Range("outside");
        return parts[0].Success && inside.Count > 0 && inside.Count == outside.Count
            ? inside.Zip(outside, (port, host) => ($"{port}/{(parts["protocol"].Success ? parts["protocol"].Value : "tcp")}", new JsonObject { ["HostIp"] = parts["address"].Value.Trim('[', ']'), ["HostPort"] = host }))
            : throw Settings.Variables.Invalid("A port", text, "[[ADDRESS:]HOST:]PORT[/udp], or ranges of one length, up to 1024");
    }

    private static JsonObject Health(JsonNode spec)
    {
        Only(spec, "a healthcheck", "test", "interval", "timeout", "start_period", "start_interval", "retries", "disable");
        long Nanoseconds(string key) => spec.String(key) is [_, ..] text ? 100 * Settings.Variables.ParseDuration(key, text).Ticks : 0;
        return new JsonObject
        {
            ["Test"] = IsOn(spec, "disable") ? new JsonArray("NONE") : Command(spec.At("test"), "CMD-SHELL"),
            ["Interval"] = Nanoseconds("interval"),
            ["Timeout"] = Nanoseconds("timeout"),
            ["StartPeriod"] = Nanoseconds("start_period"),
            ["StartInterval"] = Nanoseconds("start_interval"),
            ["Retries"] = spec.String("retries") is [_, ..] count ? Settings.Variables.ParseNumber("retries", count, 0, 1000) : 0,
        };
    }

    [GeneratedRegex(@"^(?:(?:(?<address>\[[0-9a-fA-F:]+\]|[0-9.]*):)?(?<outside>(?:[0-9]{1,5}(?:-[0-9]{1,5})?)?):)?(?<inside>[0-9]{1,5}(?:-[0-9]{1,5})?)(?:/(?<protocol>tcp|udp|sctp))?\z")]
    private static partial Regex PortShape();
}
