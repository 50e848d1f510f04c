using System.Text.Json.Nodes;
using Pawl.Engine;

namespace Pawl.Tests.Support;

/// <summary>A further real engine in a network of its own, made by <c>rig/host</c>. It lasts as long as the sandbox, so a class's tests share it by its name.</summary>
/// <param name="Address">Its IP address.</param>
internal sealed record OtherHost(string Name, string Address)
{
    /// <summary>The sandbox's own address, as every other host reaches it.</summary>
    public const string Sandbox = "10.77.0.1";

    /// <summary>Works from the sandbox, whether or not the link is cut.</summary>
    public string Socket => Path.Combine(Rig.Folder, "hosts", Name, "docker.sock");

    /// <summary>Makes the host if there is none of that name, and starts its engine unless it runs.</summary>
    public static async Task<OtherHost> StartAsync(string name) => new(name, await new Launch("host", "start", name).OutputAsync());

    /// <summary>Stops the engine. <see cref="StartAsync"/> brings it back.</summary>
    public Task StopAsync() => new Launch("host", "stop", Name).OutputAsync();

    /// <summary>Packets to and from it vanish, with no refusal.</summary>
    public Task CutAsync() => new Launch("host", "cut", Name).OutputAsync();

    public Task MendAsync() => new Launch("host", "mend", Name).OutputAsync();

    /// <summary>The same program, run on this host. Its state folder is the host's own, unless one is given.</summary>
    public Launch Run(Launch launch, string? stateFolder = null) =>
        launch with { Program = "host", Arguments = ["run", Name, .. stateFolder is null ? [] : new[] { $"PAWL_STATE_DIR={stateFolder}" }, launch.Program, .. launch.Arguments] };

    /// <summary>A script on this host, where <c>docker</c> means its engine.</summary>
    public Task<string> ShellAsync(string script) => Run(Scenario.Shell(script)).OutputAsync();

    /// <summary>On the host's own network, which is the cheapest.</summary>
    public Task RunAsync(string name, string image, string options = "") => ShellAsync($"docker run -d --name {name} --network host {options} {image}");

    public Task<EngineClient> ConnectAsync() => EngineClient.ConnectAsync(EngineAddress.Parse(Socket, "the rig", null), Log.Silent, default);

    /// <summary>Null where there is no such container.</summary>
    public async Task<JsonNode?> InspectAsync(string name)
    {
        using var engine = await ConnectAsync();
        return (await engine.Containers.InspectAsync(name, default))?.Raw;
    }

    /// <summary>The text of the version that a running container has.</summary>
    public Task<string> ServedAsync(string name) => ShellAsync($"docker exec {name} cat /www/index.html");

    /// <summary>Mends the link and removes every container, for the next test.</summary>
    public async Task ClearAsync()
    {
        await Task.WhenAll(MendAsync(), StartAsync(Name));
        using var engine = await ConnectAsync();
        await Task.WhenAll((await engine.Containers.ListAsync(includeStopped: true, default)).Select(each => engine.Containers.RemoveAsync(each.Id)));
    }
}
