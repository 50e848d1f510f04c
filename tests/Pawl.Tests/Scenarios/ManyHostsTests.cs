using Microsoft.Playwright;
using Pawl.Tests.Api;

namespace Pawl.Tests.Scenarios;

/// <summary>Three real engines under one Pawl: the sandbox's own, and two over TCP.</summary>
public class ManyHostsTests : Scenario
{
    private readonly List<Running> proxies = [];
    private OtherHost nas = null!, pi = null!;

    internal override bool SharesNetwork => true;

    private string File => Path.Combine(Folder, "pawl.yml");

    public override async ValueTask InitializeAsync()
    {
        var hosts = await Task.WhenAll(OtherHost.StartAsync("nas"), OtherHost.StartAsync("pi"));
        (nas, pi) = (hosts[0], hosts[1]);
        foreach (var host in hosts)
        {
            proxies.Add(host.Run(new Launch("haproxy", "-f", SocketProxy.WriteConfig(":2375", host.Socket))).Start());
            await Rig.EventuallyAsync("the proxy listens", async () => (await Shell($": </dev/tcp/{host.Address}/2375").RunAsync()).ExitCode == 0);
        }
    }

    public override async ValueTask DisposeAsync()
    {
        proxies.ForEach(proxy => proxy.Dispose());
        await Task.WhenAll(nas.ClearAsync(), pi.ClearAsync(), base.DisposeAsync().AsTask());
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task Commands_cover_all_hosts_with_one_lookup_and_one_that_is_cut_off_is_never_current_and_delays_no_other()
    {
        var (web, db) = (await PublishAsync("web:latest", "old"), await PublishAsync("db:latest", "old"));
        await Task.WhenAll(RunAsync("web", web), nas.RunAsync("web", web), pi.RunAsync("web", web), nas.RunAsync("db", db), pi.RunAsync("db", db));
        await PublishAsync("web:latest", "new");
        await ConfigureAsync("containers: {nas/db: {ignore: true}}");

        var before = await LookupsAsync("web");
        Assert.Equal("local/web:outdated nas/db:skipped nas/web:outdated pi/db:current pi/web:outdated", Statuses((await OnAsync("check --json")).Expect(2)));
        await Rig.EventuallyAsync("the registry has logged it", async () => await LookupsAsync("web") > before);
        Assert.Equal(before + 1, await LookupsAsync("web"));
        Assert.Equal("local/web:outdated pi/db:current", Statuses(await OnAsync("check PI/db web --json")));
        Assert.Equal("nas/web:outdated", Statuses(await OnAsync("check web --host nas --json")));
        (await OnAsync("check nsa/web")).ExpectRefusal("No host is named 'nsa'", "Did you mean nas?");
        (await OnAsync("check --host nsa")).ExpectRefusal("No host is named 'nsa'");

        // Its packets vanish, so the update waits for it long after the other two are done.
        await pi.CutAsync();
        await ConfigureAsync("", pi: "connect_timeout: 5m");
        using (var update = Pawl("update", "--all", "--yes", "--json", "--settle", "0s", "--config", File).Start())
        {
            await Rig.EventuallyAsync("the others are updated", async () => (await OnAsync("history --json")).Json["history"]!.AsArray().Count == 2);
            await update.SignalAsync("INT");
            var ended = (await update.FinishAsync()).Expect(1).Json["updates"]!.AsArray();
            Assert.Equal("local/web:updated nas/web:updated pi/*:failed", string.Join(' ', ended.Select(row => $"{row!["host"]}/{row["name"]}:{row["outcome"]}")));
        }

        await ConfigureAsync("", pi: "connect_timeout: 1s");
        var cut = (await OnAsync("check --json")).ExpectRefusal("The host pi is unreachable, and was last seen");
        Assert.Equal("local/web:current nas/db:current nas/web:current pi/db:failed pi/web:failed", Statuses(cut));
        Assert.Matches(@"pi +tcp://\S+ +unreachable .* 2 +\w+ 20\d\d-", (await OnAsync("hosts")).Expect(1).Out);
        Assert.Equal("pi approved", (await OnAsync("approve pi/web --json")).Expect(0).Json["answers"]!.AsArray().Select(row => $"{row!["host"]} {row["outcome"]}").Single());
        (await OnAsync("rollback pi/web --yes")).ExpectRefusal("The host pi is unreachable");

        await pi.MendAsync();
        await ConfigureAsync("");
        Assert.NotNull((await OnAsync("explain pi/web --json")).Expect(0).Json["workloads"]![0]!["offer"]!["approved_by"]);
        Assert.Matches(@"^update +pi/web [^\n]*\n$", (await OnAsync("update --all --dry-run")).Expect(0).Out);
        (await OnAsync("rollback nas/web --yes --json --settle 0s")).ExpectOutcomes("web:rolled-back");
        Assert.Equal(("new", "old", "old"), (await ServedAsync("web"), await nas.ServedAsync("web"), await pi.ServedAsync("web")));
        Assert.Equal(["nas rollback", "nas update"], (await OnAsync("history nas/web --json")).Json["history"]!.AsArray().Select(row => $"{row!["host"]} {row["action"]}"));
        Assert.Matches(@"(?s)skipped +pi/web .*rolled back from nas/web", (await OnAsync("update --all --dry-run")).Expect(0).Out);
        Assert.Contains("local/web on", (await OnAsync("prune --keep 0 --yes")).Expect(0).Out);

        await ConfigureAsync("jobs: {prune: {hosts: [local, nas], remove: stopped-containers, unused_for: 0s}}");
        var litter = $"docker run --name litter --network none --no-healthcheck {db} true";
        await Task.WhenAll(ShellAsync(litter), nas.ShellAsync(litter), pi.ShellAsync(litter));
        (await OnAsync("job run prune")).Expect(0);
        Assert.Equal((null, null, true), (await RigEngine.InspectAsync("litter"), await nas.InspectAsync("litter"), await pi.InspectAsync("litter") is not null));
        Assert.Equal(3, (await OnAsync("doctor --json")).Json["findings"]!.AsArray().Count(finding => (string?)finding!["area"] == "engine" && (string?)finding["severity"] == "ok"));
    }

    [Fact]
    public async Task The_API_the_page_and_the_metrics_know_each_host_an_agent_and_one_that_goes_away()
    {
        const string Hook = "a-token-for-the-webhooks";
        var (web, db) = (await PublishAsync("web:1.0.0", "old"), await PublishAsync("db:latest", "old"));
        await Task.WhenAll(RunAsync("web", web), nas.RunAsync("web", web), pi.RunAsync("web", web), nas.RunAsync("db", db), pi.RunAsync("cache", db));
        await PublishAsync("web:1.0.1", "new");
        await System.IO.File.WriteAllTextAsync(File, $$"""
            hosts: {local: , nas: 'tcp://{{nas.Address}}', attic: {address: 'tcp://{{nas.Address}}:9'} }
            policies: {default: {strategy: patch, settle: 0s} }
            webhooks: {token: {{Hook}}}
            auth: {anonymous: operator}
            """);
        await using var inbox = await Inbox.StartAsync();
        using var served = await Served.StartAsync(Pawl("serve", "--config", File).With("PAWL_NOTIFY_URL", inbox.Url));
        var (api, port) = (new ApiClient(served), served.Address.Split(':')[1]);
        using var events = await api.ListenAsync();
        using var forward = new Launch("haproxy", "-f", SocketProxy.WriteConfig($"{OtherHost.Sandbox}:{port}", served.Address)).Start();
        using var agent = pi.Run(Pawl("agent", "--controller", $"http://{OtherHost.Sandbox}:{port}", "--controller-insecure").With("PAWL_JOIN_TOKEN", await Pawl("agent", "invite", "edge").OutputAsync()), Path.Combine(Folder, "agent")).Start();
        Assert.Equal("edge", (await ApiClient.NextAsync(events, "dd:agent-connected")).Pick("agentName"));
        await Rig.EventuallyAsync("all three are checked", async () => await api.ListAsync("approvals", "host") == "local nas edge");

        Assert.Equal("local nas attic edge up up unreachable up", $"{await api.ListAsync("hosts", "name")} {await api.ListAsync("hosts", "state")}");
        Assert.Equal("docker.local docker.nas docker.attic docker.edge", await api.ListAsync("watchers", "id"));
        Assert.Equal("edge pi true 2", (await api.GetAsync("agents")).Pick("data.0.name data.0.host data.0.connected data.0.containers.total"));
        Assert.Contains("edge", await served.Http.GetStringAsync("/api/v1/watchers/docker/local/edge"));
        Assert.Contains("Checked in", await served.Http.GetStringAsync("/api/v1/agents/edge/log/entries"));
        Assert.Equal("db web", await api.ListAsync("containers?watcher=nas", "name"));
        Assert.Equal("5 3 4 1", (await api.GetAsync("containers/summary")).Pick("containers.total containers.awaitingApproval hosts.total hosts.unreachable"));
        Assert.Equal("web, nas/web, edge/web, Error", (await api.GetAsync("summary")).Pick("results.updates"));
        var ofAgent = await api.GetAsync("containers/edge:web");
        foreach (var (id, found) in new[] { ("web", "local -"), ("nas%2Fweb", "nas -"), (ofAgent.Pick("id")[..12], "edge edge") })
        {
            Assert.Equal(found, (await api.GetAsync($"containers/{id}")).Pick("watcher agent"));
        }

        // A bare name is never taken for another host's, but by a webhook, and then only where one host has it.
        await api.RefusesAsync("POST containers/db/stop", 404, "No watched container");
        await api.RefusesAsync("GET containers?watcher=attic", 503, "No engine answers");
        Assert.Equal("db", (await api.SendAsync("POST webhook/watch/db", 200, null, $"Authorization: Bearer {Hook}")).Pick("result.container"));
        var before = await LookupsAsync("db");
        Assert.Equal("5", (await api.SendAsync("POST webhook/watch", 200, null, $"Authorization: Bearer {Hook}")).Pick("result.containersMatched"));
        await Rig.EventuallyAsync("the registry has logged it", async () => await LookupsAsync("db") > before);
        Assert.Equal(before + 1, await LookupsAsync("db"));

        // No command reaches the agent's engine, and yet they know it.
        await Rig.EventuallyAsync("the server has left its record", async () => Statuses(await OnAsync("check --host edge --json")) == "edge/cache:current edge/web:outdated");
        (await OnAsync("update edge/web --yes")).ExpectRefusal("edge is an agent", "pawl approve edge/NAME");
        (await OnAsync("approve edge/web")).Expect(0);
        await inbox.HearsAsync("updated edge/web 1.0.1");
        Assert.Equal("edge update", (await OnAsync("history edge/web --json")).Json.Pick("history.0.host history.0.action"));

        await using var browser = await Browser.OpenAsync($"http://{served.Address}");
        await browser.Page.GotoAsync("/");
        await browser.ShowsAsync("h1", "2 updates need you");
        await browser.Page.Locator("#hosts").GetByRole(AriaRole.Link, new() { Name = "nas" }).ClickAsync();
        await browser.Page.Locator("#pressing").GetByRole(AriaRole.Link, new() { Name = "nas/web" }).ClickAsync();
        await browser.PressAsync("Approve nas/web");
        await browser.ShowsAsync("#timeline", "Updated");
        Assert.Equal(("old", "new", "new"), (await ServedAsync("web"), await nas.ServedAsync("web"), await pi.ServedAsync("web")));
        Assert.Equal("nas edge", await api.ListAsync("audit?action=update-applied", "host"));
        Assert.Equal("nas", await api.ListAsync("audit?action=update-available&container=nas/web", "host"));
        Assert.Equal("nas edge", await api.ListAsync("containers/backups", "host"));

        await api.SendAsync("PATCH notifications/agent-disconnect", 200, "{'enabled': true}");
        agent.Kill();
        await ApiClient.NextAsync(events, "dd:agent-disconnected", "edge");
        Assert.Equal("edge 2", (await ApiClient.NextAsync(events, "pawl:host", "unreachable")).Pick("name containers.failed"));
        await inbox.HearsAsync("trouble edge/agent");
        Assert.Equal("edge", await api.ListAsync("audit?action=agent-disconnect", "host"));
        await api.RefusesAsync("POST containers/edge:web/preview", 503, "not connected");
        Assert.Equal("failed failed", string.Join(' ', (await api.SendAsync("POST containers/watch"))["data"]!.AsArray().Where(each => (string?)each!["agent"] == "edge").Select(each => each!.Pick("pawl.status"))));
        Assert.Equal((1, 0, 0), (await served.MetricAsync("pawl_host_up{host=\"nas\"}"), await served.MetricAsync("pawl_agent_connected{host=\"edge\"}"), await served.MetricAsync("pawl_engine_up")));
        Assert.True(await served.MetricAsync("pawl_host_last_seen_timestamp_seconds{host=\"edge\"}") > 0);
        await Rig.EventuallyAsync("the commands know it too", async () => Statuses(await OnAsync("check --host edge --json")) == "edge/cache:failed edge/web:failed");

        await browser.Page.GotoAsync("/");
        await browser.ShowsAsync("#hosts", "Unreachable, last seen");
        await browser.InspectAsync("hosts-overview");
        await browser.Page.GotoAsync("/hosts");
        await browser.ShowsAsync("#list", "The agent edge is not connected");
        await browser.InspectAsync("hosts");
        await browser.Page.GotoAsync("/history?host=nas");
        await Assertions.Expect(browser.Page.Locator("#list .name")).ToHaveTextAsync(["nas/web", "nas/web"]);
        Assert.Empty(browser.Complaints);
        await api.AnswersMatchTheDocumentAsync();
    }

    private static string Statuses(Ran check) => string.Join(' ', check.Json["workloads"]!.AsArray().Select(row => $"{row!["host"]}/{row["name"]}:{row["status"]}").Order(StringComparer.Ordinal));

    private Task ConfigureAsync(string more, string pi = "") => System.IO.File.WriteAllTextAsync(File, $$"""
        hosts:
          local:
          nas: tcp://{{nas.Address}}
          pi:
            address: tcp://{{this.pi.Address}}
            {{pi}}
        {{more}}
        """);

    private Task<Ran> OnAsync(string arguments) => PawlAsync($"{arguments} --config {File}");

    /// <summary>The other hosts pull from registries of their own, so this one hears only Pawl and the sandbox's engine.</summary>
    private async Task<int> LookupsAsync(string name) => (await System.IO.File.ReadAllLinesAsync(Path.Combine(Rig.Folder, "registry.log")))
        .Count(line => line.Contains($"/{Image(name).Split('/', 2)[1]}/manifests/latest ", StringComparison.Ordinal));
}
