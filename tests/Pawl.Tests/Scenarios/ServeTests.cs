using System.Text.Json.Nodes;

namespace Pawl.Tests.Scenarios;

public class ServeTests : Scenario
{
    internal override bool SharesNetwork => true;

    private string Config => Path.Combine(Folder, "pawl.yml");

    [Fact]
    public async Task With_no_settings_it_only_reports_and_an_approval_is_acted_on_at_once()
    {
        await using var inbox = await Inbox.StartAsync();
        await RunOutdatedAsync("web", "-l pawl.settle=0s");
        using var served = await Served.StartAsync(Pawl("serve", "--log-format", "json").With("PAWL_NOTIFY_URL", inbox.Url));
        await inbox.HearsAsync("approval web latest");
        Assert.Equal(("old", 1), (await ServedAsync("web"), await served.MetricAsync("pawl_updates_waiting{for=\"approval\"}")));
        Assert.Contains("\"ok\"", (await PawlAsync($"healthcheck --listen {served.Address}")).Expect(0).Out);

        // An edit that the server would refuse does not make it unhealthy.
        var spoilt = Path.Combine(Folder, "spoilt.yml");
        await File.WriteAllTextAsync(spoilt, $"listen: {served.Address}\nintervl: 1h");
        (await PawlAsync($"healthcheck --config {spoilt}")).Expect(0);
        await File.WriteAllTextAsync(spoilt, "policies: [");
        (await PawlAsync($"healthcheck --config {spoilt} --listen {served.Address}")).Expect(0);

        // The engine's events keep the list current, hours before the next check.
        await RunAsync("late", await PublishAsync("late:1.0", "1"));
        await served.MetricIsAsync("pawl_workloads{status=\"current\"}", 1);
        await ShellAsync("docker rm -f late");
        await served.MetricIsAsync("pawl_workloads{status=\"current\"}", 0);

        (await Pawl("approve", "web").With("SUDO_USER", "owner").RunAsync()).Expect(0);
        await inbox.HearsAsync("updated web latest");
        Assert.Equal("new", await ServedAsync("web"));
        var history = (await PawlAsync("history --json")).Json["history"]!.AsArray().Select(entry => $"{entry!["outcome"]} by {((string)entry["actor"]!).Split('@')[0]}");
        Assert.Equal(["updated by pawl serve", "approved by owner"], history);

        var log = (await served.StopAsync()).Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line)!).ToList();
        Assert.Contains(log, line => (string?)line["level"] == "info" && ((string)line["message"]!).StartsWith("web: updated", StringComparison.Ordinal));
        Assert.Equal(2, inbox.Messages.Count);
        (await PawlAsync($"healthcheck --listen {served.Address}")).ExpectRefusal("No healthy server");
    }

    [Fact]
    public async Task An_approval_given_while_no_server_runs_brings_that_digest_and_no_later_one()
    {
        await RunOutdatedAsync("web", "-l pawl.strategy=pin -l pawl.approve=auto -l pawl.settle=0s");
        Assert.Contains("No 'pawl serve' is running", (await PawlAsync("approve web")).Expect(0).Error);
        await PublishAsync("web:latest", "newer");
        using var served = await Served.StartAsync(Pawl("serve", "--interval", "1s"));
        await served.ChecksAsync(2);
        Assert.Equal(("new", 1), (await ServedAsync("web"), await served.MetricAsync("pawl_updates_waiting{for=\"approval\"}")));
    }

    [Fact]
    public async Task An_edit_takes_effect_and_a_bad_one_leaves_the_old_rules_in_force()
    {
        await using var inbox = await Inbox.StartAsync();
        var rest = $"\ninterval: 1s\nnotify: ['{inbox.Url}']\n";
        await File.WriteAllTextAsync(Config, "policies: {default: {approve: manual}}" + rest);
        await RunOutdatedAsync("web");
        using var served = await Served.StartAsync(Pawl("serve", "--config", Config));
        await inbox.HearsAsync("approval web latest");

        await File.WriteAllTextAsync(Config, "policies: {default: {approve: auto, settle: 0s}}" + rest);
        await inbox.HearsAsync("updated web latest");
        await File.WriteAllTextAsync(Config, "policies: {default: {aprove: manual}}" + rest);
        await inbox.HearsAsync("trouble pawl.yml");
        await PublishAsync("web:latest", "newer");
        await served.MetricIsAsync("pawl_updates_total{outcome=\"updated\"}", 2);
        Assert.Equal(0, await served.MetricAsync("pawl_config_valid"));
        Assert.Contains("pawl.yml:1:22: Pawl knows no key 'aprove' under default. Did you mean approve?", await served.StopAsync());
        (await Pawl("serve", "--config", Config).RunAsync()).ExpectRefusal("Did you mean approve?");
    }

    [Fact]
    public async Task A_container_that_fails_minutes_later_goes_back_even_after_a_restart_of_Pawl()
    {
        const string Fragile = """CMD ["sh", "-c", "trap exit TERM; while [ ! -e /data/crash ]; do sleep 0.3; done; echo lost my way; exit 4"]""";
        await using var inbox = await Inbox.StartAsync();
        await RunOutdatedAsync("sick", "", Healthy);
        await RunOutdatedAsync("crash", $"--restart always -v {Folder}:/data", Fragile);
        await RunOutdatedAsync("resting");
        var serve = Pawl("serve", "--approve", "auto", "--settle", "0s").With("PAWL_NOTIFY_URL", inbox.Url);
        using (var first = await Served.StartAsync(serve))
        {
            await inbox.HearsAsync("updated sick latest");
            await first.StopAsync();
        }

        await ShellAsync("docker exec sick rm /www/index.html; docker stop resting");
        using var second = await Served.StartAsync(serve);
        await File.WriteAllTextAsync(Path.Combine(Folder, "crash"), "");
        await inbox.HearsAsync("rolled-back sick latest");
        await inbox.HearsAsync("rolled-back crash latest");
        await second.MetricIsAsync("pawl_updates_waiting{for=\"rejection\"}", 2);
        Assert.Equal(("old", "old", "crash:running resting:exited sick:running"), (await ServedAsync("sick"), await ServedAsync("crash"), await ContainersAsync()));
        var history = (await PawlAsync("history crash")).Out;
        Assert.Contains("crash kept crashing within", history);
        Assert.Contains("| lost my way", history);
        (await PawlAsync("approve sick")).ExpectRefusal("was rolled back", "turned unhealthy", "--force");
        (await PawlAsync("approve sick --force")).Expect(0);
        await second.MetricIsAsync("pawl_updates_total{outcome=\"updated\"}", 1);
    }

    [Fact]
    public async Task A_signal_lets_the_swap_finish()
    {
        await RunOutdatedAsync("web");
        var (before, reached, signalled) = (await InspectAsync("web", "{{.Id}}"), new TaskCompletionSource(), new TaskCompletionSource());
        await using var proxy = await EngineProxy.StartAsync(async call =>
        {
            if (call.Is($"{before}/stop") && reached.TrySetResult())
            {
                await signalled.Task;
            }

            await call.PassAsync();
        });
        using var served = await Served.StartAsync(Pawl("serve", "--approve", "auto", "--settle", "1s").With("DOCKER_HOST", proxy.Address));
        await reached.Task.WaitAsync(TimeSpan.FromMinutes(2), TestContext.Current.CancellationToken);
        await served.Process.SignalAsync("TERM");
        signalled.SetResult();
        Assert.Contains("web: updated", (await served.Process.FinishAsync()).Expect(0).Error);
        Assert.Equal(("new", "web:running"), (await ServedAsync("web"), await ContainersAsync()));
    }

    [Fact]
    public async Task A_group_from_the_file_goes_in_its_order_and_one_approval_covers_it()
    {
        await File.WriteAllTextAsync(Config, "policies: {default: {settle: 0s}}\ngroups: {shop: {members: [app, nginx, redis], strategy: rolling, order: [redis, app, nginx]}}\nselect: {revive_stopped: true}\ncontainers: {redis: {watch: 0s}}");
        await Task.WhenAll("app nginx redis".Split(' ').Select(name => RunOutdatedAsync(name, "", name == "app" ? [Healthy] : [])));
        await ShellAsync("docker stop nginx");
        using var served = await Served.StartAsync(Pawl("serve", "--config", Config));
        await served.MetricIsAsync("pawl_updates_waiting{for=\"approval\"}", 3);
        Assert.Equal(3, (await PawlAsync($"approve app --json --config {Config}")).Expect(0).Json["answers"]!.AsArray().Count);
        await served.MetricIsAsync("pawl_updates_total{outcome=\"updated\"}", 3);
        var containers = await RigEngine.ContainersAsync();
        Assert.Equal(["redis", "app", "nginx"], containers.Where(each => each.IsRunning).OrderBy(each => each.StartedAt).Select(each => each.Name));
        Assert.DoesNotContain(containers, each => each.Labels.ContainsKey("pawl.group"));

        // One member wants no late rollback, so the group stays and the owner is told.
        await ShellAsync("docker exec app rm /www/index.html");
        await served.MetricIsAsync("pawl_updates_total{outcome=\"failed\"}", 1);
        Assert.Contains("the policy of redis, which would go back with it, says watch: 0s", (await PawlAsync("history app")).Out);
        Assert.Equal("new", await ServedAsync("redis"));
    }
}
