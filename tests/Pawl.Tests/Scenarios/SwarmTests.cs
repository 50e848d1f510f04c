using System.Net;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Tests.Scenarios;

/// <summary>A real Swarm: the rig's engine is its manager, and a second host its worker.</summary>
public sealed class SwarmTests : Scenario
{
    private const string Quick = "--update-monitor 300ms --rollback-monitor 100ms --restart-delay 1s --network host";
    private const string OnWorker = "--constraint node.role==worker";
    private const string AsksSwarm = "^POST /services/";

    private static readonly Lazy<Task<OtherHost>> Worker = new(async () =>
    {
        var worker = await OtherHost.StartAsync("worker");
        await ShellAsync($"docker swarm init --advertise-addr {OtherHost.Sandbox}; host run worker docker swarm join --token $(docker swarm join-token -q worker) {OtherHost.Sandbox}:2377");
        return worker;
    });

    private static readonly Lazy<Task<EngineClient>> Manager = new(() => EngineClient.ConnectAsync(EngineAddress.Parse(Rig.EngineSocket, "the rig", null), Log.Silent, default));

    internal override bool SharesNetwork => true;

    public override async ValueTask InitializeAsync() => await Worker.Value;

    public override async ValueTask DisposeAsync()
    {
        var swarm = (await Manager.Value).Connection;
        foreach (var service in await swarm.ServicesAsync(default))
        {
            await swarm.SendAsync(EngineRequest.Delete($"services/{service.Id}", "remove a service"), default);
        }

        using var worker = await (await Worker.Value).ConnectAsync();
        await RigEngine.RemoveContainersAsync();
        await Rig.EventuallyAsync("the worker's tasks have gone", async () => (await worker.Containers.ListAsync(includeStopped: true, default)).Count == 0);
        await base.DisposeAsync();
        Assert.Empty(await swarm.ConfigsAsync(Updates.Services.Lease.Label, default));
    }

    [Fact]
    public async Task A_global_service_is_one_workload_that_moves_on_both_nodes_with_Pawl_s_login()
    {
        // Each node has the rig's images behind a password too, which the service is not given.
        var (worker, image) = (await Worker.Value, (await PublishAsync("web:latest", "old")).Replace(":5000", ":5001", StringComparison.Ordinal));
        await ShellAsync($$$"""
            cd {{{Folder}}}
            htpasswd -Bbc users ann sesame
            sed 's/:5000/:5001/; $a auth: {htpasswd: {realm: rig, path: {{{Folder}}}/users}}' $RIG_DIR/registry.yml >locked.yml
            printf '{"auths": {"localhost:5001": {"auth": "%s"} } }' $(printf ann:sesame | base64) >config.json
            """);
        var registry = new Launch("docker-registry", "serve", Path.Combine(Folder, "locked.yml"));
        using Running here = registry.Start(), there = worker.Run(registry).Start();
        await Rig.EventuallyAsync("both nodes have the image", async () => (await Shell($"docker --config {Folder} pull -q {image}; host run worker docker --config {Folder} pull -q {image}").RunAsync()).ExitCode == 0);
        await CreateAsync("web", $"--mode global -e MOOD=calm --update-delay 100ms --label pawl.strategy=minor {image}@$(docker inspect -f '{{{{index .RepoDigests 0}}}}' {image} | cut -d@ -f2)", tasks: 2);
        var before = await ServiceAsync("web");
        Assert.Equal("web:current", await CheckAsync(Pawl("check", "--json").With("DOCKER_CONFIG", Folder)));

        await PublishAsync("web:latest", "new", "HEALTHCHECK --interval=1s --timeout=20s CMD test -e /www/index.html");
        var seen = (await worker.Run(Pawl("check", "--json")).RunAsync()).Expect(0).Json["workloads"]!.AsArray().Single()!;
        Assert.Equal("it is a Swarm task, and this node is no manager; Pawl on a manager looks after its service, web", (string?)seen["reason"]);
        var ran = (await Update("--all").With("DOCKER_CONFIG", Folder).RunAsync()).ExpectOutcomes("web:updated");

        Assert.StartsWith("2 tasks healthy after", ran.ReasonFor("web"));
        Assert.Equal((image, image), ((string?)ran.Json["updates"]![0]!["from"], (string?)ran.Json["updates"]![0]!["to"]));
        Assert.Equal("new new", await ServedByAsync("web"));
        var after = await ServiceAsync("web");
        Assert.StartsWith(image + "@sha256:", after.Image);
        Assert.Equal(before.SpecOn(after.Image, null).ToJsonString(), after.Spec!.ToJsonString());
        Assert.Equal(before.Image, after.PreviousImage);

        (await Pawl("rollback", "web", "--yes", "--json", "--settle", "0s").With("DOCKER_CONFIG", Folder).RunAsync()).ExpectOutcomes("web:rolled-back").Expect(0);
        Assert.Equal("old old", await ServedByAsync("web"));
        Assert.Contains("rolled back", (await Update("--all").With("DOCKER_CONFIG", Folder).RunAsync()).ExpectOutcomes("web:skipped").ReasonFor("web"));
        Assert.Equal(["web rollback rolled-back", "web update updated"], await HistoryAsync());
    }

