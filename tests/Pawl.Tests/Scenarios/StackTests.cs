using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using static Pawl.Tests.Support.StackRepository;

namespace Pawl.Tests.Scenarios;

/// <summary>Stacks through the real Compose: the newest that the rig has, unless a test names 1.29.</summary>
public class StackTests : Scenario
{
    private const string Secret = "correct-horse$battery", Downloaded = "staple-from-the-vault";

    private readonly StringBuilder said = new();
    private string compose = Rig.NewestCompose;

    internal override bool SharesNetwork => true;

    private StackRepository Repository => field ??= new StackRepository(Folder);

    private string Configs => Path.Combine(Folder, "on-host");

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_host_follows_its_repository_goes_back_from_a_bad_revision_and_shows_no_secret(bool withFirstCompose)
    {
        compose = withFirstCompose ? "/usr/bin/docker-compose" : compose;
        var (image, source) = (await PublishAsync("web:1", "one"), $"file://{Repository.Path}#main");
        const string Web = "container_name: web, volumes: ['${CONFIGS_DIR}/site:/site'], environment: {A: '${WORD}', B: '${VAULT}', C: '${GREETING}', SUM: '${CONFIGS_SHA}'}";
        const string Hosts = "defaults: {stacks: [web], configs: [site], environment: [GREETING=hello], pre-start: [tell.sh]}\nhosts:\n  other: {stacks: [absent]}\n  attic: ";
        await Repository.Write("hosts.yml", Hosts + "{stacks: [db], environment: ['GREETING=hi, there']}").Write("stacks/web.yml", Service("web", image, Web)).Write("configs/site/page", "one")
            .Write("stacks/db.yml", Service("db", image, "container_name: db, volumes: ['data:/data']") + "volumes: {data: {}}\n")
            .Write("scripts/tell.sh", "#!/bin/sh\necho $HOSTNAME knows $WORD and $VAULT").Write("scripts/download_secrets.sh", $"#!/bin/sh\ntest -n \"$WORD\" && echo export VAULT={Downloaded}")
            .Write("../on-host/secrets", $"export WORD='{Secret}'\r\n").CommitAsync();
        await RunAsync("bystander", image);

        await StackAsync($"plan {source} --as attic", "planned", "create config download_secrets.sha, create config site/page, create service db, create service web");
        Assert.Equal(("bystander:running", false), (await ContainersAsync(), Directory.Exists($"{Configs}/site")));
        Assert.Contains("| attic knows *** and ***", (await StackAsync($"apply {source} --as attic -y", "applied")).Error);
        Assert.Equal($"{Secret} {Downloaded} hi, there one", await RigEngine.ExecAsync("web", "sh", "-c", "echo $A $B $C $(cat /site/page)"));
        await RigEngine.ExecAsync("db", "sh", "-c", "echo precious > /data/row");

        var (before, bystander) = (await StartsAsync(), await InspectAsync("bystander", "{{.State.StartedAt}}"));
        await StackAsync("apply -y", "unchanged", "");
        Assert.Equal(before, await StartsAsync());

        await Repository.Write("hosts.yml", Hosts).Write("configs/site/page", "bad").Write("configs/site/extra", "bad")
            .Write("stacks/web.yml", Service("web", image, Web + ", command: [sh, -c, 'echo cannot use $$A; exit 3']")).CommitAsync();
        var db = await InspectAsync("db", "{{.Id}}");
        var failed = await StackAsync("apply -y", "rolled-back", "change config site/page, change service web, create config site/extra, remove service db", settle: "2s");
        Assert.Equal(("cannot use ***", 1), ((string?)failed.Json["output"], (int)failed.Json["deployed"]!["number"]!));
        Assert.Equal(("bystander:running db:running web:running", db, "page one"), (await ContainersAsync(), await InspectAsync("db", "{{.Id}}"), await RigEngine.ExecAsync("web", "sh", "-c", "echo $(ls /site; cat /site/page)")));

        await Repository.Write("configs/site/page", "two").Write("stacks/web.yml", Service("web", image, Web)).CommitAsync();
        var applied = await StackAsync("apply -y", "applied");
        Assert.Equal(("environment", "bystander:running web:running"), ((string?)applied.Json["steps"]![0]!["reason"], await ContainersAsync()));

        await StackAsync("rollback -y", "applied", "change config site/page, change service web, create service db");
        Assert.Equal(("precious", "one", bystander), (await RigEngine.ExecAsync("db", "cat", "/data/row"), await RigEngine.ExecAsync("web", "cat", "/site/page"), await InspectAsync("bystander", "{{.State.StartedAt}}")));

        var history = await PawlAsync("history --json");
        Assert.Equal(["applied", "applied", "rolled-back", "applied"], history.Json["history"]!.AsArray().Select(entry => (string?)entry!["outcome"]));
        Assert.All(new[] { "correct-horse", Downloaded }, secret => Assert.DoesNotContain(secret, said + history.Out + File.ReadAllText($"{StateFolder}/stacks/app/deployment.json")));
    }

