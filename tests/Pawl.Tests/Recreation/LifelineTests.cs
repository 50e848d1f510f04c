using System.Net;
using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Updates.Planning;
using Pawl.Updates.Recreation;

namespace Pawl.Tests.Recreation;

/// <summary>The cases in which Pawl itself runs in a container.</summary>
public sealed class LifelineTests
{
    private static readonly Container[] All =
    [
        Make("pawl", "inner", mounts: ["/srv/volumes/sock:/var/run/proxy", "/run/docker.sock:/var/run/docker.sock"]),
        Make("first", "inner", alias: "api", mounts: ["/srv/volumes/sock:/out", "/var/run/docker.sock:/in.sock"]),
        Make("second", "inner", alias: "api"),
        Make("nas", "outer", alias: "api", mounts: ["/srv/volumes/sock:/in"]),
        Make("monitor", "outer", mounts: ["/var/run:/var/run", "/:/host"]),
        Make("vpn", "outer"),
        Make("rider", "container:vpn"),
        Make("sidecar", "container:vpn", mounts: ["/var/run/docker.sock:/in.sock"]),
    ];

    [Theory]
    [InlineData("pawl", "tcp://api:2375", "first second")]
    [InlineData("pawl", "tcp://FIRST.inner:2375", "first")]
    [InlineData("pawl", "tcp://nas:2375", "")]
    [InlineData("pawl", "unix:///run/proxy/api.sock", "first")]
    [InlineData("pawl", "unix:///var/run/docker.sock", "")]
    [InlineData("rider", "unix:///var/run/docker.sock", "vpn")]
    [InlineData("rider", "tcp://127.0.0.1:2375", "vpn sidecar")]
    public void R45_what_Pawl_must_not_stop(string own, string host, string spared)
    {
        var (neighbours, address) = (new Neighbours(All), EngineAddress.Parse(host, "--host", null));
        var lifeline = new Lifeline(address, IPAddress.TryParse(address.Url.Host, out var peer) ? peer : null, neighbours.Find(own), neighbours);

        Assert.Equal(spared, string.Join(' ', All.Where(container => lifeline.Obstacle(container) is not null).Select(container => container.Name)));
    }

    private static Container Make(string name, string network, string? alias = null, string[]? mounts = null) => new(new JsonObject
    {
        ["Id"] = name,
        ["Name"] = name,
        ["State"] = new JsonObject { ["Running"] = true },
        ["HostConfig"] = new JsonObject { ["NetworkMode"] = network },
        ["NetworkSettings"] = new JsonObject { ["Networks"] = network.Contains(':') ? null : new JsonObject { [network] = new JsonObject { ["Aliases"] = alias } } },
        ["Mounts"] = new JsonArray([.. (mounts ?? []).Select(mount => new JsonObject { ["Source"] = mount.Split(':')[0], ["Destination"] = mount.Split(':')[1], ["RW"] = true })]),
    });
}
