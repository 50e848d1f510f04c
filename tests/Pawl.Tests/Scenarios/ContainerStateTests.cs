namespace Pawl.Tests.Scenarios;

/// <summary>The traps of stopping, and of containers that are not simply running.</summary>
public class ContainerStateTests : Scenario
{
    internal override bool SharesNetwork => true;

    [Fact]
    public async Task R28_a_container_that_removes_itself_keeps_its_volumes_through_an_update_and_a_rollback()
    {
        await RunOutdatedAsync("job", "--rm -v /data");
        await ShellAsync("docker exec job sh -c 'echo precious >/data/file'");

        await UpdateAsync("job", "job:updated");
        await PublishAsync("job:latest", "broken", Crashes);
        Assert.Contains("cannot read the config", (await UpdateAsync("job --settle 20s", "job:rolled-back")).ReasonFor("job"));

        Assert.Equal("new precious", await ShellAsync("docker exec job cat /www/index.html /data/file | xargs"));
        Assert.Equal(("job:running", "true"), (await ContainersAsync(), await InspectAsync("job", "{{.HostConfig.AutoRemove}}")));
        await PublishAsync("job:latest", "mended");
        await UpdateAsync("job", "job:updated");
    }

    [Fact]
    public async Task R29_a_long_grace_period_is_waited_out()
    {
        await RunAsync("db", await PublishAsync("db:latest", "old", Trapping("TERM", "sleep 11; echo flushed >/data/stopped")), "--stop-timeout 300 -v /data");
        await PublishAsync("db:latest", "new");

        await UpdateAsync("db", "db:updated");

        Assert.Equal("flushed", await ShellAsync("docker exec db cat /data/stopped"));
    }

    [Theory]
    [InlineData("INT", "")]
    [InlineData("USR1", "-l pawl.stop-signal=SIGUSR1 -l pawl.stop-timeout=1m")]
    [InlineData("HUP", "--stop-signal SIGHUP")]
    public async Task R30_it_is_stopped_by_the_signal_that_it_expects(string signal, string options)
    {
        await RunAsync("db", await PublishAsync("db:latest", "old", "STOPSIGNAL SIGINT", Trapping(signal, "echo clean >/data/stopped")), $"--restart always -v /data {options}");
        await PublishAsync("db:latest", "new");

        await UpdateAsync("db", "db:updated");

        Assert.Equal("clean", await ShellAsync("docker exec db cat /data/stopped"));
    }

    [Fact]
    public async Task R31_a_stopped_container_is_updated_only_on_request_and_stays_stopped()
    {
        await RunOutdatedAsync("web", "--restart always");
        await ShellAsync("docker stop web");

        await UpdateAsync("--all", "");
        await UpdateAsync("--all --include-stopped", "web:updated");

        Assert.Equal("web:created", await ContainersAsync());
        await ShellAsync("docker start web");
        Assert.Equal("new", await ServedAsync("web"));
    }

    [Fact]
    public async Task R32_a_crash_looping_container_gets_its_repaired_image_without_its_hooks()
    {
        await RunAsync("web", await PublishAsync("web:latest", "broken", Crashes), "--restart always -l pawl.hook.pre-update=false");
        await PublishAsync("web:latest", "mended");
        await Rig.EventuallyAsync("it waits long between restarts", async () => await InspectAsync("web", "{{and .State.Restarting (ge .RestartCount 6)}}") == "true");

        await UpdateAsync("--all", "web:updated");

        Assert.Equal(("mended", "web:running"), (await ServedAsync("web"), await ContainersAsync()));
    }

    [Fact]
    public async Task R33_a_paused_container_is_left_until_it_is_unpaused()
    {
        await RunOutdatedAsync("web");
        await ShellAsync("docker pause web");

        Assert.Contains("paused", (await UpdateAsync("--all", "web:skipped")).ReasonFor("web"));

        Assert.Equal("web:paused", await ContainersAsync());
        await ShellAsync("docker unpause web");
        await UpdateAsync("--all", "web:updated");
    }

    [Theory]
    [InlineData("^POST /images/create")]
    [InlineData(@"^POST /containers/create\?name")]
    public async Task R34_a_container_that_someone_replaces_meanwhile_is_skipped(string moment)
    {
        await RunOutdatedAsync("web");
        var theirs = "";

        var ran = await Killer.MeanwhileAsync(Update("web"), moment, async _ => theirs = await ShellAsync($"docker rm -f web >/dev/null; docker run -d --name web {Image("web:latest")}"));

        ran.ExpectOutcomes("web:skipped").Expect(0);
        Assert.Equal((theirs, "web:running"), (await InspectAsync("web", "{{.Id}}"), await ContainersAsync()));
    }

    [Fact]
    public async Task An_old_container_that_a_prune_removed_in_mid_swap_is_made_again_from_the_journal()
    {
        await RunOutdatedAsync("web", "--restart always -v /data -e MODE=mine");
        await ShellAsync("docker exec web sh -c 'echo precious >/data/file'");

        var ran = await Killer.MeanwhileAsync(Update("web"), "/start$", _ => ShellAsync("docker system prune -f"));

        ran.ExpectOutcomes("web:rolled-back");
        Assert.Equal("old precious mine", await ShellAsync("docker exec web sh -c 'cat /www/index.html /data/file; echo $MODE' | xargs"));
        Assert.Equal(("web:running", "always"), (await ContainersAsync(), await InspectAsync("web", "{{.HostConfig.RestartPolicy.Name}}")));
        await UpdateAsync("web", "web:updated");
    }

    private static string Trapping(string signal, string action) => $"""CMD ["sh", "-c", "trap '{action}; exit' {signal}; sleep 999 & wait"]""";
}
