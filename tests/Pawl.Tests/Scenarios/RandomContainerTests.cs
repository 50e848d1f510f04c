using System.Text.Json.Nodes;
using Pawl.Tests.Recreation;
using Pawl.Text;

namespace Pawl.Tests.Scenarios;

/// <summary>The traps that no list has: whatever the options, an updated container is what a fresh <c>docker run</c> would give.</summary>
public sealed class RandomContainerTests : Scenario
{
    /// <summary>TEST_CONTAINERS takes 14 to 250.</summary>
    private static readonly int Count = int.TryParse(Environment.GetEnvironmentVariable("TEST_CONTAINERS"), out var count) ? count : 24;

    /// <summary>For each of four images, what its three versions say beyond the common part.</summary>
    private static readonly string[][][] Images =
    [
        [[], [], []],
        [["""ENTRYPOINT ["env", "E=1"]""", "USER 11", "WORKDIR /www"], ["""ENTRYPOINT ["env", "E=2"]""", "USER 12"], ["WORKDIR /tmp"]],
        [["VOLUME /data", "ENV GONE=1", "LABEL gone=1"], ["VOLUME /data", "STOPSIGNAL SIGINT"], ["VOLUME /data /cache", "STOPSIGNAL SIGUSR1", """ENTRYPOINT ["env"]"""]],
        [["HEALTHCHECK --interval=4500ms --retries=4 CMD test -d /bin"], [], ["HEALTHCHECK --interval=3s --timeout=20s CMD test -d /www"]],
    ];

    [Fact]
    public async Task Random_containers_end_as_a_fresh_run_on_the_new_image_would()
    {
        // On an image with no entry point the engine keeps no trace of --entrypoint '', so nobody can carry it to the one that gains one.
        var cases = RunOptions.Scripts(Count)
            .Select((script, number) => new Case(number, number % Images.Length == 2 ? script.Replace("--entrypoint ''", "--entrypoint env", StringComparison.Ordinal) : script)).ToList();
        await File.WriteAllTextAsync(Path.Combine(Folder, "stay"), $"#!/bin/sh\n{RunOptions.Stay}\n");
        await ShellAsync($"chmod 755 {Folder}/stay; docker network create --subnet 10.91.0.0/16 --ip-range 10.91.1.0/24 front; docker network create --subnet 10.92.0.0/16 --ip-range 10.92.1.0/24 back");
        await RunAsync("anchor", await PublishAsync("anchor:latest", "anchor"), "--ipc shareable -v shared:/shared -v /unnamed");

        // One in five begins a version earlier, and so is updated twice.
        var early = cases.FindAll(each => each.Number % 5 == 0);
        await PublishVersionAsync(1);
        await RunAllAsync(early);
        await PublishVersionAsync(2);
        await UpdateAllAsync(early);
        await RunAllAsync(cases.Except(early));
        var before = await InspectAllAsync(cases);
        await PublishVersionAsync(3);
        await UpdateAllAsync(cases);
        var updated = await InspectAllAsync(cases);

        await ShellAsync($"docker rm -f {string.Join(' ', cases.Select(each => each.Name))}");
        await Rig.EventuallyAsync("they have all gone", async () => await ContainersAsync() == "anchor:running");
        await RunAllAsync(cases);
        var fresh = await InspectAllAsync(cases);

        var faults = cases.Select(each => (each, Lines: Portrait.Differences(fresh[each.Number], updated[each.Number])
            .Concat(VolumesOf(before[each.Number]).Except(VolumesOf(updated[each.Number])).Select(volume => "  lost  " + volume)).ToList())).Where(found => found.Lines.Count > 0).ToList();
        Assert.True(faults.Count == 0, string.Join('\n', faults.SelectMany(found => found.Lines.Prepend($"{found.each}"))));
    }

    private static IEnumerable<string> VolumesOf(JsonNode container) => container.Objects("Mounts").Select(mount => $"{mount["Name"]}:{mount["Destination"]}");

    private static async Task<List<JsonNode>> InspectAllAsync(List<Case> cases) =>
        [.. JsonNode.Parse(await ShellAsync($"docker container inspect {string.Join(' ', cases.Select(each => each.Name))}"))!.Objects()];

    private Task<string[]> PublishVersionAsync(int version) => Task.WhenAll(Images.Select((image, index) => PublishAsync($"app{index}:latest", $"{index}.{version}",
        [$"ENV VERSION={version}", $"LABEL version={version}", $"EXPOSE {8000 + version}", $"""CMD ["sh", "-c", "{RunOptions.Stay}", "v{version}"]""", .. image[version - 1]])));

    private Task RunAllAsync(IEnumerable<Case> cases) => Parallel.ForEachAsync(cases, new ParallelOptions { MaxDegreeOfParallelism = 4 }, async (each, _) =>
        await ShellAsync($"N={each.Number} NAME={each.Name} F={Folder} IMAGE={Image($"app{each.Number % Images.Length}:latest")}; {each.Script}"));

    private Task<Ran> UpdateAllAsync(List<Case> cases) => UpdateAsync("--all --parallel 8 --settle 0s", string.Join(' ', cases.Select(each => $"{each.Name}:updated")));

    private sealed record Case(int Number, string Script)
    {
        public string Name => $"c{Number:000}";
    }
}