    [Fact]
    public async Task What_is_missing_or_invalid_or_someone_else_s_stops_before_anything_changes()
    {
        var image = await PublishAsync("web:1", "one");
        Repository.Write("hosts.yml", "hosts: {attic: {stacks: [web]}}").Write("stacks/web.yml", Service("web", image)).Write("configs/site/page", "one").Write("../on-host/secrets", $"export WORD='{Secret}'")
            .Write("stacks/blank.yml", "\n").Write("stacks/odd.yml", Service("odd", image, "ports: ['${WORD}']")).Write("stacks/lost.yml", Service("lost", Image("lost:1"))).Write("scripts/fail.sh", "#!/bin/sh\necho no $WORD >&2; exit 4");
        await StackAsync($"apply {Repository.Path} --as attic -y", "applied");
        var before = await StartsAsync();

        foreach (var (hosts, phrase) in new[]
        {
            ("{attic2: {}, cellar: {}}", "does not list the host 'attic'. Did you mean attic2? It has: attic2, cellar."),
            ("{attic: {stacks: [mail]}}", "stacks/ has no stack 'mail'. It has: blank, lost, odd, web."),
            ("{attic: {stacks: [web, blank]}}", "stacks/blank.yml is empty"),
            ("{attic: {pre-start: [absent.sh]}}", "scripts/ has no script 'absent.sh'. It has: fail.sh."),
            ("{attic: {configs: [site], pre-start: [fail.sh]}}", "fail.sh failed with exit code 4: no ***."),
            ("{attic: {configs: [site], stacks: [odd]}}", "Compose refuses the stacks of attic"),
            ("{attic: {configs: [site], stacks: [lost]}}", "Compose could not pull"),
            ("{attic: {stacks: [web], crons: [{schedule: '* * * * *', service: job}]}}", "It has: web."),
        })
        {
            Repository.Write("hosts.yml", "hosts: " + hosts);
            Assert.DoesNotContain("correct-horse", (await Stack("apply -y").RunAsync()).ExpectRefusal(phrase).ToString());
        }

        Repository.Write("hosts.yml", "hosts: {attic: {}}");
        (await Stack("apply").RunAsync()).ExpectRefusal("remove service web", "--yes");
        File.Move($"{Configs}/secrets", $"{Configs}/aside");
        (await Stack("apply -y").RunAsync()).ExpectRefusal("secrets does not exist, and revision 1 had its secrets from such a file");
        File.Move($"{Configs}/aside", $"{Configs}/secrets");
        (await Stack("rollback -y").RunAsync()).ExpectRefusal("no revision before revision 1");
        Assert.Equal((before, false), (await StartsAsync(), Directory.Exists($"{Configs}/site")));

        await RunAsync("theirs", image, "-l com.docker.compose.project=app -l com.docker.compose.config-hash=1 -l com.docker.compose.project.working_dir=/srv/app");
        (await Stack("apply -y").RunAsync()).ExpectRefusal("theirs belongs to another Compose project", "/srv/app");
    }

