namespace Pawl.Tests.Scenarios;

public class StartFirstTests : Scenario
{
    private const string SlowStart = """CMD ["sh", "-c", "trap exit TERM; sleep 1; httpd -f -h /www & wait"]""";
    private const string Answers = "HEALTHCHECK --interval=200ms --retries=50 CMD wget -qO- 127.0.0.1";
    private const string Options = "--network shop --network-alias api -l pawl.order=start-first";

    public override async ValueTask InitializeAsync() => await ShellAsync("docker network create shop");

    [Theory]
    [InlineData("api")]
    [InlineData("web")]
    public async Task A_client_that_calls_the_name_throughout_loses_at_most_one_request(string name)
    {
        await RunOutdatedAsync("web", Options, SlowStart, Answers);
        await CallAsync(name);

        await UpdateAsync("web", "web:updated");

        var answers = await AnswersAsync();
        Assert.True(answers.Count(answer => answer == "lost") <= 1, string.Join(' ', answers));
        Assert.Equal(("old", "new"), (answers[0], answers[^1]));
        Assert.Equal("client:running web:running", await ContainersAsync());
    }

    [Fact]
    public async Task A_version_that_never_gets_healthy_never_gets_a_request_and_the_old_one_never_stops()
    {
        await RunOutdatedAsync("web", Options, Unhealthy);
        var started = await InspectAsync("web", "{{.State.StartedAt}}");
        await CallAsync("api");

        await UpdateAsync("web --health-timeout 2s", "web:rolled-back");

        Assert.Equal(["old"], (await AnswersAsync()).Distinct());
        Assert.Equal(started, await InspectAsync("web", "{{.State.StartedAt}}"));
    }

    [Fact]
    public async Task Where_two_copies_cannot_run_the_plan_says_so_and_stops_first()
    {
        await ShellAsync("docker network create --subnet 10.9.0.0/24 lan");
        await PublishAsync("web:latest", "old");
        var reasons = new Dictionary<string, string> { ["-p 8080:80"] = "host port", ["--network lan --ip 10.9.0.50"] = "fixed address", ["--mac-address 02:00:00:aa:bb:01"] = "fixed address", ["-v /data"] = "/data" };
        foreach (var (index, options) in reasons.Keys.Index())
        {
            await RunAsync($"web{index}", Image("web:latest"), options);
        }

        await PublishAsync("web:latest", "new");
        var plan = await UpdateAsync("--all --order start-first --dry-run", "web0:skipped web1:skipped web2:skipped web3:skipped");

        Assert.All(reasons.Values.Index(), reason => Assert.Matches($"stops first, since .*{reason.Item}", plan.ReasonFor($"web{reason.Index}")));
        await UpdateAsync("--all --order start-first", "web0:updated web1:updated web2:updated web3:updated");
    }

    private static async Task<string[]> AnswersAsync() => (await ShellAsync("docker logs client")).Split('\n');

    private async Task CallAsync(string name)
    {
        await ShellAsync($"docker run -d --name client --network shop {Image("web:latest")} sh -c 'while :; do timeout 5 wget -qO- {name} 2>/dev/null || echo lost; usleep 10000; done'");
        await Rig.EventuallyAsync("the client has an answer", async () => (await AnswersAsync())[0].Length > 0);
    }
}
