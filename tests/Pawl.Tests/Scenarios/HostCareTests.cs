using System.Text.Json.Nodes;
using Pawl.Tests.Notifications;
using Pawl.Text;

namespace Pawl.Tests.Scenarios;

public sealed class HostCareTests : Scenario
{
    internal override bool SharesNetwork => true;

    private string Root => Path.Combine(Folder, "docker");

    [Fact]
    public async Task An_audit_names_ports_images_invalid_stacks_strays_and_risks()
    {
        var (image, excusing) = (await PublishAsync("app:1.0.0", "app"), await PublishAsync("sly:latest", "sly", "LABEL pawl.audit.accept=privileged"));
        Write("docker/shop/docker-compose.yml", $"services:\n  web: {{image: '{image}', network_mode: none, restart: always, logging: {{driver: none}}}}\n  old: {{image: '{image}', network_mode: none, restart: always, logging: {{driver: none}}}}\n");
        await ShellAsync($"cd {Root}/shop; docker-compose up -d; sed -i '/old:/d' docker-compose.yml; echo DB_PASSWORD=hunter2-hunter2 > .env; chmod 644 .env; docker pull {await PublishAsync("spare:1.0.0", "spare")}");
        Write("docker/typo/docker-compose.yml", $"services:\n  web: {{image: '{image}', prots: [80]}}\n");
        Write("docker/torn/compose.yaml", "services:\n  web: [\n");
        await RunAsync("db", image, "-p 15432:5432 -p 127.0.0.1:8080:80 --restart always --log-opt max-size=1m -v /etc:/host -l pawl.audit.accept=host-path,unmanaged");
        await ShellAsync($"docker create --name sly --privileged -p 15432:80 --log-driver none {excusing}");

        var ran = (await Care("audit", "--json", "--output", $"{Folder}/audit.json").RunAsync()).Expect(0);
        var audit = ran.Json;
        Assert.Equal(
            [
                "high db host-path accepted", "high db open-port", "high sly privileged", "high torn invalid-stack", "high typo invalid-stack", "low db unmanaged accepted", "low shop_old_1 unmanaged",
                "low sly floating-tag", "low sly unmanaged", "medium shop open-env", "medium sly port-conflict",
            ],
            audit.Objects("findings").Select(each => $"{each["severity"]} {each.String("name").Replace('-', '_')} {each["rule"]}{(each.Flag("accepted") ? " accepted" : "")}").Order(StringComparer.Ordinal));
        Assert.Equal(["db 127.0.0.1:8080 80", "db 0.0.0.0:15432 5432", "sly 0.0.0.0:15432 80"], audit.Objects("ports").Select(each => $"{each["container"]} {each["address"]}:{each["port"]} {each["container_port"]}"));
        Assert.Empty(audit.Objects("images").Single(each => each.Strings("tags").Contains(Image("spare:1.0.0"))).Strings("containers"));
        Assert.Contains("prots", audit.Objects("stacks").Single(each => each.String("name") == "typo").Strings("errors")[0], StringComparison.Ordinal);
        Assert.True(JsonNode.DeepEquals(audit, JsonNode.Parse(await File.ReadAllTextAsync($"{Folder}/audit.json", TestContext.Current.CancellationToken))));
        Assert.DoesNotContain("hunter2", ran.ToString(), StringComparison.Ordinal);

        Directory.Delete($"{Root}/typo", recursive: true);
        (await Care("audit", "--fail-on", "high").RunAsync()).ExpectRefusal("PostgreSQL (15432)", "compose.yaml:3", "no longer has the service old", "Findings: 3 high, 2 medium, 3 low.");
        var engine = (await Care("host", "report", "--json").RunAsync()).Expect(0).Json.Objects("engines").Single();
        Assert.True(engine.Number("containers") == 4 && engine.Number("containers_running") == 3 && engine.Number("images_bytes") > 0, engine.ToJsonString());
    }

