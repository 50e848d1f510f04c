using Pawl.Text;

namespace Pawl.Tests.Scenarios;

/// <summary>Kills Pawl at one request after another, and expects each recovery to leave the workloads whole.</summary>
public abstract class KillScenario : Scenario
{
    internal const string Networked = "--network front --network-alias api --restart on-failure:5";

    private readonly Checkpoint start;
    private string oldImage = "";
    private string before = "";

    protected KillScenario() => start = new Checkpoint(StateFolder);

    /// <summary>Runs <c>web</c> and whatever else the test needs, on the old image.</summary>
    internal string SetUp { get; set; } = "";

    /// <summary>The versions that the containers may run afterwards, a word for each in the order of their names.</summary>
    internal string[] Allowed { get; set; } = ["old", "new"];

    internal async Task PrepareAsync(string setUp, params string[] newInstructions)
    {
        foreach (var network in new[] { "front", "back" }.Where(setUp.Contains))
        {
            await ShellAsync($"docker network create {network}");
        }

        oldImage = await RigEngine.PullAsync(await PublishAsync("web:latest", "old"));
        await RigEngine.TagAsync(oldImage, "kept/old");
        await PublishAsync("web:latest", "new", newInstructions);
        SetUp = setUp;
    }

    internal async Task ResetAsync()
    {
        await RigEngine.TagAsync(oldImage, Image("web:latest"));
        if (await start.TryReturnAsync())
        {
            return;
        }

        await RigEngine.RemoveContainersAsync();
        LoseState();
        await ShellAsync($"IMAGE={Image("web:latest")}; {SetUp}");
        before = await DescribeAsync();
        await start.SaveAsync();
    }

    /// <param name="arrange">Brings the engine to where <paramref name="victim"/> begins.</param>
    /// <param name="atLeast">Guards against a proxy that counts nothing.</param>
    /// <param name="from">Passes over the requests that another test has covered.</param>
    /// <param name="ends">What runs after the last round, in which nothing is killed. Guards against an update that could never succeed.</param>
    internal async Task KillAtEveryRequestAsync(Func<Task> arrange, Launch victim, bool losesState, int atLeast, int from = 1, string? ends = null)
    {
        for (var nth = from; ; nth++)
        {
            await arrange();
            var request = await Killer.KillAtAsync(victim, nth);
            if (losesState)
            {
                LoseState();
            }

            var recovery = await PawlAsync("recover --verbose");
            await ExpectWholeAsync($"Killed at request {nth}, {request}.\n{recovery}");
            recovery.Expect(0);
            if (request is null)
            {
                Assert.True(nth > atLeast, $"Only {nth - 1} requests changed the engine.");
                Assert.True(ends is null || ends == await VersionsAsync(), $"With no kill, they run '{await VersionsAsync()}'.");
                Console.WriteLine($"kill points: {nth - from}");
                return;
            }
        }
    }

    internal async Task ExpectWholeAsync(string story)
    {
        var now = await DescribeAsync();
        Assert.True(now == before, $"Expected\n{before}\nbut found\n{now}\n{story}");
        var served = await VersionsAsync();
        Assert.True(Allowed.Contains(served), $"They run '{served}'.\n{story}");
    }

    private async Task<string> VersionsAsync() => string.Join(' ', (await RigEngine.ContainersAsync()).Select(each => each.ImageId == oldImage ? "old" : "new"));

    private static async Task<string> DescribeAsync() => string.Join('\n', (await RigEngine.ContainersAsync()).Select(each => string.Join(' ',
    [
        each.Name, each.Raw.String("State", "Status"), $"{each.RestartPolicy}", $"{each.RemovesItself}", .. each.Mounts.Select(mount => mount.Name).Order(StringComparer.Ordinal),
        .. each.Networks.Select(network => network.Key + (network.Value.Strings("Aliases").Contains("api") ? "=api" : "")).Order(StringComparer.Ordinal),
    ])));
}
