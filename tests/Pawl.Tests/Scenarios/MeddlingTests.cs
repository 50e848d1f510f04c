namespace Pawl.Tests.Scenarios;

/// <summary>Between a crash and its recovery, people and their cron jobs go on working.</summary>
public class MeddlingTests : DataScenario
{
    internal override bool SharesNetwork => true;

    [Theory]
    [InlineData(false, "old")]
    [InlineData(true, "new")]
    public async Task A_prune_costs_a_group_no_container(bool losesState, string firstRuns)
    {
        await RunOutdatedAsync("api", "-l pawl.group=shop");
        await RunOutdatedAsync("web", "-l pawl.group=shop");
        await Killer.KillAtAsync(Update("api"), call => call.Is("/start$"));
        await ShellAsync("docker container prune -f" + (losesState ? $"; rm -r {StateFolder}" : ""));

        var recovery = await PawlAsync("recover");

        Assert.Equal(("api:running web:running", firstRuns, "old"), (await ContainersAsync(), await ServedAsync("api"), await ServedAsync("web")));
        recovery.Expect(0);
    }

    [Theory]
    [InlineData(false, "web:rolled-back", "old")]
    [InlineData(true, "", "new")]
    public async Task A_pruned_old_container_comes_back_for_a_failing_version_as_long_as_the_journal_has_it(bool losesState, string outcome, string runs)
    {
        await RunOutdatedAsync("web", "", Unhealthy);
        await Killer.KillAtAsync(Update("web --health-timeout 1s"), call => call.Is("/start$"));
        await ShellAsync("docker container prune -f" + (losesState ? $"; rm -r {StateFolder}" : ""));

        (await PawlAsync("recover --json")).ExpectOutcomes(outcome);

        Assert.Equal(("web:running", runs), (await ContainersAsync(), await ServedAsync("web")));
    }

    [Fact]
    public async Task An_old_container_that_the_user_put_back_is_not_removed_by_a_late_commit()
    {
        await RunOutdatedAsync("web");
        await using var proxy = await EngineProxy.StartAsync(call => call.Is("^DELETE /containers/(?!0{64})") ? call.RefuseAsync(500, "busy") : call.PassAsync());
        (await Update("web").With("DOCKER_HOST", proxy.Address).RunAsync()).ExpectOutcomes("web:updated");
        await ShellAsync("docker rm -f web; docker rename web.pawl-old.no web; docker start web");

        (await PawlAsync("recover")).Expect(0);

        Assert.Equal(("web:running", "old"), (await ContainersAsync(), await ServedAsync("web")));
    }

    [Fact]
    public async Task A_failed_version_does_not_come_back_with_the_engine()
    {
        await RunOutdatedAsync("web", "--restart always", Unhealthy);
        var starts = 0;
        await Killer.KillAtAsync(Update("web --health-timeout 1s"), call => call.Is("/start$") && ++starts == 2);

        await ShellAsync("engine stop; engine start");

        Assert.Equal("web.pawl-failed:exited web:running", await ContainersAsync());
    }

    [Fact]
    public async Task A_restart_just_before_the_stop_does_not_keep_the_data_from_being_restored()
    {
        await RunWithDataAsync(MigratesAndFails);

        var ran = await Killer.MeanwhileAsync(Update("app --settle 20s"), @"^POST /containers/create\?name=app.pawl-new", _ => ShellAsync("docker restart app"));

        ran.ExpectOutcomes("app:rolled-back");
        Assert.Equal("file original", await DataAsync());
    }

    [Theory]
    [InlineData("docker rm -f app app.pawl-old.no.data", "its data was restored", true)]
    [InlineData("docker rm -f app; docker start app.pawl-old.no.data", "before the update is kept", false)]
    public async Task A_snapshot_is_restored_or_else_kept(string meddling, string said, bool restored)
    {
        await RunWithDataAsync(MigratesAndFails, "-l pawl.snapshot=false");
        await Killer.KillAtAsync(Update("app --snapshot --settle 20s"), call => call.Is("/logs"));
        await ShellAsync(meddling);

        Assert.Contains(said, (await PawlAsync("recover --json")).ExpectOutcomes("app:rolled-back").ReasonFor("app"));

        Assert.Equal(("app:running", restored), (await ContainersAsync(), await DataAsync() == "file original"));
    }
}
