using System.Net;
using System.Net.Sockets;
using System.Text;
using Pawl.Tests.Checks;
using Pawl.Tests.Gates;

namespace Pawl.Tests.Api;

public class ApiTests : Bench
{
    [Fact]
    public async Task Dashboards_read_containers_findings_and_components_with_no_secret_in_them()
    {
        await using var github = await StandInGitHub.StartAsync();
        var tools = new StandInTools();
        github.Publish("me/web", "v1.1.0 BREAKING: the config moved", "v1.0.0 old news");
        Start("web", "web:1.0.0", "pawl.strategy=minor", "pawl.display.name=Shop", "com.docker.compose.project=shop", "pawl.notes.source=me/web",
            "db.password=hunter2", "backup=https://me:hunter2@nas/x?token=hunter2", "users=me:$apr1$hunter2");
        Start("db", "db:latest", "dd.group=data", "pawl.probe=http://me:hunter2@localhost/");
        Run("lost", "lost:1", Pull("lost:1", Images.Push("other", "1")));
        Start("same", "same:1");
        tools.Finds(Images.Push("web", "1.0.0"), "CVE-1:CRITICAL", "CVE-2:LOW");
        Images.Push("web", "1.1.0", env: ["FRESH=hunter2"]);
        var moved = Images.Push("db", "latest", build: "2");
        using var served = await ServeAsync(tools.For(Command("serve")).With("PAWL_GITHUB_API_URL", github.Api).With("PAWL_DOCKER_HUB_API_URL", github.Hub));
        var api = new ApiClient(served);

        var bare = await api.GetAsync("/api/containers");
        Assert.Equal($"db true digest {moved}", bare.Pick("0.name 0.updateAvailable 0.updateKind.kind 0.updateKind.remoteValue"));
        Assert.Equal("lost false failed unknown", bare.Pick("1.name 1.updateAvailable 1.pawl.status 1.updateKind.kind"));
        Assert.NotEqual("-", bare.Pick("1.error.message"));
        Assert.Equal("Shop 1.0.0 1.1.0 tag minor approval", bare.Pick("3.displayName 3.image.tag.value 3.result.tag 3.updateKind.kind 3.updateKind.semverDiff 3.pawl.waitsFor"));
        Assert.Equal(4, (await api.SendAsync("POST /api/containers/watch")).AsArray().Count);
        Assert.Equal("lost 4 true /api/v1/containers?limit=1&offset=2", (await api.GetAsync("containers?limit=1&offset=1")).Pick("data.0.name total hasMore _links.next"));
        Assert.Equal(("same", "web db", "web"), (await api.ListAsync("containers?status=up-to-date", "name"), await api.ListAsync("containers?updateAvailable=true&sort=-name", "name"), await api.ListAsync("containers?kind=minor", "name")));
        Assert.Equal("data shop - 2", (await api.GetAsync("/api/containers/groups")).Pick("data.0.name data.1.name data.2.name data.2.containerCount"));
        Assert.Equal("4 0 db, web, Error", (await api.GetAsync("summary")).Pick("results.running results.stopped results.updates"));
        Assert.Equal("web 1.1.0", (await api.GetAsync("containers/web/explain")).Pick("name offer.tag"));
        Assert.Equal("true BREAKING: the config moved", (await api.GetAsync("containers/web/release-notes")).Pick("breaking body"));
        Assert.Equal($"{Ref("web:1.1.0")} update Env.FRESH - ***", (await api.SendAsync("POST containers/web/preview")).Pick("newImage changes.0.role changes.0.settings.0.setting changes.0.settings.0.before changes.0.settings.0.after"));
        Assert.Contains("pawl.probe", (await api.SendAsync("POST containers/db/preview")).Pick("passedOver.0.reason"));
        Assert.Contains("me:***@", (await api.GetAsync("containers/db/explain")).Pick("settings"));
        Assert.DoesNotContain(EngineRequests, path => path.Contains("create", StringComparison.Ordinal));

        using var events = await api.ListenAsync();
        Assert.Equal("not-scanned", (await api.GetAsync("containers/web/vulnerabilities")).Pick("status"));
        Assert.Equal("blocked 1", (await api.SendAsync("POST containers/web/scan")).Pick("security.scan.status security.scan.summary.critical"));
        Assert.Equal("web blocked", (await ApiClient.NextAsync(events, "dd:scan-completed")).Pick("containerId status"));
        Assert.Equal("CVE-1 CRITICAL", (await api.GetAsync("containers/web/vulnerabilities")).Pick("vulnerabilities.0.id vulnerabilities.0.severity"));
        Assert.Equal("CycloneDX SPDX-2.3", $"{(await api.GetAsync("containers/web/sbom")).Pick("document.bomFormat")} {(await api.GetAsync("containers/web/sbom?format=spdx-json")).Pick("document.spdxVersion")}");
        Assert.Equal("2 1 1", (await api.GetAsync("containers/summary")).Pick("containers.updatesAvailable containers.failed security.issues"));
        Assert.Equal("web", await api.ListAsync("audit?action=security-alert", "containerName"));

        Assert.Equal(("docker.local", "docker.local", $"custom.{Registry.Host}", ""), (await api.ListAsync("watchers", "id"), await api.ListAsync("containers/web/triggers", "id"), await api.ListAsync("registries", "id"), await api.ListAsync("agents", "id")));
        foreach (var path in "app server server/security/runtime store log log/entries watchers/docker/local operations containers/backups containers/web/update-operations".Split(' '))
        {
            await api.GetAsync(path);
        }

        await api.RefusesAsync("GET containers/nobody", 404, "No watched container is named 'nobody'");
        await api.RefusesAsync("GET containers?limit=many", 400, "'limit' is 'many'");
        await api.RefusesAsync("POST containers/web/update", 400, "'tag' is unknown here", "{'tag': '2'}");
        await api.RefusesAsync("POST containers/web/update", 400, "not a JSON object", "[");
        await api.RefusesAsync("POST containers/web/update", 409, "Look at it again", "{'digest': 'sha256:000000000'}");
        await api.RefusesAsync("POST containers/web/rollback", 428, "X-DD-Confirm-Action: container-rollback");
        await api.RefusesAsync("POST containers/web/rollback", 409, "no restore point", null, "X-DD-Confirm-Action: container-rollback");
        await api.RefusesAsync("DELETE containers/same", 428, "container-delete", null, "X-DD-Confirm-Action: container-rollback");
        await api.SendAsync("DELETE containers/same", 204, null, "X-DD-Confirm-Action: container-delete");
        Assert.Equal("same", (await ApiClient.NextAsync(events, "dd:container-removed")).Pick("name"));

        Assert.DoesNotContain("hunter2", api.Heard.ToString());
        await api.AnswersMatchTheDocumentAsync();
    }

