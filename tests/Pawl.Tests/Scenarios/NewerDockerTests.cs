using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Tests.Scenarios;

/// <summary>On the stand-in for engines that cannot run here.</summary>
public sealed class NewerDockerTests : Scenario
{
    internal override bool SharesNetwork => true;

    [Theory]
    [InlineData("24", 12, 43, false)]
    [InlineData("25", 24, 44, false)]
    [InlineData("26", 24, 45, false)]
    [InlineData("27", 24, 47, false)]
    [InlineData("28", 24, 51, true)]
    [InlineData("29.0", 44, 52, true)]
    [InlineData("29.7", 40, 55, false)]
    public async Task R43_R5_check_update_rollback_and_prune_work_in_the_engines_own_API_version(string release, int lowest, int highest, bool containerd)
    {
        var docker = new NewerDocker(lowest, highest, containerd);
        await using var proxy = await EngineProxy.StartAsync(docker.HandleAsync);
        var host = $"--host {proxy.Address}";
        await ShellAsync("docker network create front; docker network create back");
        await RunAsync("web", await PublishAsync("web:latest", "old", "ENV V=1"), $"--network front --network-alias shop --mac-address 02:00:00:aa:bb:01 -e ON={release}");
        await ShellAsync("docker network connect --alias api back web");
        var oldImage = await InspectAsync("web", "{{.Image}}");
        await PublishAsync("web:latest", "new", "ENV V=2", "WORKDIR /tmp");
        Task<string> Seen() => ShellAsync("docker exec web sh -c 'echo $(cat /www/index.html) $V $ON $PWD $(grep -h aa:bb /sys/class/net/*/address)'");

        (await PawlAsync($"check {host}")).Expect(2);
        await UpdateAsync($"web {host}", "web:updated");
        Assert.Equal($"new 2 {release} /tmp 02:00:00:aa:bb:01", await Seen());
        var web = await InspectAsync("web");
        var sent = docker.RequestFor(web.String("Id")).At("NetworkingConfig", "EndpointsConfig");
        Assert.Equal(highest >= 44 ? 2 : 1, sent.Members().Count());
        Assert.Equal("", sent.String("back", "MacAddress"));
        Assert.Equal(["api", web.String("Id")[..12]], web.Strings("NetworkSettings", "Networks", "back", "Aliases"));
        (await PawlAsync($"check {host}")).Expect(0);

        (await PawlAsync($"rollback web --yes --settle 0s {host}")).Expect(0);
        Assert.Equal($"old 1 {release} / 02:00:00:aa:bb:01", await Seen());

        await UpdateAsync($"web --force {host}", "web:updated");
        (await PawlAsync($"prune --keep 0 --yes {host}")).Expect(0);
        Assert.DoesNotContain(oldImage, await ShellAsync("docker images -aq --no-trunc"));
        Assert.Equal([highest], docker.VersionsAsked.Distinct());
    }

    [Fact]
    public async Task R43_an_engine_newer_than_any_known_is_asked_in_the_newest_known_version()
    {
        var docker = new NewerDocker(50, 100, containerd: false);
        await using var proxy = await EngineProxy.StartAsync(docker.HandleAsync);

        (await PawlAsync($"check --host {proxy.Address}")).Expect(0);
        Assert.Equal([55], docker.VersionsAsked.Distinct());
    }

    [Fact]
    public async Task R13_subpaths_and_unknown_fields_pass_through()
    {
        var docker = new NewerDocker(44, 52, containerd: true);
        await using var proxy = await EngineProxy.StartAsync(docker.HandleAsync);
        await ShellAsync($"docker network create front; docker network create back; docker pull {await PublishAsync("web:latest", "old")}");
        await CreateAsync(proxy, """
            "HostConfig": {"NetworkMode": "front", "NotInventedYet": {"On": true}, "Mounts": [{"Type": "volume", "Source": "media", "Target": "/tv", "VolumeOptions": {"Subpath": "tv"}}]},
            "NetworkingConfig": {"EndpointsConfig": {"front": {}, "back": {"GwPriority": 7, "MacAddress": "02:00:00:aa:bb:02"}}}
            """);
        await PublishAsync("web:latest", "new");
        await UpdateAsync($"web --host {proxy.Address}", "web:updated");

        var sent = docker.RequestFor(await InspectAsync("web", "{{.Id}}"));
        Assert.Equal("tv", sent.Objects("HostConfig", "Mounts").Single().String("VolumeOptions", "Subpath"));
        Assert.True(sent.Flag("HostConfig", "NotInventedYet", "On"));
        var back = sent.At("NetworkingConfig", "EndpointsConfig", "back");
        Assert.Equal((7, "02:00:00:aa:bb:02"), (back.Number("GwPriority"), back.String("MacAddress")));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task R18_Composes_image_label_keeps_its_kind_on_the_containerd_store(bool byManifest)
    {
        await using var proxy = await EngineProxy.StartAsync(new NewerDocker(44, 52, containerd: true).HandleAsync);
        async Task<string> LabelAsync() => (await InspectAsync(Image("web:latest"), "{{index .RepoDigests 0}}")).Split('@')[1] is var id && byManifest ? ContainerdStore.ManifestOf(id) : id;
        await ShellAsync($"docker pull {await PublishAsync("web:latest", "old")}");
        await RunAsync("web", Image("web:latest"), $"-l com.docker.compose.config-hash=1 -l com.docker.compose.image={await LabelAsync()}");
        await PublishAsync("web:latest", "new");
        await UpdateAsync($"web --host {proxy.Address}", "web:updated");

        Assert.Equal(await LabelAsync(), (await InspectAsync("web")).String("Config", "Labels", "com.docker.compose.image"));
    }

    [Fact]
    public async Task R41_on_the_containerd_store_a_local_build_is_passed_over_and_an_image_that_lost_its_tag_is_not()
    {
        await using var proxy = await EngineProxy.StartAsync(new NewerDocker(44, 52, containerd: true).HandleAsync);
        await RunOutdatedAsync("web");
        await ShellAsync($"docker pull {Image("web:latest")}; printf 'FROM {Image("web:latest")}\nENV BUILT=1\n' | docker build -t {Image("mine:latest")} -");
        await RunAsync("built", Image("mine:latest"));

        await UpdateAsync($"built web --host {proxy.Address}", "built:skipped web:updated");
    }

    [Fact]
    public async Task A_failing_image_is_rolled_back_on_the_containerd_store_and_not_tried_again()
    {
        await using var proxy = await EngineProxy.StartAsync(new NewerDocker(44, 52, containerd: true).HandleAsync);
        await RunOutdatedAsync("web", "", Crashes);

        await UpdateAsync($"web --settle 10s --host {proxy.Address}", "web:rolled-back");
        await UpdateAsync($"web --host {proxy.Address}", "web:skipped");
        Assert.Equal("old", await ServedAsync("web"));
    }

    private async Task CreateAsync(EngineProxy proxy, string members)
    {
        var body = JsonNode.Parse($$"""{"Image": "{{Image("web:latest")}}", {{members}}}""")!.ToJsonString();
        await new Launch("curl", "-fsS", "--unix-socket", proxy.Address["unix://".Length..], "--json", body, "http://engine/v1.52/containers/create?name=web").OutputAsync();
        await ShellAsync("docker start web");
    }
}
