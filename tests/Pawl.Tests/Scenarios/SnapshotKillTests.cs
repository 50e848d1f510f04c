namespace Pawl.Tests.Scenarios;

/// <summary>After a kill at any request, the version that runs has its own data, and nothing is left over.</summary>
public abstract class SnapshotKillScenario : DataScenario
{
    internal override bool SharesNetwork => true;

    internal async Task KillAtEveryRequestAsync(string newImage, Func<Task> arrange, Launch victim, int atLeast)
    {
        await RigEngine.TagAsync(await RigEngine.PullAsync(await PublishAsync("app:latest", "old")), "kept/old");
        await PublishAsync("app:latest", "new", newImage, "HEALTHCHECK --interval=500ms CMD test -e /data/new -a -z \"$(grep exit.3 /proc/1/cmdline)\"");
        var start = new Checkpoint(StateFolder);
        for (var nth = 1; ; nth++)
        {
            // The round before has shown that a container which stayed has its own data.
            if (!await start.TryReturnAsync())
            {
                await RigEngine.RemoveContainersAsync();
                await RigEngine.TagAsync("kept/old", Image("app:latest"));
                await ShellAsync($"rm -rf {StateFolder} {Data}; mkdir {Data}; echo original > {Data}/file");
                await RunAsync("app", Image("app:latest"), $"{Snapshotted} --restart on-failure:1 -v {Data}:/data");
                await arrange();
                await start.SaveAsync();
            }

            await RigEngine.TagAsync(await InspectAsync("app", "{{.Image}}"), Image("app:latest"));
            var request = await Killer.KillAtAsync(victim, nth);
            var recovery = await PawlAsync("recover --verbose");

            var containers = await ContainersAsync();
            var found = $"{containers} {(containers == "app:running" ? await ServedAsync("app") : "")} {await DataAsync()}";
            var whole = found == "app:running old file original" || (newImage == Migrates && found == "app:running new file new migrated");
            Assert.True(whole && recovery.ExitCode == 0 && !(await SnapshotsAsync()).Contains("unfinished", StringComparison.Ordinal), $"Killed at request {nth}, {request}: {found}\n{recovery}");
            if (request is null)
            {
                Assert.True(nth > atLeast, $"Only {nth - 1} requests changed the engine.");
                Console.WriteLine($"kill points: {nth - 1}");
                return;
            }
        }
    }
}

public class KilledSnapshotTests : SnapshotKillScenario
{
    [Fact]
    public Task An_update_and_its_undo_survive_a_kill_at_every_request() => KillAtEveryRequestAsync(MigratesAndFails, () => Task.CompletedTask, Update("app --settle 0"), atLeast: 22);
}

public class KilledRewindTests : SnapshotKillScenario
{
    [Fact]
    public Task A_rollback_with_data_survives_a_kill_at_every_request() =>
        KillAtEveryRequestAsync(Migrates, () => UpdateAsync("app", "app:updated"), Pawl("rollback", "app", "--with-data", "--yes", "--settle", "0"), atLeast: 20);
}
