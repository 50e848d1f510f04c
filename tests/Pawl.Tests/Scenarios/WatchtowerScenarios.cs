using System.Collections.Concurrent;
using System.Net;
using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Tests.Scenarios;

/// <summary>Set-ups as Watchtower's users have them.</summary>
public class WatchtowerScenarios : Scenario
{
    private const string Label = "--label com.centurylinklabs.watchtower.";
    private const string Root = "a-token-as-good-as-root";

    internal override bool SharesNetwork => true;

    [Fact]
    public async Task One_run_updates_with_hooks_rolls_back_cleans_up_and_prints_porcelain()
    {
        var log = $"-v {Folder}:/log";
        await RunOutdatedAsync("db", $"""{log} {Label}lifecycle.pre-update='echo "$WT_CONTAINER" > /log/pre' {Label}lifecycle.post-update='id -u > /tmp/post' {Label}lifecycle.uid=0""");
        await RunOutdatedAsync("bad", "", Crashes);
        await RunOutdatedAsync("pinned", $"{Label}enable=false");
        await RunOutdatedAsync("told", $"{Label}monitor-only=true");
        await RunAsync("app", await PublishAsync("app:latest", "old"), $"{Label}depends-on=/db");
        var old = await InspectAsync("db", "{{.Image}}");

        var ran = (await Watchtower("--run-once", "-c", "--porcelain", "v1").With("WATCHTOWER_LIFECYCLE_HOOKS", "true").RunAsync()).Expect(0);

        Assert.Equal(["/app Restarted", "/bad Failed", "/db Updated", "/told Stale"], ran.Out.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(' ')).Select(words => $"{words[0]} {words[2]}").Order());
        Assert.Contains("level=info msg=\"Session done\" Failed=1 Scanned=4 Updated=1", ran.Error);
        Assert.Equal(["new", "old", "old", "old"], await Task.WhenAll(ServedAsync("db"), ServedAsync("bad"), ServedAsync("pinned"), ServedAsync("told")));
        Assert.Equal(("db", "0"), (JsonNode.Parse(await File.ReadAllTextAsync(Path.Combine(Folder, "pre"))).String("name"), await RigEngine.ExecAsync("db", "cat", "/tmp/post")));
        (await Shell($"docker image inspect {old}").RunAsync()).Expect(1);