    [Fact]
    public async Task A_project_from_app_is_taken_over_and_builds_tasks_and_generated_files_go_back_with_their_revision()
    {
        var image = await PublishAsync("web:1", "base");
        await RunAsync("web", image, string.Join(' ', new[] { "project=app", "service=watchtower", "config-hash=1", "oneoff=False", "container-number=1", "project.working_dir=/app", "project.config_files=docker-compose.yml,stacks/a.yml" }
            .Select(label => $"-l com.docker.compose.{label}")));
        Repository.Write("hosts.yml", "hosts: {attic: {stacks: [web], pre-start: [make.sh]}}").Write("scripts/make.sh", "echo MADE=yes > made.env").Write("docker-compose.yml", Service("migrate", image, "command: ['true']"))
            .Write("site/Dockerfile", $"FROM {image}\nENV BUILD=one")
            .Write("stacks/web.yml", "services: {web: {build: ./site, container_name: web, network_mode: host, env_file: made.env, volumes: ['./data:/data'], depends_on: {migrate: {condition: service_completed_successfully}}}}");

        await StackAsync($"plan {Repository.Path} --as attic", "planned", "create service migrate, create service web, remove service watchtower");
        await StackAsync($"apply {Repository.Path} --as attic -y", "applied");
        await RigEngine.ExecAsync("web", "sh", "-c", "echo precious > /data/row");
        await StackAsync("apply -y", "unchanged", "");

        Repository.Write("site/Dockerfile", $"FROM {image}\nENV BUILD=two\n{Crashes}");
        await StackAsync("apply -y", "rolled-back", "change service web, start service migrate", settle: "2s");
        Assert.Equal("one yes precious", await RigEngine.ExecAsync("web", "sh", "-c", "echo $BUILD $MADE $(cat /data/row)"));
        Assert.Matches("^app.migrate.1:exited web:running$", await ContainersAsync());
    }

    [Fact]
    public async Task An_apply_and_a_swap_take_turns_a_killed_apply_ends_on_the_old_revision_and_an_updated_tag_stays()
    {
        await PublishAsync("web:1.1", "updated");
        var image = await PublishAsync("web:1.0", "declared");
        void Declare(string word) => Repository.Write("stacks/web.yml", Service("web", image, $"container_name: web, environment: {{WORD: {word}}}"));
        Task<string> RunningAsync() => RigEngine.ExecAsync("web", "sh", "-c", "echo $WORD $(cat /www/index.html)");
        Repository.Write("hosts.yml", "hosts: {attic: {stacks: [web]}}");
        Declare("one");
        await StackAsync($"apply {Repository.Path} --as attic -y", "applied");

        // The apply is begun in the middle of the swap, and goes second.
        Declare("two");
        Task<Ran>? waiting = null;
        (await Killer.MeanwhileAsync(Update("web --to 1.1"), "POST /containers/.*/stop", async _ =>
        {
            waiting = Shell($"set -o pipefail; {Rig.PawlProgram} stack apply -y 2>&1 | tee {Folder}/log").With("PAWL_STATE_DIR", StateFolder).With("PATH", PathWithCompose()).With("PAWL_POLICY_SETTLE", "0s").RunAsync();
            await Rig.EventuallyAsync("the apply waits", async () => File.Exists($"{Folder}/log") && (await File.ReadAllTextAsync($"{Folder}/log")).Contains("Waiting for other work", StringComparison.Ordinal));
        })).ExpectOutcomes("web:updated");
        (await waiting!).Expect(0);
        Assert.Equal("two updated", await RunningAsync());

        Declare("three");
        foreach (var request in new[] { "POST /containers/.*/stop", "POST /containers/.*/start" })
        {
            Assert.NotNull(await Killer.KillAtAsync(Stack("apply -y"), call => call.Is(request)));
            Assert.Contains("revision 2", (await WithCompose(Pawl("recover", "--json")).RunAsync()).ExpectOutcomes("app:rolled-back").ReasonFor("app"));
            Assert.Equal(("web:running", "two updated"), (await ContainersAsync(), await RunningAsync()));
        }

        await PublishAsync("web:1.1", "rebuilt");
        (await Killer.MeanwhileAsync(Stack("apply -y"), "POST /containers/create", async _ => Assert.Contains("is being deployed", (await Update("web").RunAsync()).Expect(0).Out))).Expect(0);
        Assert.Equal("three updated", await RunningAsync());

        // Once the revision is recorded as good, a recovery finishes it.
        Repository.Write("hosts.yml", "hosts: {attic: }");
        Assert.NotNull(await Killer.KillAtAsync(Stack("apply -y"), call => call.Is("DELETE /containers/")));
        (await WithCompose(Pawl("recover", "--json")).RunAsync()).ExpectOutcomes("app:updated");
        Assert.Equal("", await ContainersAsync());
    }

