namespace Pawl.Tests.Scenarios;

public class KilledUpdateTests : KillScenario
{
    internal const string Web = $"docker run -d --name web {Networked} -v /data $IMAGE; docker network connect back web";

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_update_survives_a_kill_at_every_request(bool losesState)
    {
        await PrepareAsync(Web);
        var pulled = await RigEngine.PullAsync(Image("web:latest"));
        await KillAtEveryRequestAsync(async () =>
        {
            await ResetAsync();
            await Shell($"docker rmi -f {pulled}").RunAsync();
        }, Update("web --settle 0"), losesState, atLeast: 10, ends: "new");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_update_that_is_being_undone_survives_a_kill_at_every_request(bool losesState)
    {
        await PrepareAsync(Web, Crashes);
        Allowed = ["old"];
        await KillAtEveryRequestAsync(ResetAsync, Update("web --settle 20s"), losesState, atLeast: 14, from: 9);
    }
}

public class KilledRecoveryTests : KillScenario
{
    [Fact]
    public async Task A_rollback_by_hand_survives_a_kill_at_every_request()
    {
        await PrepareAsync(KilledUpdateTests.Web);
        var updated = new Checkpoint(StateFolder);
        await KillAtEveryRequestAsync(async () =>
        {
            if (!await updated.TryReturnAsync())
            {
                await ResetAsync();
                await UpdateAsync("web --settle 0", "web:updated");
                await updated.SaveAsync();
            }
        }, Pawl("rollback", "web", "--yes", "--settle", "0"), losesState: false, atLeast: 9, ends: "old");
    }

    [Theory]
    [InlineData("/stop$", Healthy, false, 6)]
    [InlineData("/start$", Healthy, true, 2)]
    [InlineData("/start$", Crashes, true, 7)]
    public async Task A_recovery_survives_a_kill_at_every_request(string firstKill, string image, bool losesState, int atLeast)
    {
        await PrepareAsync(KilledUpdateTests.Web, image);
        Allowed = image == Crashes ? ["old"] : Allowed;
        await KillAtEveryRequestAsync(async () =>
        {
            await ResetAsync();
            Assert.NotNull(await Killer.KillAtAsync(Update("web --settle 20s"), call => call.Is(firstKill)));
            await ShellAsync(losesState ? $"rm -rf {StateFolder}" : "true");
        }, Pawl("recover"), losesState, atLeast);
    }
}

public class KilledSpecialCaseTests : KillScenario
{
    [Theory]
    [InlineData(Healthy, 1, 8)]
    [InlineData(Crashes, 8, 10)]
    public async Task A_container_that_removes_itself_survives_a_kill_at_every_request(string image, int from, int atLeast)
    {
        await PrepareAsync("docker run -d --rm --name web --network front --network-alias api -v /data $IMAGE", image);
        Allowed = image == Crashes ? ["old"] : Allowed;
        await KillAtEveryRequestAsync(ResetAsync, Update("web --settle 20s"), losesState: true, atLeast, from);
    }

    [Fact]
    public async Task Start_first_survives_a_kill_at_every_request()
    {
        await PrepareAsync($"docker run -d --name web {Networked} -l pawl.order=start-first $IMAGE");
        await KillAtEveryRequestAsync(ResetAsync, Update("web --settle 0"), losesState: true, atLeast: 12, ends: "new");
    }
}

public class KilledGroupTests : KillScenario
{
    internal const string Idle = "sh -c 'trap exit TERM; sleep 999 & wait'";

    [Fact]
    public async Task A_group_with_a_passenger_and_a_dependent_ends_all_old_or_all_new()
    {
        await PrepareAsync(
            $"docker run -d --name web {Networked} -l pawl.group=shop $IMAGE; docker run -d --name web-side --network container:web -l pawl.group=shop $IMAGE {Idle}; "
            + $"docker run -d --name worker --network host --restart always -l pawl.depends-on=web kept/old {Idle}");
        Allowed = ["old old old", "new new old"];
        await KillAtEveryRequestAsync(ResetAsync, Update("web --settle 0"), losesState: true, atLeast: 20, ends: "new new old");
    }
}

public class KilledGroupUndoTests : KillScenario
{
    [Fact]
    public async Task A_group_whose_last_member_fails_ends_all_old()
    {
        await PrepareAsync(
            $"docker run -d --name app --network host --restart always -l pawl.group=shop -l pawl.settle=0 $IMAGE {KilledGroupTests.Idle}; "
            + $"docker run -d --name web {Networked} -l pawl.group=shop $IMAGE",
            Crashes);
        Allowed = ["old old"];
        await KillAtEveryRequestAsync(ResetAsync, Pawl("update", "web", "--yes"), losesState: true, atLeast: 24, from: 10);
    }
}
