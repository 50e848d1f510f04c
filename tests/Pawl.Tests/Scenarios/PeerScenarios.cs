using System.Collections.Concurrent;
using System.Net;
using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Tests.Scenarios;

/// <summary>Set-ups as the users of Updock, Docker-Container-Updater and dockcheck have them.</summary>
public class PeerScenarios : Scenario
{
    internal override bool SharesNetwork => true;

    [Fact]
    public async Task Updock_updates_by_its_policies_and_waits_for_an_approval()
    {
        var posts = new ConcurrentQueue<JsonNode>();
        await using var hook = await WebStandIn.StartAsync(async context => posts.Enqueue((await JsonNode.ParseAsync(context.Request.Body))!));
        await RunAsync("web", await PublishAsync("web:1.25.3", "old"), "--label com.updock.lifecycle.post-update='touch /tmp/ran'");
        await Task.WhenAll(PublishAsync("web:1.25.4", "patch"), PublishAsync("web:1.26.0", "minor"));
        await RunOutdatedAsync("db");
        Write("updock.yml", "policies:\n  default: {strategy: patch, approve: auto}\n  locked: {strategy: pin, approve: manual}\ncontainers:\n  db: {policy: locked}\ngitops: {enabled: true, repository: ops, file: images}\n");
        Write("ops/images", $"{Image("web:1.25.3")} {Image("web:1.25.30")}");
        await ShellAsync($"cd {Folder}; git init -q --bare origin; cd ops; git init -qb main; git remote add origin ../origin; git add .; git -c user.name=a -c user.email=a@x.test commit -qm first");
        var updock = (Pawl("auto") with { Folder = Folder }).With("PAWL_POLICY_SETTLE", "300ms").With("UPDOCK_HTTP_API_TOKEN", "ci").With("UPDOCK_WEBHOOK_URL", hook.Url + "/hook")
            .With("UPDOCK_NOTIFICATION_TEMPLATE", "{{.ContainerName}} is new");
        using var served = await Served.StartAsync(updock);
        using var stranger = new HttpClient { BaseAddress = served.Http.BaseAddress };
        async Task<JsonNode> AskAsync(string path, string? body = null) =>
            JsonNode.Parse(await (await (body is null ? stranger.GetAsync($"/api/{path}?token=ci") : stranger.PostAsync($"/api/{path}?token=ci", new StringContent(body)))).EnsureSuccessStatusCode().Content.ReadAsStringAsync())!;

        Assert.True((await AskAsync("update", "")).Objects("results").Single(row => row.String("container_name") == "db").Flag("skipped"));
        Assert.Equal(("patch", "old", "no"), (await ServedAsync("web"), await ServedAsync("db"), await RigEngine.ExecAsync("web", "sh", "-c", "test -e /tmp/ran || echo no")));
        var audit = (await AskAsync("audit")).Objects().ToList();
        Assert.Equal(["approval.pending db", "update.applied web", "update.pulled web", "update.started web"], audit.Select(row => $"{row["type"]} {row["container_name"]}"));
        Assert.Equal((await InspectAsync("web", "{{.Image}}"), "default", 12), (audit[1].String("new_image_id"), audit[1].String("policy"), audit[1].String("container_id").Length));
        Assert.Equal(("locked", "db", true), ((await AskAsync("policies")).String("containers", "db", "policy"), (await AskAsync("containers/db")).String("name"), (await AskAsync("info")).Flag("monitorAll")));
        Assert.Contains((await AskAsync("history")).Objects(), row => row.Flag("updated"));
        Assert.Equal(2, (await AskAsync("containers")).Objects().Count());
        foreach (var path in new[] { "containers", "containers?token=wrong", "v1/containers?token=ci" })
        {
            Assert.Equal(HttpStatusCode.Unauthorized, (await stranger.GetAsync("/api/" + path)).StatusCode);
        }

        Assert.Equal(HttpStatusCode.Unauthorized, (await stranger.PostAsync("/api/approve", new StringContent("""{"container": "db"}"""))).StatusCode);
        Assert.Contains("healthy", await stranger.GetStringAsync("/api/health"));
        Assert.DoesNotContain("pawl_", await stranger.GetStringAsync("/metrics"));
        Assert.Contains("updock_check_duration_seconds_bucket{le=\"2.5\"}", await stranger.GetStringAsync("/metrics"));

        await AskAsync("approve", """{"container": "db"}""");
        await served.MetricIsAsync("updock_containers_updated_total", 2);
        Assert.Equal("new", await ServedAsync("db"));
        await Rig.EventuallyAsync("the webhook has heard", () => Task.FromResult(posts.Any(post => post.Flag("updated") && post.String("message") == "db is new")));
        File.Delete(Path.Combine(Folder, "updock.yml"));
        await served.MetricIsAsync("pawl_config_valid", 0);
        await Rig.EventuallyAsync("it is logged", async () => (await served.Http.GetStringAsync("/api/v1/log/entries")).Contains("has gone", StringComparison.Ordinal));
        Assert.Contains("updock.yml has gone", await served.StopAsync());
        Assert.Equal(
            $"Updock Bot: updock: update {Image("web")} from 1.25.3 to 1.25.4\n{Image("web:1.25.4")} {Image("web:1.25.30")}",
            await ShellAsync($"cd {Folder}/origin; git log -1 --format='%an: %s' main; git show main:images"));

        await PublishAsync("web:1.25.4", "rebuilt");
        Assert.Contains("web:1.25.4: pulled", (await (updock with { Arguments = ["--run-once", "--no-restart"] }).RunAsync()).Expect(0).Error);
        Assert.Equal("patch", await ServedAsync("web"));
    }