    [Fact]
    public async Task The_server_follows_an_image_by_webhook_runs_the_crons_and_does_not_try_a_failed_revision_twice()
    {
        const string Key = "a-key-for-the-stack-s-webhook";
        var (image, source) = (await PublishAsync("web:1", "one"), Image("hosts:main"));
        Task PushAsync(string more)
        {
            Repository.Write("stacks/web.yml", Service("web", image, "container_name: web, " + more));
            return ShellAsync($"cd {Folder}; tar -c --transform s/^repository/app/ repository | docker import - {source}; docker push -q {source}; docker rmi {source}");
        }

        Repository.Write("hosts.yml", "hosts: {attic: {stacks: [web, job], crons: [{schedule: '*/2 * * * * *', service: job}]}}").Write("../on-host/secrets", $"WORD='{Secret}'")
            .Write("stacks/job.yml", Service("job", image, "profiles: [cron], environment: [WORD], command: [sh, -c, 'echo tidied with $$WORD; exit 5']"));
        await PushAsync("environment: {V: one}");
        using var server = await Served.StartAsync(WithCompose(Pawl("serve")).With("PAWL_STACK_SOURCE", source).With("PAWL_STACK_HOST", "attic").With("PAWL_STACK_INTERVAL", "never").With("PAWL_WEBHOOK_STACK_SECRET", Key));
        async Task<HttpStatusCode> HookAsync(string header, string value)
        {
            using var request = new HttpRequestMessage(HttpMethod.Post, "/api/webhook/stack?wait=true") { Content = new StringContent("{}"), Headers = { { header, value } } };
            return (await server.Http.SendAsync(request)).StatusCode;
        }

        async Task<List<JsonNode>> HistoryAsync(string name) => [.. (await PawlAsync($"history {name} --json")).Json["history"]!.AsArray().OfType<JsonNode>()];
        await Rig.EventuallyAsync("the cron has run", async () => (await HistoryAsync("app-cron-job")).Count > 0);
        var run = (await HistoryAsync("app-cron-job"))[^1];
        Assert.Equal(("failed", "job ended with exit code 5."), ((string?)run["outcome"], (string?)run["reason"]));
        Assert.Contains("tidied with ***", (string?)run["output"]);

        Repository.Write("hosts.yml", "hosts: {attic: {stacks: [web]}}");
        await PushAsync("environment: {V: two}");
        Assert.Equal(HttpStatusCode.Unauthorized, await HookAsync("X-Gitlab-Token", "another-key-of-that-length"));
        Assert.Equal(HttpStatusCode.OK, await HookAsync("X-Hub-Signature-256", "sha256=" + Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(Key), "{}"u8))));
        Assert.Equal("two", await RigEngine.ExecAsync("web", "sh", "-c", "echo $V"));

        await PushAsync("healthcheck: {test: 'false', interval: 200ms}, labels: {pawl.health-timeout: 1s}");
        Assert.Equal([HttpStatusCode.InternalServerError, HttpStatusCode.InternalServerError], [await HookAsync("Authorization", "Bearer " + Key), await HookAsync("X-Gitlab-Token", Key)]);
        Assert.Equal(["rolled-back", "applied", "applied"], (await HistoryAsync("app")).Select(entry => (string?)entry["outcome"]));
        Assert.Equal(("two", "web:running"), (await RigEngine.ExecAsync("web", "sh", "-c", "echo $V"), await ContainersAsync()));
        Assert.DoesNotContain("correct-horse", await server.StopAsync());
    }

    [Fact]
    public async Task The_folders_under_the_root_are_listed_started_restarted_and_taken_down_with_their_volumes_kept()
    {
        var image = await PublishAsync("web:1", "one");
        string Shop(string word) => Service("web", image, $"container_name: web, init: true, volumes: ['data:/data'], command: [sh, -c, 'echo {word} | tee -a /data/starts; exec sleep 9999']") + "volumes: {data: {}}\n";
        Repository.Write("shop/compose.yaml", Shop("first")).Write("monitoring/docker-compose.yml", Service("watch", image, "container_name: watch")).Write("broken/compose.yml", "services: [").Write("scripts/x", "");
        async Task<string> ListAsync() => string.Join(' ', (await Stack("ls --json").RunAsync()).Expect(0).Json["stacks"]!.AsArray().Select(stack => $"{stack!["name"]}:{stack["state"]}"));

        var up = (await Stack("up --all --json").RunAsync()).Expect(1);
        Assert.Equal("monitoring:started broken:failed shop:started", string.Join(' ', up.Json["stacks"]!.AsArray().Select(stack => $"{stack!["name"]}:{stack["outcome"]}")));
        (await Stack("up shap").RunAsync()).ExpectRefusal("Did you mean shop? It has: broken, monitoring, shop.");

        Repository.Write("shop/compose.yaml", Shop("second"));
        await Stack("restart shop").OutputAsync();
        await Rig.EventuallyAsync("its log shows the edit", async () => (await Stack("logs shop -n 5").OutputAsync()).EndsWith("| second", StringComparison.Ordinal));

        await Stack("stop monitoring").OutputAsync();
        Assert.Equal("broken:invalid monitoring:stopped shop:running", await ListAsync());
        await Stack("down shop").OutputAsync();
        Assert.Equal(("watch:exited", "first\nsecond"), (await ContainersAsync(), await ShellAsync("cat $(docker volume inspect -f '{{.Mountpoint}}' shop_data)/starts")));
    }

    [Fact]
    public async Task A_project_that_the_newest_compose_started_is_updated_with_its_tag_written_back_and_stays_so_after_up()
    {
        await PublishAsync("web:1.1", "new");
        var yaml = Service("web", await PublishAsync("web:1.0", "old"), "container_name: web");
        Repository.Write("shop/compose.yaml", yaml);

        // Version 2 as most people have it, as a plug-in of the Docker CLI.
        File.CreateSymbolicLink(Directory.CreateDirectory($"{Folder}/client/cli-plugins").FullName + "/docker-compose", compose);
        var isPlugin = !compose.StartsWith("/usr/bin/", StringComparison.Ordinal);
        var up = Shell($"cd {Repository.Path}/shop; {(isPlugin ? "docker compose" : compose)} up -d").With("DOCKER_CONFIG", $"{Folder}/client");
        await up.OutputAsync();
        Assert.StartsWith(isPlugin ? "2." : "1.", (string?)(await InspectAsync("web"))["Config"]!["Labels"]!["com.docker.compose.version"]);

        await UpdateAsync("web --to 1.1", "web:updated");

        Assert.Equal(yaml.Replace("web:1.0", "web:1.1", StringComparison.Ordinal), await File.ReadAllTextAsync($"{Repository.Path}/shop/compose.yaml"));
        await up.OutputAsync();
        Assert.Equal(("new", "web:running"), (await ServedAsync("web"), await ContainersAsync()));
        Assert.Contains(isPlugin ? "docker compose, version 2." : "docker-compose, version 1.", (await Pawl("stack", "up", "shop", "-v").With("DOCKER_ROOT", Repository.Path).With("DOCKER_CONFIG", $"{Folder}/client").RunAsync()).Expect(0).Error);
    }

    private static async Task<string> StartsAsync() => string.Join(' ', (await RigEngine.ContainersAsync()).Select(container => $"{container.Id} {container.State} {container.StartedAt:O}"));

    // A Docker CLI with no plug-in, whatever the machine has.
    private string PathWithCompose()
    {
        var folder = Directory.CreateDirectory(Path.Combine(Folder, "bin")).FullName;
        if (!File.Exists($"{folder}/docker"))
        {
            File.WriteAllText($"{folder}/docker", $"#!/bin/sh\ntest \"$1\" != compose && exec {Rig.Folder}/bin/docker \"$@\"\n");
            File.SetUnixFileMode($"{folder}/docker", UnixFileMode.UserRead | UnixFileMode.UserExecute);
            File.CreateSymbolicLink($"{folder}/docker-compose", compose);
        }

        return $"{folder}:{Environment.GetEnvironmentVariable("PATH")}";
    }

    private Launch WithCompose(Launch launch) => launch.With("PATH", PathWithCompose()).With("CONFIGS_DIR", Configs).With("DOCKER_ROOT", Repository.Path).With("PAWL_POLICY_SETTLE", "0s");

    private Launch Stack(string arguments) => WithCompose(Pawl(["stack", .. arguments.Split(' ')]));

    /// <param name="steps">Sorted, each as <c>action kind name</c>.</param>
    private async Task<Ran> StackAsync(string arguments, string outcome, string? steps = null, string settle = "0s")
    {
        var ran = (await Stack(arguments + " --json --verbose").With("PAWL_POLICY_SETTLE", settle).RunAsync()).Expect(outcome == "rolled-back" ? 1 : 0);
        said.Append(ran);
        var found = string.Join(", ", ran.Json["steps"]!.AsArray().Select(step => $"{step!["action"]} {step["kind"]} {step["name"]}").Order(StringComparer.Ordinal));
        Assert.True((string?)ran.Json["outcome"] == outcome && found == (steps ?? found), $"Expected {outcome}: {steps}.\n{ran}");
        return ran;
    }
}
