using Pawl.Agents;
using Pawl.Events;
using Pawl.Store;
using Pawl.Tests.Access;

namespace Pawl.Tests.Scenarios;

/// <summary>A controller in the sandbox, and a real agent on a host of its own.</summary>
public class AgentTests : DataScenario
{
    private const string Shared = "one-token-for-all-of-the-agents";

    private readonly int port = Door.FreePort();
    private OtherHost edge = null!;

    internal override bool SharesNetwork => true;

    private string AgentState => Path.Combine(Folder, "agent");

    public override async ValueTask InitializeAsync() => edge = await OtherHost.StartAsync("edge");

    public override async ValueTask DisposeAsync()
    {
        await Task.WhenAll(edge.ClearAsync(), base.DisposeAsync().AsTask());
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task An_agent_joins_once_over_TLS_and_its_hooks_snapshots_and_Compose_edits_stay_on_its_host()
    {
        await using var inbox = await Inbox.StartAsync();
        var (authority, file) = (new Authority(), Path.Combine(Folder, "compose.yml"));
        var certificate = authority.Issue(["localhost"]);
        await File.WriteAllTextAsync(Path.Combine(Folder, "ca.pem"), authority.Pem);
        await File.WriteAllTextAsync(Path.Combine(Folder, "tls.pem"), certificate.ExportCertificatePem() + "\n" + Authority.KeyOf(certificate));
        await File.WriteAllTextAsync(file, $"services:\n  web:\n    image: {await PublishAsync("web:1.0.0", "old")} # ours\n");
        await edge.RunAsync("web", Image("web:1.0.0"), $"""
            -l com.docker.compose.project=shop -l com.docker.compose.service=web -l com.docker.compose.config-hash=0 -l com.docker.compose.project.config_files={file} \
            -l com.docker.compose.project.working_dir={Folder} -l 'pawl.host-hook.pre-update=hostname > {Folder}/hook' -l 'pawl.host-hook.pre-check=hostname > {Folder}/check'
            """);
        await ShellAsync($"mkdir {Data}; echo original > {Data}/file");
        await edge.RunAsync("app", await PublishAsync("app:latest", "old"), $"-v {Data}:/data -e PORT=81");
        await Task.WhenAll(PublishAsync("web:1.0.1", "new"), PublishAsync("app:latest", "new", MigratesAndFails));
        var token = await Pawl("agent", "invite", "edge").OutputAsync();
        using var controller = await ControlAsync($$"""
            tls: {certificate: {{Folder}}/tls.pem, key: {{Folder}}/tls.pem}
            policies: {default: {strategy: patch, approve: auto, settle: 1s} }
            containers: {edge/app: {snapshot: true} }
            notify: ['{{inbox.Url}}']
            """);

        // The host's own loopback leads to the controller, under the certificate's name.
        using var forward = edge.Run(new Launch("busybox", "nc", "-ll", "-p", $"{port}", "-e", "busybox", "nc", OtherHost.Sandbox, $"{port}")).Start();
        Launch Over(string state, params string[] flags) => edge.Run(Pawl(["agent", "--controller", $"https://localhost:{port}", .. flags]).With("PAWL_JOIN_TOKEN", token), state);
        Assert.Contains($"The certificate of https://localhost:{port}/ is not trusted", (await Over(AgentState).RunAsync()).Expect(1).Error);
        using var agent = Over(AgentState, "--controller-ca", $"{Folder}/ca.pem", "--host-hooks").Start();

        await Task.WhenAll(inbox.HearsAsync("updated edge/web 1.0.1"), inbox.HearsAsync("rolled-back edge/app latest"));
        Assert.Equal(("new", "old", "file original"), (await edge.ServedAsync("web"), await edge.ServedAsync("app"), await DataAsync()));
        Assert.EndsWith("web:1.0.1 # ours\n", await File.ReadAllTextAsync(file));
        Assert.Equal("edge edge", await ShellAsync($"cat {Folder}/hook {Folder}/check | xargs"));
        Assert.Equal(["app update rolled-back", "web update updated"], Swaps());
        Assert.DoesNotContain($"pid={agent.Id},", await edge.ShellAsync("ss -Hlntup"));
        using (var state = Mirrored())
        {
            Assert.Equal(("web", "app"), (Assert.Single(state.RestorePoints.Of(null)).Name, state.Rejections.All()[0].Name));
        }

        var twice = (await Over(Path.Combine(Folder, "other"), "--controller-ca", $"{Folder}/ca.pem").RunAsync()).Expect(1);
        Assert.Contains("The join token is wrong, or has been used", twice.Error);

        await Pawl("agent", "revoke", "edge").OutputAsync();
        (await PawlAsync("check edge/web")).ExpectRefusal("The host edge is unreachable");
        await Rig.EventuallyAsync("the link has ended", async () => await ShellAsync($"ss -Htn state established sport = :{port}") == "");
        await Task.WhenAll(agent.SignalAsync("TERM"), controller.SignalAsync("TERM"));
        Assert.DoesNotContain(token, (await agent.FinishAsync()).Expect(0).Error + (await controller.FinishAsync()).Expect(0).Error + twice.Error);
    }

    [Fact]
    public async Task A_link_that_is_cut_in_mid_update_leaves_one_container_and_the_result_arrives_later_once()
    {
        await using var inbox = await Inbox.StartAsync();
        var (rules, gate) = ($"policies: {{default: {{approve: auto, settle: 0s}}}}\nnotify: ['{inbox.Url}']", Path.Combine(Folder, "gate"));

        // Each new version is unverified until the test lets its health check pass or fail.
        foreach (var (name, verdict) in new[] { ("good", "true"), ("bad", "false") })
        {
            await edge.RunAsync(name, await PublishAsync($"{name}:latest", "old"), $"-v {Folder}:/test");
            await PublishAsync($"{name}:latest", "new", $"HEALTHCHECK --interval=300ms --timeout=80s --retries=1 CMD until test -e /test/gate; do sleep 0.2; done; {verdict}");
        }

        using var controller = await ControlAsync(rules);
        using var agent = Agent().Start();
        await Rig.EventuallyAsync("both are being verified", async () => (await edge.ShellAsync("docker ps -q --filter health=starting")).Split('\n').Length == 2);
        await edge.CutAsync();
        controller.Kill();
        await File.WriteAllTextAsync(gate, "");

        await Rig.EventuallyAsync("the agent has ended both", () => Task.FromResult(Swaps(AgentState).Count == 2));
        Assert.Equal(("bad good", "old", "new"), (await edge.ShellAsync("docker ps -a --format '{{.Names}}' | sort | xargs"), await edge.ServedAsync("bad"), await edge.ServedAsync("good")));
        Assert.Empty(Swaps());

        using var again = await ControlAsync(rules + "\ninterval: 1s");
        await edge.MendAsync();
        await Task.WhenAll(inbox.HearsAsync("updated edge/good latest"), inbox.HearsAsync("rolled-back edge/bad latest"));
        var seen = SeenAt();
        await Rig.EventuallyAsync("further checks have run", () => Task.FromResult(SeenAt() > seen + 2000));
        Assert.Equal(["bad update rolled-back", "good update updated"], Swaps());
        Assert.Equal(2, inbox.News.Count(line => line.StartsWith("updated", StringComparison.Ordinal) || line.StartsWith("rolled-back", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task An_order_sent_twice_runs_once_and_an_agent_that_only_reports_takes_none()
    {
        await RunOutdatedAsync("web", $"-l 'pawl.host-hook.pre-update=echo ran >> {Folder}/hook'");
        await using var door = await Door.OpenAsync($"join_token: {Shared}\npolicies: {{default: {{settle: 0s}}}}");
        async Task<(Running, Deputy)> StartAsync(params string[] flags)
        {
            var process = Pawl(["agent", "--controller", door.Url, "--name", "near", "--host-hooks", .. flags]).With("PAWL_JOIN_TOKEN", Shared).Start();
            await Rig.EventuallyAsync("the agent is connected", () => Task.FromResult(
                door.Fleet.Find("near")?.Charter.Deputy is { ConnectedAt: not null, Facts: { } facts } && facts.ReportsOnly == flags.Contains("--report-only")));
            return (process, door.Fleet.Find("near")!.Charter.Deputy!);
        }

        var (id, digest) = (await InspectAsync("web", "{{.Id}}"), await ShellAsync($"skopeo inspect --tls-verify=false -f '{{{{.Digest}}}}' docker://{Image("web:latest")}"));
        var order = new Order("first", "the test", Mandate.Of(door.Fleet.Config, door.Fleet.Charter.Flags), 0, IsAsked: true, [new OrderLine("web", id, Image("web:latest"), digest, IsApproved: true)]);
        var (reporter, deputy) = await StartAsync("--report-only");
        using (reporter)
        {
            using var engine = await Engine.EngineClient.ConnectAsync(deputy.Address, Log.Silent, default);
            var container = (await engine.Containers.InspectAsync("web", default))!;
            Assert.Contains("only reports", (await Assert.ThrowsAsync<ProblemException>(() => deputy.OrderAsync(order, _ => { }, default))).Message);
            Assert.Contains("only reports", (await Assert.ThrowsAsync<Engine.EngineException>(() => engine.Containers.StopAsync(container))).Message);
            Assert.Contains("passes no such request", (await Assert.ThrowsAsync<Engine.EngineException>(() => engine.Containers.RemoveAsync(id))).Message);
        }

        (var agent, deputy) = await StartAsync();
        using (agent)
        {
            var preview = await deputy.AskAboutAsync(order, "preview", global::Pawl.Unattended.PreviewJson.Default.Preview, default);
            Assert.Equal(("web", digest), (Assert.Single(preview.Changes).Name, preview.Changes[0].Digest));
            var reports = await Task.WhenAll(deputy.OrderAsync(order, _ => { }, default), deputy.OrderAsync(order, _ => { }, default));
            Assert.All([.. reports, await deputy.OrderAsync(order, _ => { }, default)], report => Assert.Equal(Outcome.Updated, Assert.Single(report.Results).Outcome));

            var late = await deputy.OrderAsync(order with { Id = "second" }, _ => { }, default);
            Assert.Equal("it has changed since the controller looked at it", Assert.Single(late.Results).Reason);
            Assert.Equal(("new", "ran"), (await ServedAsync("web"), await ShellAsync($"cat {Folder}/hook")));

            await deputy.OrderAsync(order with { Id = "back", IsRollback = true }, _ => { }, default);
            Assert.Equal("old", await ServedAsync("web"));
        }
    }

    [Fact]
    public async Task An_agent_is_told_of_a_wrong_path_joins_without_a_warning_and_backs_up_on_its_own_host()
    {
        await using var inbox = await Inbox.StartAsync();
        await ShellAsync($"mkdir -p {Folder}/docker/app/data; echo before > {Folder}/docker/app/data/file");
        await edge.RunAsync("app", await PublishAsync("app:latest", "old"), $"-v {Folder}/docker/app/data:/data");
        await PublishAsync("app:latest", "new");
        using var controller = await ControlAsync($"policies: {{default: {{approve: auto, settle: 0s, backup: on}}}}\nnotify: ['{inbox.Url}']");

        (await Agent("/wrong").RunAsync()).ExpectRefusal("answers HTTP 401", "with its base path");
        using var agent = Agent().With("DOCKER_ROOT", $"{Folder}/docker").With("BACKUP_ROOT", $"{Folder}/backups").Start();

        await inbox.HearsAsync("updated edge/app latest");
        Assert.Equal("before", await ShellAsync($"cat {Folder}/backups/data-*/app/file"));
        await controller.SignalAsync("TERM");
        Assert.DoesNotContain("is not connected", (await controller.FinishAsync()).Expect(0).Error.Split("The agent is connected")[0]);
    }

    [Fact]
    public async Task The_canary_goes_first_and_soaks_and_its_rollback_halts_the_digest_everywhere()
    {
        await using var inbox = await Inbox.StartAsync();
        foreach (var name in new[] { "good", "bad" })
        {
            await PublishAsync($"{name}:latest", "old");
            await Task.WhenAll(edge.RunAsync(name, Image($"{name}:latest")), RunAsync(name, Image($"{name}:latest")));
            await PublishAsync($"{name}:latest", "new", name == "bad" ? [Crashes] : []);
        }

        using var controller = await ControlAsync($$"""
            policies: {default: {approve: auto, settle: 1s, rings: [edge], soak: 4s, hosts_at_once: 1} }
            notify: ['{{inbox.Url}}']
            """, "main: " + Rig.EngineSocket);
        using var agent = Agent().Start();

        await inbox.HearsAsync("updated main/good latest");
        var soaked = DateTimeOffset.Parse(await InspectAsync("good", "{{.Created}}"), null) - (DateTimeOffset)(await edge.InspectAsync("good"))!["State"]!["StartedAt"]!;
        Assert.True(soaked >= TimeSpan.FromSeconds(4), $"It soaked for {soaked}.");
        Assert.Equal(["bad update rolled-back", "good update updated", "good update updated"], Swaps());

        var typed = await Update($"bad --host {Rig.EngineSocket}").RunAsync();
        Assert.Contains("is halted, since it was rolled back from edge/bad", typed.ExpectOutcomes("bad:skipped").Out);
    }

    [Fact]
    public async Task In_Drydock_s_place_an_agent_joins_with_the_shared_token_and_only_its_own_triggers_update_its_host()
    {
        await using var inbox = await Inbox.StartAsync();
        foreach (var name in new[] { "web", "db" })
        {
            await edge.RunAsync(name, await PublishAsync($"{name}:1.0.0", "old"), name == "web" ? "-l dd.action.include=docker.here" : "");
            await PublishAsync($"{name}:1.0.1", "new");
        }

        Launch Drydock() => Pawl("drydock").With("DD_AGENT_CONTROLLER_TOKEN", Shared).With("PAWL_POLICY_SETTLE", "0s");
        using var controller = Drydock().With("DD_SERVER_PORT", $"{port}").With("DD_TRIGGER_DOCKER_ALL_PRUNE", "false").With("PAWL_NOTIFY_URL", inbox.Url).Start();
        using var agent = edge.Run(Drydock().With("DD_AGENT_MODE", "agent").With("DD_AGENT_CONTROLLER_URL", $"http://{OtherHost.Sandbox}:{port}")
            .With("DD_AGENT_ALLOW_INSECURE_SECRET", "true").With("DD_ACTION_DOCKER_HERE_PRUNE", "false"), AgentState).Start();

        await inbox.HearsAsync("approval edge/db 1.0.1");
        await Rig.EventuallyAsync("its own trigger has fired", () => Task.FromResult(Swaps(AgentState) is ["web update updated"]));
        Assert.Equal(("new", "old"), (await edge.ServedAsync("web"), await edge.ServedAsync("db")));
    }

    private async Task<Running> ControlAsync(string yaml, string hosts = "edge: {agent: true}")
    {
        var file = Path.Combine(Folder, "controller.yml");
        await File.WriteAllTextAsync(file, $"hosts:\n  {hosts}\njoin_token: {Shared}\n{yaml}");
        var controller = Pawl("serve", "--config", file, "--listen", $"0.0.0.0:{port}").Start();
        await Door.ListensAsync(port);
        return controller;
    }

    private Launch Agent(string path = "") => edge.Run(Pawl("agent", "--controller", $"http://{OtherHost.Sandbox}:{port}{path}", "--controller-insecure").With("PAWL_JOIN_TOKEN", Shared), AgentState);

    private State Mirrored(string? folder = null) => State.Open(folder ?? StateFolder, Enlistment.EngineOf("edge"), TimeProvider.System);

    private long? SeenAt()
    {
        using var state = Mirrored();
        return state.Hosts.Find("edge")?.SeenAt;
    }

    private List<string> Swaps(string? folder = null)
    {
        using var state = Mirrored(folder);
        return [.. state.History.Latest(null, 100).Where(row => row.Action is not ("hook" or "agent")).Select(row => $"{row.Name} {row.Action} {row.Outcome}").Order(StringComparer.Ordinal)];
    }
}
