using System.Collections.Concurrent;
using Pawl.Tests.Checks;
using Pawl.Text;

namespace Pawl.Tests.Notifications;

public class NotifyCommandTests : Bench
{
    private readonly ConcurrentQueue<string> heard = [];
    private int status = 200;

    [Fact]
    public async Task Under_cron_news_is_told_once_and_waits_out_an_outage()
    {
        await using var hook = await ListenAsync();
        Start("web", "app:1.0.0");
        Images.Push("app", "1.1.0");
        Write("pawl.yml", $"notify: [{{url: 'generic+{hook.Url}/hook?template=json'}}]\nping_url: {hook.Url}/ping");

        status = 503;
        Assert.Contains("generic was not notified", (await PawlAsync("check --notify")).Expect(2).Error);
        status = 200;
        Assert.Single((await PawlAsync("check --notify --json")).Expect(2).Json.Objects("workloads"));
        (await PawlAsync("check --notify")).Expect(2);

        Assert.Contains("1.0.0 → 1.1.0 (minor)", Assert.Single(heard, line => line.StartsWith("/hook", StringComparison.Ordinal)));
        Assert.Equal(2, heard.Count(line => line == "/ping "));
    }

    [Fact]
    public async Task Targets_are_listed_and_tested_without_their_secrets()
    {
        await using var hook = await ListenAsync();
        Write("pawl.yml", $"notify:\n- generic+{hook.Url}/TopSecret\n- {{name: dead, url: 'gotify://127.0.0.1:9/TopSecret'}}");

        var (listed, tested) = (await PawlAsync("notify list --json"), await PawlAsync("notify test -v"));

        Assert.Equal(["generic generic", "dead gotify"], listed.Expect(0).Json.Objects("targets").Select(target => $"{target["name"]} {target["type"]}"));
        Assert.DoesNotContain("TopSecret", $"{listed}{tested.ExpectRefusal("sent generic", "failed dead", "Connection refused")}");
        Assert.Contains("this is a test", Assert.Single(heard));
        (await PawlAsync("notify test deed")).ExpectRefusal("Did you mean dead?");
    }

    [Fact]
    public async Task A_certificate_is_checked_unless_the_url_says_otherwise()
    {
        await using var server = await WebStandIn.StartAsync(_ => Task.CompletedTask, new Authority().Issue(["localhost"]));
        var ran = await Servers.Trial($"ntfy://localhost:{server.Port}/a ntfy://localhost:{server.Port}/a?disabletlsverification=yes").RunAsync();
        ran.ExpectRefusal("failed ntfy ", "certificate", "sent ntfy-2");
    }

    [Fact]
    public async Task Notifying_nobody_is_refused() => (await PawlAsync("check --notify")).ExpectRefusal("No notification target", "PAWL_NOTIFY_URL");

    private Task<WebStandIn> ListenAsync() => WebStandIn.StartAsync(async context =>
    {
        if ((context.Response.StatusCode = status) == 200)
        {
            heard.Enqueue($"{context.Request.Path} {await new StreamReader(context.Request.Body).ReadToEndAsync()}");
        }
    });
}
