using System.Text.Json.Nodes;
using Pawl.Tests.Recreation;
using Pawl.Text;

namespace Pawl.Tests.Scenarios;

public sealed class PodmanSettingTests : PodmanScenario
{
    [Fact]
    public async Task Containers_updated_twice_end_as_a_fresh_run_would()
    {
        string[] runs =
        [
            "$I",
            "-e TZ=UTC -e V=mine -l team=web --hostname box -u 0:7 -w /etc --stop-signal SIGTERM --stop-timeout 30 --restart on-failure:3 -p 18080:80 --cap-add NET_ADMIN --cap-drop MKNOD $I",
            "-v data:/data -v $F:/host:ro --tmpfs /run:size=1m --read-only --dns 127.0.0.9 --add-host files:10.1.1.1 --sysctl net.ipv4.ip_forward=0 --log-opt max-size=1m $I",
            "--network host --pid host --ipc host -m 64m --pids-limit 99 --ulimit nofile=512:1024 --ulimit nproc=900:900 --entrypoint env $I sh -c \"$S\"",
            "--network none --rm -t --security-opt no-new-privileges --shm-size 32m --health-cmd 'test -d \"/\"' --health-interval 1s --health-retries 5 $I",
            """--entrypoint '["env", "A=b c"]' --health-cmd '["test", "-d", "/"]' --cpu-period 50000 --cpu-quota 40000 --group-add 77 $I sh -c "$S" """,
        ];
        Task<string> Publish(int version) => PublishAsync("web:latest", $"{version}", $"ENV V={version}", $"LABEL v={version}", $"EXPOSE {8000 + version}", "VOLUME /anon",
            $"""CMD ["sh", "-c", "{RunOptions.Stay}", "v{version}"]""", $"HEALTHCHECK --interval={version}s CMD test {version}", version == 1 ? "USER 0" : $"WORKDIR /{(version == 2 ? "tmp" : "www")}", version == 2 ? "STOPSIGNAL SIGINT" : "ENV W=1");
        Task RunAll() => ShellAsync($"I={Image("web:latest")} F={Folder} S='{RunOptions.Stay}'; " + string.Join("; ", runs.Select((run, index) => $"podman run -d --name c{index} {run}")));
        async Task<JsonNode[]> InspectAll() => await Task.WhenAll(runs.Select(async (_, index) => JsonNode.Parse(await ShellAsync($"curl -sS --unix-socket {Socket} http://engine/containers/c{index}/json"))!));

        await Publish(1);
        await RunAll();
        foreach (var version in new[] { 2, 3 })
        {
            await Publish(version);
            await UpdateAsync($"--all {Host}", string.Join(' ', runs.Select((_, index) => $"c{index}:updated")));
        }

        var updated = await InspectAll();
        await ShellAsync("podman rm -af -t 0");
        await RunAll();
        var faults = (await InspectAll()).Zip(updated, Portrait.Differences).SelectMany((lines, index) => lines.Select(line => $"c{index} {line}")).ToList();
        Assert.True(faults.Count == 0, string.Join('\n', faults));
    }

    [Fact]
    public async Task A_health_check_with_a_space_in_a_word_still_passes()
    {
        await RunOutdatedOnPodmanAsync("""--health-cmd '["test", "a b", "=", "a b"]'""");

        Assert.Contains("healthy after", (await UpdateAsync($"web {Host}", "web:updated")).ReasonFor("web"));
    }

    [Fact]
    public async Task Networks_aliases_fixed_addresses_and_volumes_are_kept()
    {
        await ShellAsync("podman network create --subnet 10.77.0.0/24 front; podman network create back");
        await RunOutdatedOnPodmanAsync("--network front --network-alias shop --ip 10.77.0.50 --mac-address 02:00:00:aa:bb:01 -v /anon -v data:/data");
        await ShellAsync("podman network connect --alias api back web; podman exec web touch /anon/a /data/d");
        await UpdateAsync($"web {Host}", "web:updated");
        await PublishAsync("web:latest", "newer");
        await UpdateAsync($"web {Host}", "web:updated");

        var web = await PodmanInspectAsync("web");
        var networks = web.At("NetworkSettings", "Networks");
        Assert.Equal(("10.77.0.50", "02:00:00:aa:bb:01"), (networks.String("front", "IPAddress"), networks.String("front", "MacAddress")));
        Assert.Equal(["shop", web.String("Id")[..12]], networks.Strings("front", "Aliases"));
        Assert.Equal(["api", web.String("Id")[..12]], networks.Strings("back", "Aliases"));
        Assert.Equal("/anon/a\n/data/d", await ShellAsync("podman exec web find /anon /data -type f"));
        Assert.Equal("newer", await ShellAsync($"podman run --rm --network front {Image("web:latest")} timeout 20 wget -qO- 10.77.0.50"));
    }

    [Fact]
    public async Task R21_R22_R23_limits_and_devices_are_sent_in_the_form_that_create_takes()
    {
        await RunOutdatedOnPodmanAsync("--cpus 1 --device /dev/null:/dev/other");
        JsonNode? sent = null;
        await using var proxy = await EngineProxy.StartAsync(async call =>
        {
            sent = call.Is(@"POST /containers/create\?name=web") ? JsonNode.Parse(await call.BodyAsync()).At("HostConfig") : sent;
            await call.PassAsync();
        }, Socket);
        await UpdateAsync($"web --host {proxy.Address}", "web:updated");

        Assert.Equal(1_000_000_000, (await PodmanInspectAsync("web")).Number("HostConfig", "NanoCpus"));
        Assert.Null(sent!["MemorySwappiness"]);
        Assert.Equal("rwm", sent.Objects("Devices").Single().String("CgroupPermissions"));
        await ShellAsync("podman exec web test -c /dev/other");
    }

    [Fact]
    public async Task R24_what_the_Docker_API_cannot_express_is_told_and_the_log_settings_are_kept()
    {
        await RunOutdatedOnPodmanAsync("--tz UTC --umask 0077 --log-driver k8s-file --log-opt max-size=2mb");
        Assert.Contains("loses --tz UTC, --umask 0077", (await UpdateAsync($"web --dry-run {Host}", "web:skipped")).ReasonFor("web"));
        Assert.Contains("loses --tz UTC, --umask 0077", (await UpdateAsync($"web {Host}", "web:updated")).ReasonFor("web"));

        var log = (await PodmanInspectAsync("web")).At("HostConfig", "LogConfig");
        Assert.Equal(("k8s-file", "2MB"), (log.String("Type"), log.String("Size")));
    }

    [Fact]
    public async Task R24_containers_of_units_and_pods_and_those_with_secrets_are_left_alone()
    {
        await RunOutdatedOnPodmanAsync("-l PODMAN_SYSTEMD_UNIT=web.service");
        await ShellAsync($"echo hush | podman secret create key -; podman run -d --name member --pod new:shop {Image("web:latest")}; podman run -d --name keeper --secret key {Image("web:latest")}");
        var ran = await UpdateAsync($"--all {Host}", "keeper:skipped member:skipped web:skipped");

        Assert.Contains("web.service", ran.ReasonFor("web"));
        Assert.Contains("its place in a pod", ran.ReasonFor("member"));
        Assert.Contains("its secrets", ran.ReasonFor("keeper"));
    }
}