    [Fact]
    public async Task DCU_changes_nothing_in_test_mode_and_then_steps_with_scripts_pruning_and_a_mail()
    {
        await RunAsync("cloud", await PublishAsync("cloud:27.0.0", "27"));
        await Task.WhenAll(PublishAsync("cloud:28.0.0", "28"), PublishAsync("cloud:28.0.5", "28.0.5"), PublishAsync("cloud:29.0.0", "29"));
        var (old, unused) = (await InspectAsync("cloud", "{{.Image}}"), await PublishAsync("unused:1", "unused"));
        await RigEngine.PullAsync(unused);
        Write("pre/cloud.sh", $"echo pre >> {Folder}/ran; echo dumped; exit 1");
        var log = Write("log", $"[2020/01/01 02:30:00] INFO  ancient\n  and its rest\n[{DateTime.Now.AddDays(-1):yyyy/MM/dd HH:mm:ss}] INFO  recent\n");
        Write("post/cloud.sh", $"echo post >> {Folder}/ran");
        File.SetUnixFileMode(Write("sendmail", $"#!/bin/sh\ncat >> {Folder}/mail\n"), UnixFileMode.UserRead | UnixFileMode.UserExecute);
        var dcu = Linked("container_update.sh").With("DCU_CONFIG_FILE", Write("container_update.ini", $"""
            [general]
            update_rules=*[0.1.1-1,true] cloud[2.1.1-1,true]
            container_update_validation_time=1
            container_backups_retention=0
            docker_hub_image_minimum_age=0
            pre_scripts_folder={Folder}/pre
            post_scripts_folder={Folder}/post
            [log]
            filePath={log}
            level=DEBUG
            [paths]
            sendmail={Folder}/sendmail
            [mail]
            notifications_enabled=true
            from=dcu@x.test
            recipients=ops@x.test
            """));

        Assert.Contains("28.0.0", (await dcu.RunAsync()).Expect(0).Error);
        Assert.Equal(("27", false), (await ServedAsync("cloud"), File.Exists(Path.Combine(Folder, "ran"))));
        await ShellAsync($"docker image inspect {unused}; rm {Folder}/mail");

        (await (dcu with { Arguments = ["--filter", "id=" + (await InspectAsync("cloud", "{{.Id}}"))[..12]] }).With("DCU_TEST_MODE", "false").RunAsync()).Expect(0);
        Assert.Equal(("28", "pre\npost\n"), (await ServedAsync("cloud"), File.ReadAllText(Path.Combine(Folder, "ran"))));
        Assert.Contains("the pre-update host hook exited with code 1: dumped. A folder's script stops nothing.", File.ReadAllText(log));
        Assert.Contains("Subject: Docker Container Update Report", File.ReadAllText(Path.Combine(Folder, "mail")));
        await ShellAsync($"docker image inspect {old}");
        (await Shell($"docker image inspect {unused}").RunAsync()).Expect(1);
        Assert.Matches(@"(?s)\A\[[0-9/: ]+\] INFO  recent\n.*DEBUG dumped\n.*INFO  cloud: updated", File.ReadAllText(log));

        // A run with nothing to update prunes too, and now no backup is spared.
        (await dcu.With("DCU_TEST_MODE", "false").With("DCU_UPDATE_RULES", "*[0.0.0-0,false]").With("DCU_CONTAINER_BACKUPS_KEEP_LAST", "0").RunAsync()).Expect(0);
        (await Shell($"docker image inspect {old}").RunAsync()).Expect(1);
    }

    [Fact]
    public async Task Dockcheck_updates_what_is_picked_and_only_pulls_for_docker_run()
    {
        await Task.WhenAll(PublishAsync("web:latest", "old"), PublishAsync("db:latest", "old"));
        Write("shop/docker-compose.yml", $"services:\n  web: {{image: '{Image("web")}', network_mode: host, labels: [mag37.dockcheck.restart-stack=true]}}\n  db: {{image: '{Image("db")}', network_mode: host}}\n");
        await ShellAsync($"cd {Folder}/shop; docker-compose up -d");
        await Task.WhenAll(PublishAsync("web:latest", "new"), PublishAsync("db:latest", "new"));
        await RunOutdatedAsync("agent");
        var (old, dockcheck) = (await InspectAsync("shop_web_1", "{{.Image}}"), Linked("dockcheck.sh").With("HOME", Folder).With("PAWL_POLICY_SETTLE", "300ms"));

        var said = await (dockcheck with { Arguments = ["-rp"], Input = "9\n1,3\n" }).OutputAsync();

        Assert.StartsWith("Containers with updates available:\n1) agent\n2) shop_db_1\n3) shop_web_1\n", said);
        Assert.Contains("shop_db_1: restarted with its project", said);
        Assert.Equal(["old", "old", "new"], await Task.WhenAll(ServedAsync("agent"), ServedAsync("shop_db_1"), ServedAsync("shop_web_1")));
        Assert.NotEqual(await InspectAsync("agent", "{{.Image}}"), await ShellAsync($"docker image inspect -f '{{{{.Id}}}}' {Image("agent")}"));
        await ShellAsync($"docker image inspect {old}");
        Assert.StartsWith("shop_web_1  ", await (dockcheck with { Arguments = ["-B"] }).OutputAsync());
    }

    private Launch Linked(string name) => Pawl() with { Program = File.CreateSymbolicLink(Path.Combine(Folder, name), Rig.PawlProgram).FullName };

    private string Write(string name, string text)
    {
        var path = Path.Combine(Folder, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllText(path, text);
        return path;
    }
}