    [Fact]
    public async Task A_prune_waits_for_an_update_and_spares_what_a_rollback_needs()
    {
        await ShellAsync("docker network create before; docker network create idle; docker network create asleep");
        await RunOutdatedAsync("web", "--network before");
        await ShellAsync($"docker pull {await PublishAsync("spare:1.0.0", "spare")}; docker create --name litter --network none -v kept:/data {Image("spare:1.0.0")}");
        Write("pawl.yml", "jobs: {prune: {remove: [unused-images, stopped-containers, unused-networks, build-cache], unused_for: 0s}, networks: {run: prune, remove: unused-networks, unused_for: 0s}}");

        // The new image is on the host, with no tag and no container yet.
        var (pulled, goOn) = (new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously), new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        await using var proxy = await EngineProxy.StartAsync(async call =>
        {
            await (call.Is("POST .*/images/sha256:.*/tag.*") && pulled.TrySetResult() ? goOn.Task : Task.CompletedTask);
            await call.PassAsync();
        });
        var update = Update("web").With("DOCKER_HOST", proxy.Address).RunAsync();
        await pulled.Task;
        var log = Path.Combine(Folder, "log");
        var prune = (Shell($"exec {Rig.PawlProgram} job run prune --json 2>{log}") with { Folder = Folder }).With("PAWL_STATE_DIR", StateFolder).RunAsync();
        await Rig.EventuallyAsync("the prune waits", async () => prune.IsCompleted || (File.Exists(log) && (await File.ReadAllTextAsync(log)).Contains("Waiting for an update", StringComparison.Ordinal)));
        Assert.False(prune.IsCompleted, prune.IsCompleted ? $"{await prune}{await File.ReadAllTextAsync(log, TestContext.Current.CancellationToken)}" : null);
        (await Care("job", "run", "prune").RunAsync()).ExpectRefusal("is running already");
        goOn.SetResult();
        (await update).ExpectOutcomes("web:updated");

        var removed = (await prune).Expect(0).Json.String("last_run", "output").Split('\n');
        Assert.Superset(new HashSet<string> { "container litter", "network idle", "network asleep", $"image {Image("spare:1.0.0")}" }, removed.ToHashSet());
        Assert.Equal("kept", await ShellAsync("docker volume ls -q -f name=kept"));

        // Now only the restore point knows the first network, and only a stopped container the second.
        await ShellAsync($"docker network disconnect before web; docker stop -t 0 web; docker network create asleep; docker create --name sleeper --network asleep {Image("web:latest")}");
        Assert.Equal("Nothing was removed.", (await Care("job", "run", "networks", "--json").RunAsync()).Expect(0).Json.String("last_run", "reason"));
        await ShellAsync("docker rm sleeper");
        Assert.Equal("network asleep", (await Care("job", "run", "prune", "--json").RunAsync()).Expect(0).Json.String("last_run", "output"));
        await ShellAsync("docker network connect before web; docker start web");
        (await Care("rollback", "web", "--yes").With("PAWL_SETTLE", "300ms").RunAsync()).Expect(0);
        Assert.Equal("old", await ServedAsync("web"));
    }

    [Fact]
    public async Task The_sweep_after_a_round_spares_what_another_update_has_just_pulled()
    {
        await Task.WhenAll(RunOutdatedAsync("web"), RunOutdatedAsync("db"), RunOutdatedAsync("mail"));
        var spare = await PublishAsync("spare:1.0.0", "spare");
        await ShellAsync($"docker pull {spare}");
        Task<string> RoundAsync(string name) => Pawl("watchtower", "--run-once", name).With("PAWL_PRUNE_IMAGES", "unused").With("PAWL_POLICY_SETTLE", "0s").OutputAsync();

        // The engine has the image, and Pawl waits to hear so.
        var (pulled, goOn) = (new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously), new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        var isPulling = false;
        await using var proxy = await EngineProxy.StartAsync(async call =>
        {
            await (isPulling && call.Is("GET .*/images/.*@sha256:") && pulled.TrySetResult() ? goOn.Task : Task.CompletedTask);
            isPulling |= call.Is("POST .*/images/create");
            await call.PassAsync();
        });
        var update = Update("web").With("DOCKER_HOST", proxy.Address).RunAsync();
        Assert.Same(pulled.Task, await Task.WhenAny(pulled.Task, update));
        await RoundAsync("db");
        goOn.SetResult();
        (await update).ExpectOutcomes("web:updated");

        await RoundAsync("mail");
        Assert.Equal(["new", "new", "new"], await Task.WhenAll(ServedAsync("web"), ServedAsync("db"), ServedAsync("mail")));
        Assert.Equal("", await ShellAsync($"docker images -q {spare}"));
    }

