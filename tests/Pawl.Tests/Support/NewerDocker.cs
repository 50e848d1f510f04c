using System.Collections.Concurrent;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Pawl.Text;

namespace Pawl.Tests.Support;

/// <summary>
/// A stand-in for Docker 24 to 29: the rig's engine does the work, behind the API range, the rules at create and the shapes
/// of a later one. Versions are minor numbers: 44 is API 1.44.
/// </summary>
internal sealed partial class NewerDocker(int lowest, int highest, bool containerd)
{
    private readonly ConcurrentDictionary<string, JsonNode> created = new();
    private readonly ContainerdStore? store = containerd ? new ContainerdStore() : null;

    public ConcurrentQueue<int> VersionsAsked { get; } = new();

    /// <summary>The request that made a container.</summary>
    public JsonNode RequestFor(string id) => created[id];

    public async Task HandleAsync(EngineCall call)
    {
        if (call.Is("^GET /_ping"))
        {
            call.Context.Response.Headers["Api-Version"] = $"1.{highest}";
            await call.Context.Response.WriteAsync("OK");
            return;
        }

        var version = int.Parse(Prefix().Match(call.Context.Request.Path).Groups[1].ValueSpan);
        VersionsAsked.Enqueue(version);
        var target = "/v1.41" + call.Line.Split(' ')[1];
        target = store?.Inward(target) ?? target;
        await (version < lowest || version > highest ? call.RefuseAsync(400, $"client version 1.{version} is too {(version < lowest ? "old" : "new")}")
            : call.Is("^POST /containers/create") ? CreateAsync(call, target, version)
            : call.Is(@"^GET /(info|containers/json|(containers|images)/.+/json)") ? ReshapeAsync(call, target, version)
            : call.AnswerAsync(await call.AskEngineAsync(target)));
    }

    private static StringContent Content(JsonNode body) => new(body.ToJsonString(), Encoding.UTF8, "application/json");

    private static void Drop(JsonNode? members, params string[] keys) => Array.ForEach(keys, key => (members as JsonObject)?.Remove(key));

    private static string? Refusal(JsonNode body, List<KeyValuePair<string, JsonNode?>> endpoints, int version) => version switch
    {
        < 44 when endpoints.Count > 1 => "Container cannot be connected to several network endpoints",
        < 45 when body.Objects("HostConfig", "Mounts").Any(mount => mount.At("VolumeOptions", "Subpath") is not null) => "VolumeOptions.Subpath needs API v1.45 or newer",
        >= 44 and < 52 when body.String("MacAddress") is { Length: > 0 } mac && endpoints is [var main, ..] && main.Value.String("MacAddress") is { Length: > 0 } own && own != mac =>
            "the container-wide MAC address must match the endpoint-specific MAC address for the main network",
        _ => null,
    };

    private async Task CreateAsync(EngineCall call, string target, int version)
    {
        var asked = JsonNode.Parse(await call.BodyAsync())!;
        var body = asked.DeepClone();
        var endpoints = asked.Members("NetworkingConfig", "EndpointsConfig").OrderByDescending(endpoint => endpoint.Key == asked.String("HostConfig", "NetworkMode")).ToList();
        if (Refusal(body, endpoints, version) is { } refusal)
        {
            await call.RefuseAsync(400, refusal);
            return;
        }

        var mainMac = version >= 44 ? endpoints.FirstOrDefault().Value.String("MacAddress") : "";
        body["MacAddress"] = mainMac.Length > 0 || version >= 52 ? mainMac : body.String("MacAddress");
        body["Image"] = store?.Inward(body.String("Image")) ?? body.String("Image");
        Drop(body.At("NetworkingConfig", "EndpointsConfig"), [.. endpoints.Skip(1).Select(endpoint => endpoint.Key)]);
        var answer = await call.AskEngineAsync(target, Content(body));
        if (Json.TryParse(await answer.Content.ReadAsStringAsync()).String("Id") is { Length: > 0 } id)
        {
            created[id] = asked;
            foreach (var (network, settings) in endpoints.Skip(1))
            {
                using var joined = await call.AskEngineAsync($"/v1.41/networks/{network}/connect", Content(new JsonObject { ["Container"] = id, ["EndpointConfig"] = settings?.DeepClone() }));
                joined.EnsureSuccessStatusCode();
            }
        }

        await call.AnswerAsync(answer);
    }

    private async Task ReshapeAsync(EngineCall call, string target, int version)
    {
        using var answer = await call.AskEngineAsync(target);
        var body = JsonNode.Parse(await answer.Content.ReadAsStringAsync())!;
        if (answer.IsSuccessStatusCode)
        {
            if (call.Is("^GET /images/"))
            {
                ReshapeImage(body, version);
            }
            else if (call.Is("^GET /containers/.+/json"))
            {
                ReshapeContainer(body, version);
            }

            await (store?.OutwardAsync(call, body) ?? Task.CompletedTask);
        }

        call.Context.Response.StatusCode = (int)answer.StatusCode;
        await call.Context.Response.WriteAsync(body.ToJsonString());
    }

    private static void ReshapeImage(JsonNode image, int version)
    {
        Drop(image, version >= 45 ? ["VirtualSize", "Container", "ContainerConfig"] : []);
        Drop(image["Config"], version >= 50 ? ["Hostname", "Domainname", "AttachStdin", "AttachStdout", "AttachStderr", "Tty", "OpenStdin", "StdinOnce", "Image"] : []);
        Drop(image["Config"], [.. image.Members("Config").Where(member => version >= 52 && member.Value.IsEmpty()).Select(member => member.Key)]);
    }

    // What the rig's engine does not know is shown as it was asked for.
    private void ReshapeContainer(JsonNode container, int version)
    {
        var (asked, shortId) = (created.GetValueOrDefault(container.String("Id")), container.String("Id")[..12]);
        foreach (var (key, value) in asked.Members("HostConfig").Where(member => member.Key == "Mounts" || !container["HostConfig"]!.AsObject().ContainsKey(member.Key)))
        {
            container["HostConfig"]![key] = value?.DeepClone();
        }

        Drop(container["Config"], version >= 52 ? ["MacAddress", "OnBuild"] : []);
        Drop(container["NetworkSettings"], version >= 52 ? ["IPAddress", "Gateway", "MacAddress", "EndpointID", "Bridge"] : []);
        foreach (var (network, endpoint) in container.Members("NetworkSettings", "Networks").Where(_ => version >= 44))
        {
            var wanted = asked.At("NetworkingConfig", "EndpointsConfig", network);
            endpoint!["MacAddress"] = wanted.String("MacAddress") is { Length: > 0 } mac ? mac : endpoint.String("MacAddress");
            endpoint["GwPriority"] = version >= 48 ? wanted.Number("GwPriority") ?? 0 : null;
            endpoint["DNSNames"] = endpoint.Strings("Aliases").Prepend(container.String("Name")[1..]).ToJsonArray();
            endpoint["Aliases"] = endpoint.Strings("Aliases").Where(alias => version < 45 || alias != shortId).ToJsonArray();
        }
    }

    [GeneratedRegex(@"^/v1\.(\d+)/")]
    private static partial Regex Prefix();
}
