namespace Pawl.Tests.Scenarios;

/// <summary>An engine that restarts, disks that are full, and two Pawls at once.</summary>
public class DisasterTests : KillScenario
{
    private const string Web = "docker run -d --name web --network front --network-alias api --restart always -v /data $IMAGE";

    private Launch Stranger(Launch pawl) => pawl.With("PAWL_STATE_DIR", Path.Combine(Folder, "other-state"));

    [Theory]
    [InlineData("/update$")]
    [InlineData("/stop$")]
    [InlineData("/start$")]
    [InlineData("^DELETE /containers")]
    public async Task An_engine_that_restarts_under_a_living_Pawl_loses_nothing(string moment)
    {
        await PrepareAsync(Web);
        await ResetAsync();
        Task restarted = Task.CompletedTask;

        var ran = await Killer.MeanwhileAsync(Update("web"), moment, async _ =>
        {
            await ShellAsync("engine stop");
            restarted = ShellAsync("sleep 1; engine start");
        });

        await restarted;
        (await PawlAsync("recover")).Expect(0);
        await ExpectWholeAsync(ran.ToString());
        Assert.DoesNotContain("rolled back", (await PawlAsync("check")).Out);
    }

    [Theory]
    [InlineData("/update$")]
    [InlineData("/start$")]
    public async Task A_machine_that_restarts_with_no_state_loses_nothing(string moment)
    {
        await PrepareAsync(Web);
        await ResetAsync();
        await Killer.KillAtAsync(Update("web"), call => call.Is(moment));

        await ShellAsync($"engine stop; engine start; rm -r {StateFolder}");

        await ExpectWholeAsync((await PawlAsync("recover")).Expect(0).ToString());
    }

    [Fact]
    public async Task A_stop_that_outlives_the_killed_Pawl_does_not_end_the_recovered_container()
    {
        await PrepareAsync($"{Web} sh -c 'trap \"sleep 3; exit\" TERM; sleep 999 & wait'");
        await ResetAsync();
        var started = await InspectAsync("web", "{{.State.StartedAt}}");
        await Killer.KillAtAsync(Update("web"), call => call.Is("/stop$"), waitForEngine: false);

        var recovery = (await PawlAsync("recover")).Expect(0);

        Assert.NotEqual(started, await InspectAsync("web", "{{.State.StartedAt}}"));
        await ExpectWholeAsync(recovery.ToString());
    }

    [Theory]
    [InlineData("^POST /images/create")]
    [InlineData("/rename")]
    [InlineData("/stop$")]
    [InlineData("/start$")]
    public async Task A_state_disk_that_fills_up_loses_nothing(string moment)
    {
        await PrepareAsync(Web);
        await ResetAsync();
        await ShellAsync($"mkdir {StateFolder}; mount -t tmpfs -o size=1m state {StateFolder}");

        var ran = await Killer.MeanwhileAsync(Update("web"), moment, _ => Shell($"cat /dev/zero >{StateFolder}/filler").RunAsync());

        ran.ExpectRefusal("state folder", "Free some space");
        await ExpectWholeAsync(ran.ToString());
        await ShellAsync($"rm {StateFolder}/filler");
        await UpdateAsync("web", "web:updated");
        await ShellAsync($"umount {StateFolder}");
    }

    [Theory]
    [InlineData(@"^POST /containers/create\?name")]
    [InlineData("/update$")]
    [InlineData("/start$")]
    public async Task An_engine_disk_that_fills_up_loses_nothing(string moment)
    {
        var containers = $"{Rig.Folder}/data/containers";
        await PrepareAsync(Web);
        await ShellAsync($"mountpoint -q {containers} || mount -t tmpfs -o size=4m containers {containers}");
        await ResetAsync();

        var ran = await Killer.MeanwhileAsync(Update("web"), moment, _ => Shell($"cat /dev/zero >{containers}/filler").RunAsync());
        await ShellAsync($"rm {containers}/filler");

        ran.ExpectRefusal("no space left");
        await ExpectWholeAsync(ran + "\n" + (await PawlAsync("recover")).Expect(0));
        await UpdateAsync("web", "web:updated");
    }