    [Fact]
    public async Task A_version_that_fails_is_rolled_back_whatever_the_failure_action_and_not_tried_again()
    {
        var image = await PublishAsync("web:latest", "old");
        string[] actions = ["continue", "pause", "rollback"];
        await Task.WhenAll(
            CreateAsync("continue", $"--update-failure-action continue {OnWorker} {image}"),
            CreateAsync("pause", $"--update-failure-action pause {OnWorker} {image}"),

            // With no digest, Swarm's own way back leads to the tag, and so to the bad image.
            CreateAsync("rollback", $"--update-failure-action rollback --no-resolve-image --constraint node.role==manager {image}"));
        var old = (await ServiceAsync("pause")).Image;
        await PublishAsync("web:latest", "new", Crashes);

        var ran = await UpdateAsync("--all --settle 1m --parallel 3", "continue:rolled-back pause:rolled-back rollback:rolled-back");

        foreach (var name in actions)
        {
            Assert.StartsWith("a task exited with code 3", ran.ReasonFor(name));
            Assert.Equal((old, "old"), ((await ServiceAsync(name)).Image, await ServedByAsync(name)));
        }

        Assert.EndsWith("cannot read the config", ran.ReasonFor("pause"));
        await UpdateAsync("--all", "continue:skipped pause:skipped rollback:skipped");
    }

    [Fact]
    public async Task A_new_tag_is_written_to_the_stack_file_and_what_cannot_apply_is_refused()
    {
        var file = Path.Combine(Folder, "stack.yml");
        var text = $$"""
            version: "3.8"
            services:
              web:
                image: {{await PublishAsync("web:1.0.0", "old")}} # The shop.
                networks: [host]
                deploy: {replicas: 0, labels: [pawl.strategy=patch]}
              db:
                image: {{Image("web:1.0.0")}}
                networks: [host]
                labels: [pawl.hook.pre-update=dump]
                deploy: {replicas: 0, labels: [pawl.strategy=patch]}
            networks:
              host: {external: true}
            """;
        await File.WriteAllTextAsync(file, text);
        await ShellAsync($"docker stack deploy -c {file} shop");
        await PublishAsync("web:1.0.1", "new");

        Assert.Equal("", await CheckAsync(Pawl("check", "--json")));
        var refused = await UpdateAsync("web db", "shop_db:skipped shop_web:skipped");
        Assert.Contains("pawl.stack-file", refused.ReasonFor("shop_web"));
        Assert.Contains("pawl.host-hook.pre-update", refused.ReasonFor("shop_db"));
        Assert.Contains("cannot have a snapshot", (await UpdateAsync("web --snapshot", "shop_web:skipped")).ReasonFor("shop_web"));

        var config = Path.Combine(Folder, "pawl.yml");
        await File.WriteAllTextAsync(config, $"containers:\n  shop/*: {{stack_file: {file}}}\n");
        Assert.Equal($"it has no tasks, so the image has not been tried; written to {file}", (await UpdateAsync($"web --config {config}", "shop_web:updated")).ReasonFor("shop_web"));
        Assert.Equal(text.Replace("1.0.0 #", "1.0.1 #", StringComparison.Ordinal), await File.ReadAllTextAsync(file));
        var service = await ServiceAsync("shop_web");
        Assert.Equal((Image("web:1.0.1"), 0), (service.StackImage, service.Replicas));

        (await PawlAsync($"rollback web --yes --json --config {config}")).ExpectOutcomes("shop_web:rolled-back");
        Assert.Equal(text, await File.ReadAllTextAsync(file));
        Assert.StartsWith(Image("web:1.0.0@sha256:"), (await ServiceAsync("shop_web")).Image);
    }

