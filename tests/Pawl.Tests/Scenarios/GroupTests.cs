namespace Pawl.Tests.Scenarios;

public class GroupTests : Scenario
{
    internal override bool SharesNetwork => true;

    [Theory]
    [InlineData("", "die:api start:api die:web start:web")]
    [InlineData("-l pawl.group.strategy=parallel", "die:web die:api start:api start:web")]
    public async Task Naming_one_member_updates_the_group_and_rolls_it_back_as_one(string strategy, string order)
    {
        await RunOutdatedAsync("api", $"-l pawl.group=shop {strategy}");
        await RunOutdatedAsync("web", "-l pawl.group=shop");

        Assert.Equal(order, await DependencyTests.StopsAndStartsAsync(() => UpdateAsync("web", "api:updated web:updated")));

        (await PawlAsync("rollback api -y --json --settle 0")).Expect(0).ExpectOutcomes("api:rolled-back web:rolled-back");
        Assert.Equal(("old", "old"), (await ServedAsync("api"), await ServedAsync("web")));
    }

    [Theory]
    [InlineData("rolling")]
    [InlineData("parallel")]
    public async Task When_a_member_fails_all_go_back_and_wait_for_it_while_others_are_updated(string strategy)
    {
        await RunOutdatedAsync("api", $"-l pawl.group=shop -l pawl.group.strategy={strategy}", Healthy);
        await RunOutdatedAsync("web", "-l pawl.group=shop", Crashes);
        await RunOutdatedAsync("other", "", Healthy);

        var ran = await UpdateAsync("--all --settle 20s", "api:rolled-back other:updated web:rolled-back");

        Assert.Contains("web, which changes together with it, failed", ran.ReasonFor("api"));
        Assert.Equal(("old", "old", "api:running other:running web:running"), (await ServedAsync("api"), await ServedAsync("web"), await ContainersAsync()));
        Assert.Contains("the group shop changes as one", (await UpdateAsync("--all", "api:skipped web:skipped")).ReasonFor("api"));
        await PublishAsync("web:latest", "mended");
        await UpdateAsync("--all", "api:updated web:updated");
    }

    [Fact]
    public async Task Unrelated_containers_are_updated_four_at_once()
    {
        foreach (var name in new[] { "c1", "c2", "c3", "c4", "c5" })
        {
            await RunOutdatedAsync(name);
        }

        var (four, open, most) = (new TaskCompletionSource(), 0, 0);
        await using var proxy = await EngineProxy.StartAsync(async call =>
        {
            lock (four)
            {
                open += call.Is(@"^POST /containers/create\?name") ? 1 : call.Is("^DELETE /containers/(?!0{64})") ? -1 : 0;
                most = Math.Max(most, open);
                _ = open == 4 && four.TrySetResult();
            }

            await (call.Is("(?<!0{64})/stop$") ? four.Task.WaitAsync(TimeSpan.FromMinutes(1)) : Task.CompletedTask);
            await call.PassAsync();
        });

        (await Update("--all").With("DOCKER_HOST", proxy.Address).RunAsync()).ExpectOutcomes("c1:updated c2:updated c3:updated c4:updated c5:updated");

        Assert.Equal(4, most);
    }
}