    [Fact]
    public async Task Answers_policies_and_notification_rules_take_effect_and_are_audited()
    {
        await using var inbox = await Inbox.StartAsync();
        await using var github = await StandInGitHub.StartAsync();
        var closed = $"pawl.schedule={DateTime.Now.AddHours(6):HH:00}-{DateTime.Now.AddHours(7):HH:00}";
        Start("web", "web:1.0.0", "pawl.strategy=minor", closed, "pawl.group=shop", "pawl.notes.source=me/web");
        Start("db", "db:1.0.0", "pawl.strategy=minor", closed, "pawl.group=shop");
        Images.PushTags("web", ["1.1.0", "1.2.0"]);
        Images.Push("db", "1.1.0");
        using var served = await ServeAsync(Command("serve").With("PAWL_NOTIFY_URL", inbox.Url).With("PAWL_NOTIFY_NAME", "mine").With("PAWL_GITHUB_API_URL", github.Api));
        var api = new ApiClient(served);
        async Task<string> WebAsync(string fields) => (await api.SendAsync("POST containers/web/watch")).Pick(fields);
        Task PolicyAsync(string body) => api.SendAsync("PATCH containers/web/update-policy", 200, body);
        await inbox.HearsAsync("approval web 1.2.0");

        Assert.Equal("db web web", (await api.GetAsync("approvals")).Pick("data.0.containerName data.1.containerName data.0.with.0"));
        Assert.Equal("web db", (await api.SendAsync("POST containers/web/approve")).Pick("answers.0.name answers.1.name"));
        Assert.Equal("window", await WebAsync("pawl.waitsFor"));
        await api.SendAsync("DELETE containers/web/approve");
        await api.RefusesAsync("DELETE containers/web/approve", 409, "no 'approve' to undo");
        await api.SendAsync("POST /api/approve", 200, "{'container': 'web', 'action': 'deny'}");
        Assert.Equal("false user", await WebAsync("updateAvailable pawl.waitsFor"));
        await api.SendAsync("DELETE containers/web/deny");
        await api.SendAsync("POST containers/web/snooze", 200, "{'days': 2}");
        Assert.Equal("false", await WebAsync("updateAvailable"));
        await PolicyAsync("{'action': 'unsnooze'}");
        await PolicyAsync("{'action': 'skip-current'}");
        Assert.Equal("true 1.1.0 1.2.0", await WebAsync("updateAvailable result.tag updatePolicy.skipTags.0"));
        await PolicyAsync("{'action': 'remove-skip', 'kind': 'tag', 'value': '1.2.0'}");
        await PolicyAsync("{'action': 'set-maturity-policy', 'mode': 'mature', 'minAgeDays': 14}");
        Assert.Equal("age 14 -", await WebAsync("pawl.waitsFor updatePolicy.maturityMinAgeDays updatePolicy.skipTags"));
        Assert.Contains("14d", (await api.GetAsync("containers/web/explain"))["settings"]!.ToJsonString());
        await PolicyAsync("{'action': 'clear'}");
        Assert.Equal("approval 1.2.0 -", await WebAsync("pawl.waitsFor result.tag updatePolicy"));
        await api.RefusesAsync("PATCH containers/web/update-policy", 400, "up to 365", "{'action': 'snooze', 'days': 1e9}");

        await api.RefusesAsync("PATCH notifications/update-available", 400, "'triggers' is 'slack.none'", "{'triggers': ['slack.none']}");
        Assert.Equal("false generic.mine", (await api.SendAsync("PATCH notifications/update-available", 200, "{'enabled': false, 'triggers': ['generic.mine']}")).Pick("enabled triggers.0"));
        Images.Push("web", "1.3.0");
        Assert.Equal("1.3.0", await WebAsync("result.tag"));
        await Rig.EventuallyAsync("the outbox is empty", async () => (await api.GetAsync("triggers/generic/mine")).Pick("metadata.waiting") == "0");
        await api.SendAsync("POST triggers/generic/mine");
        Assert.Contains("available example 1.4.1", inbox.News);
        Assert.DoesNotContain("approval web 1.3.0", inbox.News);
        await api.SendAsync("PATCH notifications/update-available", 200, "{'enabled': true}");
        await inbox.HearsAsync("approval web 1.3.0");
        Assert.Equal("true true true true false", await api.ListAsync("notifications", "enabled"));
        await api.SendAsync("PATCH settings", 200, "{'internetlessMode': true}");
        Assert.Equal("true", (await api.GetAsync("settings")).Pick("internetlessMode"));
        Assert.Contains("offline", (await api.GetAsync("containers/web/release-notes")).Pick("remark"), StringComparison.OrdinalIgnoreCase);

        Assert.Equal("1.3.0 1.1.0 1.2.0", await api.ListAsync("audit?action=approval.pending&container=web", "toVersion"));
        var page = await api.GetAsync("audit?action=approve,deny&container=web&limit=2&offset=1&from=2020-01-01");
        Assert.Equal("4 denied undone true", page.Pick("total data.0.outcome data.1.outcome hasMore"));
        Assert.NotEqual("pawl serve", page.Pick("data.0.actor"));
        Assert.Equal(("changed changed changed", ""), (await api.ListAsync("audit?action=settings", "outcome"), await api.ListAsync("audit?to=2020-01-01", "id")));
        await api.AnswersMatchTheDocumentAsync();
    }

