using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using Pawl.Tests.Dialects;
using Pawl.Text;

namespace Pawl.Tests.Scenarios;

/// <summary>Set-ups as the users of Drydock, WUD and Diun have them.</summary>
public class WatcherScenarios : Scenario
{
    private readonly ConcurrentQueue<JsonNode> posts = [];

    internal override bool SharesNetwork => true;

    [Fact]
    public async Task Drydock_updates_what_asks_for_it_with_its_hook_and_tells_of_the_rest()
    {
        await using var hook = await HookAsync();
        await RunAsync("web", await PublishAsync("web:1.0.0", "old"), $"-l pawl.settle=0s -l dd.action.include=docker.local:minor -l 'dd.hook.pre=echo $DD_CONTAINER_NAME > {Folder}/pre'");
        await RunAsync("db", await PublishAsync("db:1.0.0", "old"), "-l dd.action.include=docker.local:minor");
        await Task.WhenAll(PublishAsync("web:1.1.0", "new"), PublishAsync("db:2.0.0", "new"));
        await File.WriteAllTextAsync(Path.Combine(Folder, "hash"), "$apr1$abcdefgh$5MT.bUwCwhCf2blpqTwiG/\n");
        using var served = await Served.StartAsync(With(Pawl("auto"), $"DD_ACTION_DOCKER_LOCAL_PRUNE=true ; DD_HOOKS_ENABLED=true ; DD_TRIGGER_COMMAND_A_CMD=echo $name >> {Folder}/told ; DD_NOTIFICATION_HTTP_CI_URL={hook.Url}/in ; DD_AUTH_BASIC_ADMIN_USER=admin ; DD_AUTH_BASIC_ADMIN_HASH__FILE={Folder}/hash"));
        await Rig.EventuallyAsync("both are told of", () => Task.FromResult(posts.Count >= 2));

        Assert.Equal(["db major 2.0.0", "web minor 1.1.0"], posts.Select(post => $"{post["name"]} {post.String("updateKind", "semverDiff")} {post.String("result", "tag")}").Order());
        Assert.Equal(("new", "old", "web\n"), (await ServedAsync("web"), await ServedAsync("db"), await File.ReadAllTextAsync(Path.Combine(Folder, "pre"))));
        Assert.All(posts, post => Assert.Equal("docker.local:minor", post.String("labels", "dd.action.include")));
        Assert.Contains(posts, post => post.String("labels", "dd.hook.pre") == "***");
        await Rig.EventuallyAsync("the command has run for both", () => Task.FromResult(File.Exists($"{Folder}/told") && File.ReadAllLines($"{Folder}/told").Order().SequenceEqual(["db", "web"])));
        Assert.Equal(1, await served.MetricAsync("dd_audit_entries_total{action=\"update-applied\"}"));
        Assert.Equal(2, await served.MetricAsync("dd_watcher_total{type=\"docker\",name=\"local\"}"));
        using var visitor = new HttpClient { BaseAddress = served.Http.BaseAddress };
        Assert.Equal(HttpStatusCode.Unauthorized, (await visitor.GetAsync("/api/containers")).StatusCode);
        visitor.DefaultRequestHeaders.Authorization = new("Basic", Convert.ToBase64String("admin:correct horse battery staple"u8));
        Assert.Equal(2, JsonNode.Parse(await visitor.GetStringAsync("/api/containers"))!.AsArray().Count);
    }

