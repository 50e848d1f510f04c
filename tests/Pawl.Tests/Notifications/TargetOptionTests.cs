using System.Collections.Concurrent;

namespace Pawl.Tests.Notifications;

public class TargetOptionTests : Desk
{
    [Fact]
    public async Task Under_once_an_applied_update_is_told_only_where_it_was_not_told_as_available()
    {
        var pawl = StartHook("once: true, untitled: true");
        Assert.Equal("web:available", await RunAsync(pawl, Outdated("web")));
        Record("web", "updated");
        Record("db", "updated");

        pawl.Tell([Current("web", "1.0.1"), Current("db", "1.0.1")], complete: true, before: [Outdated("web"), Outdated("db")]);

        var message = Assert.Single(await ArrivedAsync(pawl)).Json;
        Assert.Equal(("db", ""), ((string?)Assert.Single(message["news"]!.AsArray())!["name"], (string?)message["title"]));
    }

    [Fact]
    public async Task A_target_goes_through_its_own_proxy()
    {
        var hosts = new ConcurrentQueue<string>();
        await using var proxy = await WebStandIn.StartAsync(context => Task.Run(() => hosts.Enqueue(context.Request.Host.Host)));

        (await Servers.Trial("generic+http://hook.test/in").With("PAWL_NOTIFY_PROXY", proxy.Url).RunAsync()).Expect(0);

        Assert.Equal(["hook.test"], hosts);
    }
}
