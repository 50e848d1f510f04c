using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Tests.Scenarios;

public class NotifyScenarios : Scenario
{
    [Fact]
    public async Task An_update_tells_its_own_run_and_then_what_was_done_beside_it()
    {
        ConcurrentQueue<string> messages = [];
        await using var hook = await WebStandIn.StartAsync(async context => messages.Enqueue(
            string.Join(' ', (await JsonNode.ParseAsync(context.Request.Body)).Objects("news").Select(news => $"{news["name"]}:{news["event"]}"))));
        Task<Ran> NotifyAsync(Launch launch) => launch.With("PAWL_NOTIFY_URL", $"generic+{hook.Url}?template=full").RunAsync();
        await RunOutdatedAsync("good", "--stop-timeout 0", Healthy);
        await RunOutdatedAsync("bad", "--stop-timeout 0", Crashes);

        (await NotifyAsync(Update("--all --notify --dry-run"))).Expect(0);
        (await NotifyAsync(Update("--all --notify --settle 20s"))).ExpectOutcomes("bad:rolled-back good:updated");
        (await NotifyAsync(Pawl("check", "--notify"))).Expect(2);
        Assert.Equal(["bad:rolled-back good:updated"], messages);

        (await Pawl("rollback", "good", "--yes").With("PAWL_SETTLE", "300ms").RunAsync()).Expect(0);
        (await NotifyAsync(Pawl("check", "--notify"))).Expect(2);
        Assert.Equal(["bad:rolled-back good:updated", "good:rolled-back"], messages);
    }
}
