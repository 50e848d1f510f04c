namespace Pawl.Tests.Scenarios;

/// <summary>Kills Pawl at one request after another, and expects each recovery to leave the workloads whole.</summary>
public abstract class KillScenario : Scenario
{
    private const string Identity =
        "{{.Name}} {{.State.Status}} {{.HostConfig.RestartPolicy}} {{.HostConfig.AutoRemove}} {{range $name, $_ := .NetworkSettings.Networks}}{{$name}} {{end}}{{range .Mounts}}{{.Name}}{{end}}";

    internal const string Networked = "--network front --network-alias api --restart on-failure:5";

    private string oldImage = "";
    private string before = "";

    /// <summary>Runs <c>web</c> and whatever else the test needs, on the old image.</summary>
    internal string SetUp { get; set; } = "";

    /// <summary>What the containers may serve afterwards, as one word for all or one for each.</summary>
    internal string[] Allowed { get; set; } = ["old", "new"];

    internal async Task PrepareAsync(string setUp, params string[] newInstructions)
    {
        await ShellAsync($"docker network create front; docker network create back; docker pull -q {await PublishAsync("web:latest", "old")}; docker tag {Image("web:latest")} kept/old");
        oldImage = await InspectAsync("kept/old", "{{.Id}}");
        await PublishAsync("web:latest", "new", newInstructions);
        SetUp = setUp;
    }

    internal async Task ResetAsync()
    {
        await ShellAsync($"docker ps -aq | xargs -r docker rm -f; rm -rf {StateFolder}; docker tag {oldImage} {Image("web:latest")}; IMAGE={Image("web:latest")}; {SetUp}");
        before = await DescribeAsync();
    }

    /// <param name="arrange">Brings the engine to where <paramref name="victim"/> begins.</param>
    /// <param name="atLeast">Guards against a proxy that counts nothing.</param>
    internal async Task KillAtEveryRequestAsync(Func<Task> arrange, Launch victim, bool losesState, int atLeast)
    {
        for (var nth = 1; ; nth++)
        {
            await arrange();
            var request = await Killer.KillAtAsync(victim, nth);
            await ShellAsync(losesState ? $"rm -rf {StateFolder}" : "true");

            var recovery = await PawlAsync("recover --verbose");
            await ExpectWholeAsync($"Killed at request {nth}, {request}.\n{recovery}");
            recovery.Expect(0);
            if (request is null)
            {
                Assert.True(nth > atLeast, $"Only {nth - 1} requests changed the engine.");
                Console.WriteLine($"kill points: {nth - 1}");
                return;
            }
        }
    }

    internal async Task ExpectWholeAsync(string story)
    {
        var now = await DescribeAsync();
        Assert.True(now == before, $"Expected\n{before}\nbut found\n{now}\n{story}");
        var served = await ShellAsync("for name in $(docker ps --format '{{.Names}}' | sort); do docker exec $name cat /www/index.html; done | uniq | xargs");
        Assert.True(Allowed.Contains(served), $"They serve '{served}'.\n{story}");
    }

    private static Task<string> DescribeAsync() => ShellAsync(
        $"docker ps -aq | xargs docker inspect -f '{Identity} {{{{json .NetworkSettings.Networks}}}}' | sed -E 's/ \\{{\".*\"(api)\".*/ \\1/; s/ \\{{\".*//' | sort");
}
