namespace Pawl.Tests.Scenarios;

public class SnapshotDisasterTests : DataScenario
{
    internal override bool SharesNetwork => true;

    [Theory]
    [InlineData("rm -r ../state")]
    [InlineData("truncate -s -1 snapshots/*/1.tar.zst")]
    [InlineData("echo '{' > $(ls snapshots/*/manifest.json)")]
    public async Task Without_a_sound_snapshot_the_new_version_is_kept(string loss)
    {
        await RunWithDataAsync(MigratesAndFails);
        await Killer.KillAtAsync(Update("app --settle 1m"), call => call.Is("pawl-failed$"));
        await ShellAsync($"cd {StateFolder}; {loss}");

        var ran = await PawlAsync("recover");

        ran.ExpectRefusal("lost or damaged, so the new version is kept");
        Assert.Equal(("file new migrated", "app"), (await DataAsync(), await ShellAsync("docker ps -a --format '{{.Names}}'")));
        Assert.Contains("migrated", await InspectAsync("app", "{{.Config.Cmd}}"));
    }

    [Fact]
    public async Task No_version_starts_on_a_restore_that_was_cut_off_until_its_snapshot_is_back()
    {
        await RunWithDataAsync(MigratesAndFails);
        await Killer.KillAtAsync(Update("app --settle 1m"), call => call.Is("pawl-failed$"));
        await ShellAsync($"rm {Data}/*; mkdir {Data}/.pawl-restoring; mv {StateFolder} {Folder}/away");

        (await PawlAsync("recover")).ExpectRefusal("A restore of /data was cut off");
        Assert.DoesNotContain("running", await ContainersAsync());

        await ShellAsync($"rm -r {StateFolder}; mv {Folder}/away {StateFolder}");
        (await PawlAsync("recover")).Expect(0);
        Assert.Equal(("app:running", "file original"), (await ContainersAsync(), await DataAsync()));
    }

    [Fact]
    public async Task Data_that_another_container_has_begun_to_use_is_not_restored_under_it()
    {
        await RunWithDataAsync(MigratesAndFails);
        var other = await PublishAsync("other:1", "other");

        var ran = await Killer.MeanwhileAsync(Update("app --settle 1m"), "/logs", _ => RunAsync("other", other, $"-v {Data}/file:/in"));

        Assert.Contains("other now uses /data too, so the new version is kept", ran.ExpectOutcomes("app:failed").ReasonFor("app"));
        Assert.Equal("file new migrated", await DataAsync());
    }

    [Fact]
    public async Task Room_is_checked_before_the_stop_and_a_disk_that_fills_later_loses_nothing()
    {
        await RunWithDataAsync(Migrates);
        await ShellAsync($"mkdir {StateFolder}; mount -t tmpfs -o size=32m none {StateFolder}; head -c 30M /dev/urandom > {Data}/big");
        var started = await InspectAsync("app", "{{.State.StartedAt}}");

        (await UpdateAsync("app", "app:failed")).ExpectRefusal("The snapshot of app needs 33 MiB", "nothing was changed");
        Assert.Equal(started, await InspectAsync("app", "{{.State.StartedAt}}"));

        // This much fits only because it compresses.
        await ShellAsync($"{{ head -c 5M /dev/urandom; head -c 40M /dev/zero; }} > {Data}/big");
        var ran = await Killer.MeanwhileAsync(Update("app"), "/stop", _ => ShellAsync($"head -c 29M /dev/zero > {StateFolder}/filler"));

        Assert.Contains("No space left", ran.ExpectOutcomes("app:rolled-back").ReasonFor("app"));
        Assert.Equal(("app:running", "big file original", ""), (await ContainersAsync(), await DataAsync(), await SnapshotsAsync()));
    }

    [Fact]
    public async Task A_proxy_that_would_refuse_the_helper_is_found_before_the_stop()
    {
        await RunWithDataAsync(Migrates);
        var started = await InspectAsync("app", "{{.State.StartedAt}}");
        await using var proxy = await EngineProxy.StartAsync(call => call.Is("/attach") ? call.RefuseAsync(403, "") : call.PassAsync());

        var ran = await Update("app").With("DOCKER_HOST", proxy.Address).RunAsync();

        ran.ExpectRefusal("does not let Pawl talk to its helper container", "nothing was changed");
        Assert.Equal(("app:running", started), (await ContainersAsync(), await InspectAsync("app", "{{.State.StartedAt}}")));
    }

    [Fact]
    public async Task A_probe_that_a_kill_left_behind_goes_with_the_recovery()
    {
        await RunOutdatedAsync("web", "--network bridge --label pawl.probe=tcp://:80");
        var probing = false;
        Assert.NotNull(await Killer.KillAtAsync(Update("web"), call => (probing |= call.Is("name=web.pawl-helper")) && call.Is("/start")));
        Assert.Contains("web.pawl-helper", await ContainersAsync());

        (await PawlAsync("recover --json")).Expect(0).ExpectOutcomes("web:updated");

        Assert.Equal("web:running", await ContainersAsync());
    }
}
