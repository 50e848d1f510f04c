using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Tests.Checks;

namespace Pawl.Tests.Unattended;

public partial class ServerTests : Bench
{
    [Fact]
    public async Task Promtool_accepts_the_metrics_the_alerts_and_the_dashboard_and_each_series_that_they_name_exists()
    {
        Start("web\"\\", "app:1.0.0");
        Images.Push("app", "1.0.1");
        await using var inbox = await Inbox.StartAsync();
        using var served = await Served.StartAsync(Command("serve").With("PAWL_NOTIFY_URL", inbox.Url));
        await served.MetricIsAsync("pawl_notifications_sent_total{target=\"generic\"}", 1);
        var metrics = await served.Http.GetStringAsync("/metrics", TestContext.Current.CancellationToken);
        (await (new Launch("promtool", "check", "metrics") { Input = metrics }).RunAsync()).Expect(0);

        var alerts = Path.Combine(Rig.ProjectRoot, "integrations", "prometheus", "alerts.yml");
        var dashboard = await File.ReadAllTextAsync(Path.Combine(Rig.ProjectRoot, "integrations", "grafana", "dashboard.json"), TestContext.Current.CancellationToken);
        var queries = JsonNode.Parse(dashboard)!["panels"]!.AsArray().Select((panel, index) => new { record = $"panel:{index}", expr = (string?)panel!["targets"]![0]!["expr"] });
        (await new Launch("promtool", "check", "rules", alerts, Write("panels.yml", JsonSerializer.Serialize(new { groups = new[] { new { name = "panels", rules = queries } } }))).RunAsync()).Expect(0);
        Assert.All(Series().Matches(dashboard + await File.ReadAllTextAsync(alerts, TestContext.Current.CancellationToken)), name => Assert.Contains($"# TYPE {name.Value} ", metrics));
    }

    [Fact]
    public async Task Without_an_engine_the_server_stays_up_and_says_so()
    {
        using var served = await Served.StartAsync(Rig.Pawl("serve"));
        await served.MetricIsAsync("pawl_engine_up", 0);
        Assert.Contains("\"degraded\"", await served.Http.GetStringAsync("/health", TestContext.Current.CancellationToken));
        (await Rig.Pawl("serve", "--listen", served.Address).RunAsync()).ExpectRefusal("cannot listen on", "--listen");
        Assert.Single((await served.StopAsync()).Split('\n'), line => line.Contains("There is no engine", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_server_that_checks_only_when_asked_says_so_and_an_old_answer_starts_nothing()
    {
        Start("web", "app:1.0.0", "pawl.approve=auto");
        Images.Push("app", "1.0.0", "2");
        (await PawlAsync("snooze web --for 1ms")).Expect(0);
        using var served = await Served.StartAsync(Command("serve --interval never").With("PAWL_CHECK_AT_START", "false"));
        await served.MetricIsAsync("pawl_workloads{status=\"outdated\"}", 1);
        Assert.Contains("checks only when it is asked", (await PawlAsync("explain web")).Expect(0).Out);
        Assert.Single((await PawlAsync("history --json")).Json["history"]!.AsArray());
    }

    [GeneratedRegex(@"\b(pawl|process)_\w+")]
    private static partial Regex Series();
}