    [Fact]
    public async Task The_server_runs_the_week_and_shows_it()
    {
        var (image, port) = (await PublishAsync("app:1.0.0", "app"), Servers.NextPort());
        Write("docker/shop/docker-compose.yml", $"services:\n  web: {{image: '{image}', network_mode: none, container_name: web}}\n  db: {{image: '{image}', network_mode: none}}\n");
        Write("docker/shop/data/orders", "1");
        Write("docker/<img src=x onerror=alert(1)>/compose.yaml", "services: [");
        await ShellAsync($"cd {Root}/shop; docker-compose up -d");
        await using var inbox = await Inbox.StartAsync();
        using var gateway = await Servers.StartAsync(new Launch("prometheus-pushgateway", $"--web.listen-address=127.0.0.1:{port}", "--persistence.file="), port);
        var general = $"notify: ['{inbox.Url}']\npushgateway_url: http://127.0.0.1:{port}\njobs:\n  watch: {{every: 1s, grace: 0s, services: [shop]}}\n";
        Write("pawl.yml", general);
        using var served = await Served.StartAsync(Care("serve"));
        async Task<JsonNode> GetAsync(string path) => JsonNode.Parse(await served.Http.GetStringAsync($"/api/v1/{path}"))!;
        await Rig.EventuallyAsync("the watch has run", async () => (await GetAsync("jobs/watch")).String("lastRun", "reason") == "Up: shop.");

        await ShellAsync("docker kill web");
        await inbox.HearsAsync("trouble job watch: shop");
        await served.MetricIsAsync("pawl_job_failed{name=\"watch\"}", 1);
        Assert.Equal(["invalid ", "partial db"], (await GetAsync("stacks")).Objects("data").Select(stack => $"{stack["state"]} {string.Join(' ', stack.Strings("running"))}"));

        Write("pawl.yml", general + "  health: {every: 1s}\n  full: {run: backup, data: true, schedule: '0 3 1 1 *'}\n");
        using var scraper = new HttpClient();
        await Rig.EventuallyAsync("the gateway has the health", async () =>
            (await scraper.GetStringAsync($"http://127.0.0.1:{port}/metrics")).Split('\n').Any(line => line.StartsWith("pawl_container_running{", StringComparison.Ordinal) && line.Contains("name=\"web\"", StringComparison.Ordinal) && line.EndsWith(" 0", StringComparison.Ordinal)));

        await using var browser = await Browser.OpenAsync($"http://{served.Address}");
        await browser.Page.SetExtraHTTPHeadersAsync([KeyValuePair.Create("Authorization", $"Bearer {Served.Token}")]);
        await browser.Page.GotoAsync("/care");
        await browser.ShowsAsync("#jobs", "web has exited with code 137");
        await browser.ShowsAsync("#stacks", "<img src=x onerror=alert(1)>");
        await browser.PressAsync("Run now full");
        await browser.ShowsAsync("#backups", "data-");
        await browser.InspectAsync("care");
        Assert.True(browser.Complaints.Count == 0, string.Join('\n', browser.Complaints));

        using var again = await served.Http.PostAsync("/api/v1/jobs/full/run?wait=true", null, TestContext.Current.CancellationToken);
        Assert.Equal("succeeded", JsonNode.Parse(await again.Content.ReadAsStringAsync(TestContext.Current.CancellationToken)).String("lastRun", "outcome"));
        Assert.Equal(4, (await GetAsync("backups")).Number("total"));

        await ShellAsync("docker start web");
        await inbox.HearsAsync("resolved job watch: shop");
        await served.StopAsync();
        Assert.Equal(["trouble job watch: shop", "resolved job watch: shop"], inbox.News.Where(line => line.Contains("job watch", StringComparison.Ordinal)));
        Assert.Equal(["succeeded", "failed", "succeeded"], (await PawlAsync("history watch --json")).Json.Objects("history").Select(row => row.String("outcome")).Where(outcome => outcome != "skipped"));
    }

    private Launch Care(params string[] arguments) => (Pawl(arguments) with { Folder = Folder }).With("DOCKER_ROOT", Root).With("BACKUP_ROOT", Path.Combine(Folder, "backups"));

    private void Write(string path, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path = Path.Combine(Folder, path))!);
        File.WriteAllText(path, text);
    }
}