    [Fact]
    public async Task Streams_are_limited_and_a_reader_that_stalls_holds_nobody_up()
    {
        // Together the events are several times what the sockets can buffer.
        var image = Pull("app:latest", Images.Push("app", "latest"));
        Enumerable.Range(100, 100).ToList().ForEach(number => Run($"app{number}", "app:latest", image, "bulk=" + new string('.', 150_000)));
        using var served = await ServeAsync(Command("serve").With("PAWL_STREAMS_PER_CLIENT", "2"));
        var api = new ApiClient(served);
        using var stalled = new Socket(SocketType.Stream, ProtocolType.Tcp) { ReceiveBufferSize = 1024 };
        await stalled.ConnectAsync(IPEndPoint.Parse(served.Address), TestContext.Current.CancellationToken);
        stalled.Send(Encoding.ASCII.GetBytes($"GET /api/v1/events/ui HTTP/1.1\r\nHost: {served.Address}\r\nAuthorization: Bearer {Served.Token}\r\n\r\n"));
        stalled.Receive(new byte[1]);
        using var events = await api.ListenAsync();
        var client = (await ApiClient.NextAsync(events, "dd:connected")).ToJsonString();
        await api.RefusesAsync("GET events/ui", 429, "2 streams open");
        Assert.Equal("ignored", (await api.SendAsync("POST events/ui/self-update/1/ack", 202, client)).Pick("status"));
        await api.SendAsync("POST events/ui/self-update/1/ack", 403, "{'clientId': 'a', 'clientToken': 'b'}");

        Images.Push("app", "latest", build: "2");
        var receipt = await api.SendAsync("POST containers/watch?wait=false", 202);
        Assert.Equal("true", (await ApiClient.NextAsync(events, "dd:container-updated", "app199")).Pick("updateAvailable"));
        Assert.Equal($"{receipt["operationId"]} check", (await ApiClient.NextAsync(events, "pawl:operation", "succeeded")).Pick("id kind"));

        stalled.Close();
        await Rig.EventuallyAsync("its place is free", async () =>
        {
            using var response = await served.Http.GetAsync("/api/events/ui", HttpCompletionOption.ResponseHeadersRead);
            return response.IsSuccessStatusCode;
        });
        await served.StopAsync();
    }

    internal static async Task<Served> ServeAsync(Launch serve)
    {
        var served = await Served.StartAsync(serve);
        await served.MetricIsAsync("pawl_checks_total", 1);
        return served;
    }
}
