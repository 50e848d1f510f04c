using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Pawl.Tests.Checks;
using Pawl.Text;

namespace Pawl.Tests.Dialects;

/// <summary>Drydock, WUD and Diun on the stand-in engine, which swaps nothing.</summary>
public class WatcherRunTests : Bench
{
    [Theory]
    [InlineData("drydock", "DD_ACTION_DOCKER_A_THRESHOLD=minor ; DD_WATCHER_LOCAL_WATCHBYDEFAULT=false ; DD_REGISTRY_GHCR_A_TOKEN=hunter22", "dd.watch=true dd.action.include=a", "docker.a?:minor")]
    [InlineData("wud", "WUD_TRIGGER_DOCKER_A_THRESHOLD=patch ; WUD_WATCHER_LOCAL_WATCHBYDEFAULT=false ; WUD_REGISTRY_GHCR_A_TOKEN=hunter22", "wud.watch=true wud.tag.exclude=^2", "docker.a:patch")]
    [InlineData("diun", "DIUN_PROVIDERS_DOCKER=true ; DIUN_NOTIF_NTFY_TOPIC=hunter22", "diun.enable=true diun.watch_repo=true", "monitor_only=true")]
    public async Task The_migrated_file_decides_as_the_mode_does(string tool, string variables, string labels, string setting)
    {
        Start("web", "web:1.0.0", labels.Split(' '));
        Start("db", "db:1.0.0");
        Array.ForEach(["1.1.0", "2.0.0"], (string tag) => Images.Push("web", tag, tag));
        Write("old.env", variables.Replace(" ; ", "\n"));
        async Task<string[]> DecideAsync(Dictionary<string, string> set) => await Task.WhenAll("web db".Split(' ').Select(async name =>
            (await set.Aggregate(Command($"explain {name} --json"), (launch, each) => launch.With(each.Key, each.Value)).RunAsync()).Json.Objects("workloads").Single() is var row
                ? $"{row["status"]}: {row["reason"]}; {string.Join(' ', row.Objects("settings").Select(each => $"{each["key"]}={each["value"]}"))}" : ""));

        var inMode = await DecideAsync(new(Translated.Pairs(variables)) { ["PAWL_MODE"] = $"[\"{tool}\"]" });
        (await PawlAsync("migrate old.env --secrets pawl.env")).Expect(0);

        Assert.Equal(inMode, await DecideAsync(global::Pawl.Compose.ServiceStart.ReadEnvFile(Path.Combine(Folder, "pawl.env")).ToDictionary()));
        Assert.Contains(setting, inMode[0]);
        Assert.Contains("has not opted in", inMode[1]);
        Assert.DoesNotContain("hunter22", File.ReadAllText(Path.Combine(Folder, "pawl.yml")));
    }

    [Fact]
    public async Task Diun_needs_no_engine_for_files_and_tells_of_each_new_tag_with_its_manifest()
    {
        var posts = new ConcurrentQueue<(string Path, JsonNode Body)>();
        await using var hook = await WebStandIn.StartAsync(async context => posts.Enqueue((context.Request.Path, (await JsonNode.ParseAsync(context.Request.Body))!)));
        var pings = new ConcurrentQueue<string>();
        await using var checks = await WebStandIn.StartAsync(context => Task.Run(() => pings.Enqueue(context.Request.Path)));
        Array.ForEach(["1", "old"], (string tag) => Images.Push("app", tag));
        Images.Push("base", "1");
        Write("images.yml", "- {name: '~/app:1', watch_repo: true, exclude_tags: [rc]}");
        Write("a/b/Dockerfile", "FROM ~/base:1");
        var diun = Translated.Pairs($"PROVIDERS_FILE_FILENAME=images.yml ; PROVIDERS_DOCKERFILE_PATTERNS=**/Dockerfile ; NOTIF_ELASTICSEARCH_ADDRESS={hook.Url} ; WATCH_HEALTHCHECKS_BASEURL={checks.Url} ; WATCH_HEALTHCHECKS_UUID=u", "DIUN_")
            .Aggregate(Command("serve"), (launch, each) => launch.With(each.Key, each.Value));

        (await diun.RunAsync()).Expect(0);
        Assert.Empty(posts);
        Array.ForEach(["edge", "old", "2-rc"], (string tag) => Images.Push("app", tag, "2"));
        Images.PushIndex("base", "1", ("linux/amd64", "2"));
        using var scheduled = diun.With("DIUN_WATCH_SCHEDULE", "0 1 * * *").Start();
        await Rig.EventuallyAsync("it has told of three", () => Task.FromResult(posts.Count == 3));

        Assert.Equal(
            [$"new file {Ref("app:edge")}", $"update dockerfile {Ref("base:1")}", $"update file {Ref("app:old")}"], posts.Select(post => $"{post.Body["status"]} {post.Body["provider"]} {post.Body["image"]}").Order());
        Assert.All(posts, post => Assert.Equal(("/diun-notifications/_doc", "diun", "linux/amd64"), (post.Path, post.Body.String("client"), post.Body.String("platform"))));
        Assert.All(posts, post => Assert.Equal("2026-01-02T03:04:05Z", post.Body.String("created")));
        Assert.Matches("index|list", posts.Last().Body.String("mime_type"));
        Assert.Empty(EngineRequests);
        Assert.Equal(["/u/start", "/u", "/u/start"], pings.Take(3));
    }

    [Fact]
    public async Task Diun_s_server_has_its_metrics_and_names_a_mistyped_label_once()
    {
        Start("web", "web:1", "diun.enable=true", "pawl.stratgy=patch");
        Images.Push("web", "1", "2");
        using var served = await Served.StartAsync(Command("serve").With("DIUN_PROVIDERS_DOCKER", "true").With("DIUN_WATCH_SCHEDULE", "@every 1s"));

        await Rig.EventuallyAsync("it has checked twice", async () => await served.MetricAsync("diun_watch_runs_total") >= 2);

        Assert.Equal(1, await served.MetricAsync($"diun_image_update_available{{provider=\"docker\",image=\"{Ref("web:1")}\"}}"));
        Assert.Single((await served.StopAsync()).Split('\n'), line => line.Contains("pawl.stratgy"));
    }

    [Fact]
    public async Task An_image_set_says_where_the_version_stands()
    {
        Start("web", "web:latest", "release=1.2.3");
        var check = Translated.Pairs($"IMAGE={Ref("web")} ; INSPECT_TAG_PATH=Config/Labels/release", "DD_WATCHER_LOCAL_IMGSET_A_")
            .Aggregate(Command("check --json").With("PAWL_MODE", """["drydock"]"""), (launch, each) => launch.With(each.Key, each.Value));
        Assert.Equal("1.2.3", (await check.RunAsync()).Json.Objects("workloads").Single().String("version"));
    }
}