    [Fact]
    public async Task The_gates_judge_a_service_s_image_in_the_registry()
    {
        var (tools, registry, image) = (new Gates.StandInTools(), new Registries.Setup(), await PublishAsync("web:latest", "old"));
        await CreateAsync("web", $"--replicas 0 --label pawl.scan=worse {image}", tasks: 0);
        tools.Finds((await registry.DigestAsync(image)).ToString(), "CVE-1:HIGH");
        var digest = (await registry.DigestAsync(await PublishAsync("web:latest", "new"))).ToString();

        tools.Finds(digest, "CVE-1:HIGH", "CVE-2:HIGH");
        Assert.StartsWith("blocked: it adds 1 high", (await tools.For(Update("web")).RunAsync()).ExpectOutcomes("web:failed").ReasonFor("web"));
        tools.Finds(digest, "CVE-1:HIGH");
        (await tools.For(Update("web")).RunAsync()).ExpectOutcomes("web:updated");
        Assert.Equal($"{image}@{digest}", (await ServiceAsync("web")).Image);
    }

    [Fact]
    public async Task A_killed_update_ends_on_the_old_version_or_the_new_one_even_with_no_state()
    {
        await CreateAsync("web", $"--update-failure-action continue {OnWorker} {await PublishAsync("web:latest", "old")}");
        await PublishAsync("web:latest", "new");

        var asked = 0;
        Assert.NotNull(await Killer.KillAtAsync(Update("web"), call => call.Is("^POST /configs/create") && Interlocked.Increment(ref asked) == 2));
        Assert.Equal("the update was interrupted; nothing was changed", (await PawlAsync("recover --json")).ExpectOutcomes("web:rolled-back").ReasonFor("web"));

        Assert.NotNull(await Killer.KillAtAsync(Update("web"), call => call.Is(AsksSwarm)));
        LoseState();
        (await PawlAsync("recover --json")).ExpectOutcomes("web:updated");
        Assert.Equal("new", await ServedByAsync("web"));
        Assert.Contains("would rollback it", (await PawlAsync("rollback web --dry-run --json")).ReasonFor("web"));

        await PublishAsync("web:latest", "bad", Crashes);
        Assert.NotNull(await Killer.KillAtAsync(Update("web --settle 1m"), call => call.Is(AsksSwarm)));
        Assert.StartsWith("a task exited with code 3", (await PawlAsync("recover --json")).ExpectOutcomes("web:rolled-back").ReasonFor("web"));
        Assert.Equal("new", await ServedByAsync("web"));
    }

    [Fact]
    public async Task A_group_goes_back_as_one_and_keeps_what_its_owner_changed_meanwhile()
    {
        await Task.WhenAll(
            CreateAsync("api", $"--replicas 0 --label pawl.group=shop {await PublishAsync("api:latest", "old")}", tasks: 0),
            CreateAsync("web", $"--label pawl.group=shop --label pawl.depends-on=api {OnWorker} {await PublishAsync("web:latest", "old")}"));
        var (api, web) = (await ServiceAsync("api"), await ServiceAsync("web"));
        await Task.WhenAll(PublishAsync("api:latest", "new"), PublishAsync("web:latest", "new", Crashes));

        var ran = await Killer.MeanwhileAsync(Update("api web --settle 1m"), $"{AsksSwarm}{web.Id}", async _ =>
        {
            Assert.Contains("another updater", (await UpdateAsync("web", "web:skipped")).ReasonFor("web"));
            await ShellAsync("docker service update -d --label-add team=blue api; docker service update -d --label-add team=red web");
        });

        Assert.StartsWith("web, which changes together with it, failed", ran.ExpectOutcomes("api:rolled-back web:rolled-back").ReasonFor("api"));
        foreach (var (before, team) in new[] { (api, "blue"), (web, "red") })
        {
            var now = await ServiceAsync(before.Name);
            Assert.Equal((before.Image, team), (now.Image, now.Spec.String("Labels", "team")));
        }
    }