    [Theory]
    [InlineData("/rename", true)]
    [InlineData("/rename", false)]
    [InlineData("/start$", true)]
    [InlineData("^DELETE /containers", false)]
    public async Task A_second_Pawl_neither_joins_a_running_swap_nor_takes_it_for_a_crash(string moment, bool sharesState)
    {
        await PrepareAsync(Web);
        await ResetAsync();
        Launch Second(Launch pawl) => sharesState ? pawl : Stranger(pawl);

        var first = await Killer.MeanwhileAsync(Update("web"), moment, async _ =>
        {
            await PublishAsync("web:latest", "newer still");
            var during = await ContainersAsync();
            (await Second(Pawl("recover", "--json")).RunAsync()).ExpectOutcomes("web:skipped").Expect(0);
            Assert.DoesNotContain("\"updated\"", (await Second(Update("--all --include-stopped")).RunAsync()).Expect(0).Out);
            Assert.Equal(during, await ContainersAsync());
        });

        await ExpectWholeAsync(first.ExpectOutcomes("web:updated").ToString());
    }

    [Fact]
    public async Task A_Pawl_that_comes_second_by_a_moment_leaves_the_first_ones_containers_alone()
    {
        await PrepareAsync(Web);
        await ResetAsync();
        var during = "";

        var second = await Killer.MeanwhileAsync(Stranger(Update("web")), @"^POST /containers/create\?name", async _ =>
        {
            await Killer.KillAtAsync(Update("web"), call => call.Is("/start$"));
            during = await ContainersAsync();
        });

        Assert.Contains("another updater", second.ExpectOutcomes("web:skipped").ReasonFor("web"));
        Assert.Equal(during, await ContainersAsync());
        await ExpectWholeAsync((await PawlAsync("recover --json")).ExpectOutcomes("web:updated").ToString());
    }

    [Fact]
    public async Task Of_several_Pawls_that_start_together_one_swaps_and_one_recovers()
    {
        await PrepareAsync(Web);
        Task<Ran[]> ThreeAsync(Launch pawl) => Task.WhenAll(Enumerable.Range(0, 3).Select(index => pawl.With("PAWL_STATE_DIR", $"{Folder}/state{index}").RunAsync()));
        await ResetAsync();

        var updates = await ThreeAsync(Update("--all --settle 2s"));
        Assert.Single(updates, ran => ran.Out.Contains("\"updated\"", StringComparison.Ordinal));
        await ExpectWholeAsync(string.Join('\n', updates.AsEnumerable()));

        await ResetAsync();
        await Killer.KillAtAsync(Update("web"), call => call.Is("/stop$"));
        var recoveries = await ThreeAsync(Pawl("recover", "--json"));
        Assert.Single(recoveries, ran => ran.Out.Contains("\"rolled-back\"", StringComparison.Ordinal));
        await ExpectWholeAsync(string.Join('\n', recoveries.AsEnumerable()));
    }

    [Fact]
    public async Task An_owner_that_cannot_be_seen_is_given_until_its_deadline_unless_forced()
    {
        await PrepareAsync(Web);
        await ResetAsync();
        await Killer.KillAtAsync(Update("web"), call => call.Is("/stop$"));
        Launch Elsewhere(string arguments) => Stranger(Shell($"unshare --pid --fork --mount-proc {Rig.PawlProgram} {arguments}"));

        Assert.Contains("pawl recover", (await PawlAsync("check")).Error);
        Assert.Contains("pawl recover --force", (await Elsewhere("recover --json").RunAsync()).ExpectOutcomes("web:skipped").ReasonFor("web"));
        var forced = (await Elsewhere("recover --force --json").RunAsync()).ExpectOutcomes("web:rolled-back");

        await ExpectWholeAsync(forced.ToString());
        await UpdateAsync("web", "web:updated");
    }

    [Fact]
    public async Task Any_changing_command_recovers_first()
    {
        await PrepareAsync(Web);
        await ResetAsync();
        await Killer.KillAtAsync(Update("web"), call => call.Is("/stop$"));

        var ran = await UpdateAsync("--all", "web:updated");

        Assert.Equal("rolled-back", (string?)ran.Json["recovered"]![0]!["outcome"]);
        await ExpectWholeAsync(ran.ToString());
    }

    [Fact]
    public async Task A_container_that_the_user_made_after_the_crash_stays_and_the_old_one_is_kept_beside_it()
    {
        await PrepareAsync(Web);
        await ResetAsync();
        await Killer.KillAtAsync(Update("web"), call => call.Is("/update$"));
        var theirs = await RunAsync("web", "kept/old");

        (await PawlAsync("recover")).Expect(0);

        Assert.Equal(theirs, await InspectAsync("web", "{{.Id}}"));
        Assert.Matches(@"^web\.pawl-kept-\w+:exited web:running$", await ContainersAsync());
        (await PawlAsync("recover --json")).ExpectOutcomes("");
    }
}
