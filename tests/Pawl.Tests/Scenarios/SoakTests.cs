using System.Globalization;
using CsCheck;

namespace Pawl.Tests.Scenarios;

/// <summary>Release after release, with an engine and a registry that misbehave and a Pawl that is killed at random. TEST_ROUNDS makes it longer.</summary>
public class SoakTests : Scenario
{
    private static readonly int Rounds = int.Parse(Environment.GetEnvironmentVariable("TEST_ROUNDS") ?? "8", CultureInfo.InvariantCulture);
    private static readonly string[] Names = ["api", "db", "web"];

    private readonly Chaos chaos = new(new Random(Gen.Int.Draw(1).Single()));
    private readonly Dictionary<string, string> released = [];

    internal override bool SharesNetwork => true;

    public override async ValueTask InitializeAsync()
    {
        await chaos.StartAsync();
        foreach (var name in Names)
        {
            await RunAsync(name, (await ReleaseAsync(name, "first")).Replace(Rig.Registry, chaos.Registry), $"--restart always -v {name}:/data");
            await RigEngine.ExecAsync(name, "sh", "-c", $"echo {name} >/data/file");
        }
    }

    public override async ValueTask DisposeAsync()
    {
        await chaos.DisposeAsync();
        await base.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task No_container_is_lost_and_nothing_outdated_is_called_current()
    {
        var (kills, taken) = (0, new HashSet<string>());
        for (var round = 0; round < Rounds; round++)
        {
            await ReleaseAsync(Names[chaos.Next(Names.Length)], $"round{round}", chaos.Next(4) == 0 ? [Crashes] : []);
            chaos.Rate = 0.2;
            var check = await Troubled(Pawl("check", "--json")).RunAsync();
            Assert.DoesNotContain("fault of its own", check.Error);
            foreach (var name in check.Out.Length == 0 ? [] : check.Json["workloads"]!.AsArray().Where(row => (string?)row!["status"] == "current").Select(row => (string)row!["name"]!))
            {
                Assert.True(released[name] == await ServedAsync(name), $"{name} is not current.\n{check}");
            }

            Assert.True(check.ExitCode != 0 || await IsAllCurrentAsync(), $"Something is outdated.\n{check}");

            chaos.Rate = 0.02;
            var (fatal, seen, victim) = (chaos.Next(40), 0, new TaskCompletionSource<Running>());
            chaos.Listener = call => (!call.Is("^GET") && !Killer.IsProbe(call) && Interlocked.Increment(ref seen) == fatal ? victim.Task.Result.Kill : (Action?)null)?.Invoke();
            using var update = Troubled(Update("--all --settle 1s")).Start();
            victim.SetResult(update);
            var ran = await update.FinishAsync();
            (chaos.Rate, chaos.Listener, kills) = (0, null, kills + (ran.ExitCode == 137 ? 1 : 0));
            Assert.DoesNotContain("fault of its own", ran.Out + ran.Error);

            var recovery = await Troubled(Pawl("recover", "--verbose")).RunAsync();
            Assert.True(await ContainersAsync() == "api:running db:running web:running", $"Round {round} left {await ContainersAsync()}.\n{ran}\n{recovery}");
            foreach (var name in Names)
            {
                Assert.Equal((name, "always"), (await RigEngine.ExecAsync(name, "cat", "/data/file"), await InspectAsync(name, "{{.HostConfig.RestartPolicy.Name}}")));
                taken.Add(await ServedAsync(name));
            }
        }

        Assert.True(chaos.Faults > Rounds, "Nothing went wrong.");
        Console.WriteLine($"soak: {Rounds} rounds, {chaos.Faults} faults, {kills} kills, {taken.Count - 1} releases taken");

        // Once all is calm, nothing that was left behind stands in the way.
        await Task.WhenAll(Names.Select(name => ReleaseAsync(name, "last")));
        (await Troubled(Update("--all")).RunAsync()).ExpectOutcomes("api:updated db:updated web:updated");
    }

    [Fact]
    public async Task A_server_leaks_no_handle_and_stays_within_its_heap()
    {
        await ReleaseAsync("web", "new");
        using var served = await Served.StartAsync(Troubled(Pawl("serve")).With("DOTNET_GCHeapHardLimit", "3000000"));
        async Task<int> HandlesAfterAsync(int checks)
        {
            chaos.Rate = 0.05;
            for (var check = 0; check < checks; check++)
            {
                (await served.Http.PostAsync("/api/v1/containers/watch", null)).Dispose();
                Assert.DoesNotContain("\"name\":\"web\"", await (await served.Http.GetAsync("/api/v1/containers?status=up-to-date")).Content.ReadAsStringAsync());
            }

            chaos.Rate = 0;
            await Rig.EventuallyAsync("a check goes well", async () => (await served.Http.PostAsync("/api/v1/containers/watch", null)).IsSuccessStatusCode && await served.MetricAsync("pawl_workloads{status=\"current\"}") == 2);
            var handles = new DirectoryInfo($"/proc/{served.Process.Id}/fd").GetFiles().Count(handle => handle.LinkTarget?.EndsWith(".dll", StringComparison.Ordinal) != true);
            Console.WriteLine($"soak: {handles} handles and {await served.MetricAsync("process_resident_memory_bytes") / 1024 / 1024:0} MiB after {checks} further checks, {chaos.Faults} faults");
            return handles;
        }

        // The pools of connections come and go by a few.
        Assert.InRange(await HandlesAfterAsync(Rounds) - await HandlesAfterAsync(Rounds * 4), -10, int.MaxValue);
        Assert.DoesNotContain("fault of its own", await served.StopAsync());
    }

    private Launch Troubled(Launch pawl) => pawl.With("DOCKER_HOST", chaos.Engine);

    private async Task<bool> IsAllCurrentAsync() => (await Task.WhenAll(Names.Select(ServedAsync))).SequenceEqual(Names.Select(name => released[name]));

    private Task<string> ReleaseAsync(string name, string text, params string[] instructions)
    {
        released[name] = text;
        return PublishAsync($"{name}:latest", text, instructions);
    }
}