    [Fact]
    public async Task The_server_shows_a_service_and_updates_it_once_it_is_approved()
    {
        using var served = await Served.StartAsync(Pawl("serve", "--settle", "300ms"));
        await CreateAsync("web", $"{OnWorker} -e DB_PASSWORD=hunter2hunter2 {await PublishAsync("web:latest", "old", """CMD ["sh", "-c", "trap exit TERM; echo hello; sleep 9999 & wait"]""")}");
        async Task<JsonNode?> ViewAsync() => (await served.Http.GetFromJsonAsync<JsonNode>("/api/v1/containers"))!["data"]!.AsArray().SingleOrDefault();
        await Rig.EventuallyAsync("the board has it", async () => await ViewAsync() is not null);
        await PublishAsync("web:latest", "new");
        (await served.Http.PostAsync("/api/v1/containers/web/watch?wait=true", null)).EnsureSuccessStatusCode();

        Assert.True((bool)(await ViewAsync())!["updateAvailable"]!);
        foreach (var path in new[] { "/", "/containers/web", "/metrics", "/api/v1/approvals", "/api/v1/containers/web/explain" })
        {
            var page = await served.Http.GetStringAsync(path);
            Assert.True(page.Contains("web", StringComparison.Ordinal) && !page.Contains("hunter2", StringComparison.Ordinal), path);
        }

        Assert.Contains("hello", await served.Http.GetStringAsync("/api/v1/containers/web/logs"));
        Assert.Contains("Swarm replaces its task", await (await served.Http.PostAsync("/api/v1/containers/web/preview", null)).Content.ReadAsStringAsync());
        var stop = await served.Http.PostAsync("/api/v1/containers/web/stop", null);
        Assert.Equal(HttpStatusCode.Conflict, stop.StatusCode);
        Assert.Contains("docker service scale", await stop.Content.ReadAsStringAsync());

        (await PawlAsync("approve web")).Expect(0);
        await Rig.EventuallyAsync("it is current", async () => !(bool)(await ViewAsync())!["updateAvailable"]!);
        Assert.Equal("new", await ServedByAsync("web"));

        // It keeps crashing within its watch window.
        for (var (crashes, last) = (0, ""); crashes < 2; crashes++)
        {
            await Rig.EventuallyAsync("another task runs", async () => (await UpAsync("web")).SingleOrDefault() is { } task && task.Id != last);
            last = (await UpAsync("web")).Single().Id;
            await (await Worker.Value).ShellAsync($"docker kill web.1.{last}");
        }

        await Rig.EventuallyAsync("it is taken back", async () => (await served.Http.GetStringAsync("/api/v1/audit")).Contains("back on its restore point", StringComparison.Ordinal));
        Assert.Equal("old", await ServedByAsync("web"));
    }

    [Fact]
    public async Task A_Swarm_with_no_leader_fails_the_check_and_keeps_no_container_from_its_update()
    {
        await RunOutdatedAsync("plain");
        await using var proxy = await EngineProxy.StartAsync(call => call.Is("^GET /(services|configs)") ? call.RefuseAsync(503, "The swarm does not have a leader") : call.PassAsync());

        var ran = (await Update("--all").With("DOCKER_HOST", proxy.Address).RunAsync()).ExpectOutcomes("plain:updated swarm.services:failed").Expect(1);

        Assert.Contains("does not have a leader", ran.ReasonFor("swarm.services"));
    }

    private static async Task CreateAsync(string name, string options, int tasks = 1)
    {
        await ShellAsync($"docker service create -d --name {name} {Quick} {options}");
        await Rig.EventuallyAsync($"{name} is up", async () => (await UpAsync(name)).Count == tasks);
    }

    private static async Task<SwarmService> ServiceAsync(string name) => (await (await Manager.Value).Connection.ServiceAsync(name, default))!;

    private static async Task<List<SwarmTask>> UpAsync(string name) => [.. (await (await Manager.Value).Connection.TasksAsync(name, default)).Where(task => task.IsUp)];

    /// <summary>The version of each task that runs, on either node.</summary>
    private static async Task<string> ServedByAsync(string name)
    {
        using var worker = await (await Worker.Value).ConnectAsync();
        var (texts, up) = (new List<string>(), (await UpAsync(name)).Select(task => task.Id).ToList());
        foreach (var engine in new[] { await Manager.Value, worker })
        {
            foreach (var task in (await engine.Containers.ListAsync(includeStopped: false, default)).Where(each => up.Contains(each.Labels.GetValueOrDefault(SwarmService.TaskLabel, ""))))
            {
                var output = new OutputTail();
                await engine.Connection.ExecAsync(task.Id, ["cat", "/www/index.html"], [], output, default);
                texts.Add(output.Text.Trim());
            }
        }

        return string.Join(' ', texts);
    }

    private static async Task<string> CheckAsync(Launch check) => string.Join(' ', (await check.RunAsync()).Json["workloads"]!.AsArray().Select(row => $"{row!["name"]}:{row["status"]}"));

    private async Task<List<string>> HistoryAsync() => [.. (await PawlAsync("history --json")).Json["history"]!.AsArray().Select(row => $"{row!["name"]} {row["action"]} {row["outcome"]}")];
}