        // Downloaded now, applied later with no registry, and left for something else to start.
        Assert.Equal("pulled", (await PawlAsync("pull told --json")).Expect(0).Json.Objects("images").Single().String("outcome"));
        Assert.Equal("old", await ServedAsync("told"));
        Assert.Contains("no registry was asked", (await PawlAsync("check told --no-pull")).Expect(2).Out);
        await UpdateAsync("told --no-pull --no-restart --monitor-only=false", "told:updated");
        Assert.Equal(("app:running bad:running db:running pinned:running told:created", await ShellAsync($"docker image inspect -f '{{{{.Id}}}}' {Image("told:latest")}")), (await ContainersAsync(), await InspectAsync("told", "{{.Image}}")));
    }

    [Fact]
    public async Task A_pipeline_drives_it_through_the_routes_of_every_fork_and_Slack_hears()
    {
        var posts = new ConcurrentQueue<JsonNode>();
        await using var slack = await WebStandIn.StartAsync(async context => posts.Enqueue((await JsonNode.ParseAsync(context.Request.Body))!));
        await RunOutdatedAsync("web", $"{Label}enable=true {Label}lifecycle.pre-update='while ! test -e /log/go; do sleep 0.1; done' -v {Folder}:/log");
        await RunOutdatedAsync("api", $"{Label}enable=true");
        await RunOutdatedAsync("db");
        using var served = await Served.StartAsync(Watchtower("--http-api-update", "--http-api-audit", "--http-api-services", "--label-enable", "--enable-lifecycle-hooks", "--no-startup-message", "--http-api-endpoints=all")
            .With("WATCHTOWER_HTTP_API_TOKEN", "ci").With("WATCHTOWER_HTTP_API_SERVICES_TOKEN", Root).With("WATCHTOWER_NOTIFICATIONS", "slack").With("WATCHTOWER_NOTIFICATION_SLACK_HOOK_URL", slack.Url + "/services/T/B/X"));
        async Task<string> AskAsync(string line, int status = 200, string token = "ci", string? body = null)
        {
            using var request = new HttpRequestMessage(new(line.Split(' ')[0]), line.Split(' ')[1]) { Headers = { Authorization = new("Bearer", token) }, Content = body is null ? null : new StringContent(body) };
            using var answer = await served.Http.SendAsync(request);
            var text = await answer.Content.ReadAsStringAsync();
            Assert.True(answer.StatusCode == (HttpStatusCode)status, $"{line}: {answer.StatusCode} {text}");
            return text;
        }

        async Task<string> FieldAsync(string line, string key) => JsonNode.Parse(await AskAsync(line))![key]!.ToJsonString();

        await AskAsync("GET /v1/update", 401, token: Served.Token);
        await AskAsync("GET /api/v1/containers", 401);
        await AskAsync("GET /v1/logs?name=shop", 401);
        await AskAsync("GET /v1/status", 204);
        Assert.Equal("""{"managed":2,"excluded":0,"unmanaged":1,"infrastructure":0,"total":3}""", await FieldAsync("GET /v1/audit", "summary"));
        Assert.Equal("""{"scanned":2,"updatable":2,"failed":0}""", await FieldAsync("POST /v1/check", "summary"));
        Assert.Equal("""{"requested":1,"downloaded":1,"failed":0}""", await FieldAsync($"POST /v1/download?image={Image("api")}", "summary"));
        Assert.Equal("""{"scanned":2,"updated":1,"failed":0,"restarted":0,"skipped":0}""", await FieldAsync("POST /v1/apply", "summary"));

        await AskAsync("POST /v1/update?async=true", 202);
        Assert.Contains("another update is already running", await AskAsync("GET /v1/update", 429));
        var waiting = FieldAsync($"GET /v1/update?image={Image("web")},{Image("db")}", "scanned");
        await File.WriteAllTextAsync(Path.Combine(Folder, "go"), "");
        Assert.Equal("1", await waiting);
        Assert.Equal(["new", "new", "old"], await Task.WhenAll(ServedAsync("web"), ServedAsync("api"), ServedAsync("db")));
        Assert.Equal(["3", "2", "2", "1"], await Task.WhenAll("history containers/details images containers?name=w.*".Split(' ').Select(route => FieldAsync($"GET /v1/{route}", "count"))));
        Assert.Contains("\"label_enable\":true", await AskAsync("GET /v1/config"));
        var metrics = await AskAsync("GET /v1/metrics");
        Assert.All(["watchtower_scans_total 4\n", "watchtower_scans_skipped 1\n", "watchtower_containers_unmanaged 1\n", "operation=\"digest_head\",outcome=\"success\""], (string series) => Assert.Contains(series, metrics));
        await Rig.EventuallyAsync("Slack has heard of both", () => Task.FromResult(posts.Count == 2));
        Assert.StartsWith("Watchtower updates on ", posts.Last().String("text"));
        Assert.Matches(@"^Found new \S+/web:latest image \(\w{12}\)\nStopping /web \(\w{12}\) with SIGTERM\nCreating /web$", posts.Last().Objects("attachments").Single().String("text"));

        var shop = $$"""
            name: shop
            volumes: {data: }
            services:
              seed: {image: "{{Image("db:latest")}}", command: "sleep 0.3; echo open > /data/word", network_mode: none, volumes: ["data:/data"]}
              till: {image: "{{Image("db:latest")}}", depends_on: {seed: {condition: service_completed_successfully} }, command: "echo $(cat /data/word) $PASSWORD; echo oops >&2; trap exit TERM; sleep 999 & wait", environment: {PASSWORD: hunter22}, volumes: ["data:/data", {type: tmpfs, target: /t, tmpfs: {size: 1m, mode: 0700} }], ports: ["127.0.0.1::80-81"]}
            """;
        Assert.Contains("""{"application":"shop","services":["seed","till"],"created":2}""", await AskAsync("POST /v1/services", token: Root, body: shop));
        await AskAsync("POST /v1/services", 409, Root, shop);
        Assert.Equal(("drwx------", 2), (await RigEngine.ExecAsync("shop-till-1", "stat", "-c", "%A", "/t"), (await InspectAsync("shop-till-1")).Members("HostConfig", "PortBindings").Count()));
        Assert.Contains("\"affected\":2", await AskAsync("POST /v1/services/stop", token: Root, body: """{"name": "shop"}"""));
        Assert.Contains("""{"container":"shop-till-1","service":"till","stdout":["open ***"],"stderr":["oops"]}""", await AskAsync("GET /v1/logs?name=shop&since=1.5d", token: Root));
        Assert.Matches("\"stream\":\"stderr\",\"line\":\"oops\"(.|\n)*event: done", await AskAsync("GET /v1/logs/stream?name=shop&service=till", token: Root));
        Assert.Contains("open ***", await Pawl("logs", "--project", "shop").OutputAsync());
        await AskAsync("POST /v1/services/start", 400, Root, """{"name": "shop"}""");
        await AskAsync("POST /v1/services/remove", token: Root, body: """{"name": "shop", "service": "till"}""");
        Assert.Equal(("api:running db:running shop-seed-1:exited web:running", "shop_data"), (await ContainersAsync(), await ShellAsync("docker volume ls -qf name=shop")));
        Assert.DoesNotContain(Root, await served.StopAsync());
    }

    [Fact]
    public async Task A_build_on_the_host_starts_a_run_in_which_the_init_service_goes_first()
    {
        var (compose, log) = ("-l com.docker.compose.project=shop -l com.docker.compose.service", Path.Combine(Folder, "ran"));
        await ShellAsync($"docker pull -q {await PublishAsync("base:1", "old")}; docker tag {Image("base:1")} {Image("app")}; docker rmi {Image("base:1")}");
        await ShellAsync($"docker run --name init --network host {compose}=init -v {Folder}:/log {Image("app")} sh -c 'cat /www/index.html >> /log/ran; ! grep -q broken /www/index.html'");
        await RunAsync("app", Image("app"), $"{compose}=app -l com.docker.compose.depends_on=init:service_completed_successfully:false");
        var posts = new ConcurrentQueue<string>();
        await using var hook = await WebStandIn.StartAsync(async context => posts.Enqueue(await new StreamReader(context.Request.Body).ReadToEndAsync()));
        using var served = await Served.StartAsync(Watchtower("--watch-docker-events", "--rerun-init-deps", "--preflight", "--cleanup", "--http-api-endpoints=metrics,events", "--http-api-token", Served.Token, "--http-api-rate-limit=2")
            .With("WATCHTOWER_NOTIFICATION_URL", "generic+" + hook.Url));
        using var events = new StreamReader(await served.Http.GetStreamAsync("/v1/events"));
        async Task BuildAsync(string version, string phrase)
        {
            var built = await PublishAsync($"base:{version}", version);
            await RigEngine.PullAsync(built);

            // Nothing tells when the engine has begun to send its events, so the tag is set until one is heard.
            for (var tries = 0; tries < 30 && !posts.Any(post => post.Contains(phrase)); tries++)
            {
                await ShellAsync($"docker tag {built} {Image("app")}");
                await Task.Delay(1500);
            }

            await Rig.EventuallyAsync(phrase, () => Task.FromResult(posts.Any(post => post.Contains(phrase))));
            await ShellAsync($"docker rmi {built}");
        }

        await BuildAsync("broken", "its init service init exited with code 1");
        Assert.Equal("old", await ServedAsync("app"));
        await BuildAsync("new", "Creating /app");
        await BuildAsync("newer", "Removing image");

        Assert.Equal(("newer", "app:running init:exited"), (await ServedAsync("app"), await ContainersAsync()));
        Assert.Equal(["old", "broken", "new", "newer"], File.ReadAllLines(log).Distinct());
        while (await events.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(1)) is var line && line != "event: image_cleanup")
        {
            Assert.NotNull(line);
        }

        var metrics = await served.Http.GetStringAsync("/v1/metrics");
        Assert.Contains("watchtower_events_received_total{action=\"tag\"}", metrics);
        Assert.Contains(HttpStatusCode.TooManyRequests, (await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => served.Http.GetAsync("/v1/metrics")))).Select(answer => answer.StatusCode));
    }

    private Launch Watchtower(params string[] arguments) => Pawl(arguments).With("PAWL_POLICY_SETTLE", "500ms");
}