    [Fact]
    public async Task WUD_keeps_its_topics_and_its_command_and_with_no_updater_changes_nothing()
    {
        using var free = new TcpListener(IPAddress.Loopback, 0);
        free.Start();
        var port = ((IPEndPoint)free.LocalEndpoint).Port;
        free.Stop();
        await File.WriteAllTextAsync(Path.Combine(Folder, "broker.conf"), $"listener {port} 127.0.0.1\nallow_anonymous true\nuser root\n");
        using var broker = Shell($"PATH=$PATH:/usr/sbin; exec mosquitto -c {Folder}/broker.conf").Start();
        await RunAsync("my.web", await PublishAsync("web:1.0.0", "old"), @"-l wud.watch=true -l 'wud.tag.include=^1\.'");
        await Task.WhenAll(PublishAsync("web:1.0.1", "new"), PublishAsync("web:2.0.0", "newer"));
        using var served = await Served.StartAsync(With(Pawl("auto"),
            $"WUD_WATCHER_NAS_WATCHBYDEFAULT=false ; WUD_TRIGGER_MQTT_HA_URL=mqtt://127.0.0.1:{port} ; WUD_TRIGGER_MQTT_HA_HASS_ENABLED=true ; WUD_TRIGGER_MQTT_HA_HASS_DISCOVERY=true ; WUD_TRIGGER_COMMAND_A_CMD=echo $name $result_tag > {Folder}/t && mv {Folder}/t {Folder}/told"));
        Task<string> HeardAsync(string topic) => ShellAsync($"mosquitto_sub -h 127.0.0.1 -p {port} -C 1 -W 60 -t {topic}");

        await Rig.EventuallyAsync("the command has run", () => Task.FromResult(File.Exists(Path.Combine(Folder, "told"))));
        var state = JsonNode.Parse(await HeardAsync("wud/container/nas/my-web"));
        Assert.Equal(("1.0.0", "1.0.1", "patch", true), (state.String("image_tag_value"), state.String("result_tag"), state.String("update_kind_semver_diff"), state.Flag("update_available")));
        Assert.Equal("wud_container_nas_my-web", JsonNode.Parse(await HeardAsync("homeassistant/update/wud_container_nas_my-web/config")).String("unique_id"));
        Assert.Equal(("1", "my.web 1.0.1\n", "old"), (await HeardAsync("wud/container/nas/update_count"), await File.ReadAllTextAsync(Path.Combine(Folder, "told")), await ServedAsync("my.web")));
        Assert.Equal("false", await HeardAsync("wud/container/nas/running"));
        Assert.Contains("wud_registry_response_count{", await served.Http.GetStringAsync("/metrics"));
        Assert.Contains("wud_containers{id=", await served.Http.GetStringAsync("/metrics"));
    }

    [Fact]
    public async Task Diun_tells_once_of_containers_and_listed_images_and_never_updates()
    {
        await using var hook = await HookAsync();
        await RunOutdatedAsync("web", "-l diun.enable=true -l diun.metadata.team=shop -l pawl.approve=auto");
        await RunOutdatedAsync("unwatched");
        await File.WriteAllTextAsync(Path.Combine(Folder, "images.yml"), $"- name: {await PublishAsync("base:latest", "1")}\n");
        var diun = With(Pawl("serve"), $"DIUN_PROVIDERS_DOCKER=true ; DIUN_PROVIDERS_FILE_DIRECTORY={Folder} ; DIUN_NOTIF_WEBHOOK_ENDPOINT={hook.Url}/in");

        (await diun.RunAsync()).Expect(0);
        await PublishAsync("base:latest", "2");
        (await diun.RunAsync()).Expect(0);

        Assert.Equal([$"update docker {Image("web:latest")} web shop", $"update file {Image("base:latest")}  "],
            posts.Select(post => $"{post["status"]} {post["provider"]} {post["image"]} {post.String("metadata", "ctn_names")} {post.String("metadata", "team")}"));

        Assert.All(posts, post => Assert.EndsWith("+json", post.String("mime_type")));
        await PublishAsync("base:latest", "3");
        using var scheduled = diun.With("DIUN_WATCH_SCHEDULE", "0 */6 * * *").Start();
        await Rig.EventuallyAsync("the server tells of the listed image", () => Task.FromResult(posts.Count == 3));
        Assert.Equal(("file", "old"), (posts.Last().String("provider"), await ServedAsync("web")));
    }

    private static Launch With(Launch launch, string variables) => Translated.Pairs(variables).Aggregate(launch, (each, pair) => each.With(pair.Key, pair.Value));

    private Task<WebStandIn> HookAsync() => WebStandIn.StartAsync(async context => posts.Enqueue((await JsonNode.ParseAsync(context.Request.Body))!));
}
