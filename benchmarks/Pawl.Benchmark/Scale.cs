using System.Globalization;
using Microsoft.AspNetCore.Http;
using Pawl.Store;
using static Pawl.Benchmark.Measure;

namespace Pawl.Benchmark;

/// <summary>Whole commands at one size and at ten times that.</summary>
internal static class Scale
{
    public static async Task TenfoldAsync()
    {
        var (size, list) = (0, "");
        await using var registry = await WebStandIn.StartAsync(context =>
        {
            context.Response.Headers["Docker-Content-Digest"] = Current;
            return context.Response.WriteAsync(context.Request.Query.ContainsKey("last") ? "{\"tags\":[]}" : list);
        });
        await using var engine = await WebStandIn.StartAsync(context => Serving.ManyAsync(context, size, $"{registry.Host}/app", Current));

        await CompareAsync("containers", 500, count =>
        {
            size = count;
            return Rig.Pawl("check", "--json", "--host", "tcp://" + engine.Host);
        });
        await CompareAsync("repositories", 200, count =>
        {
            (var file, list) = (Path.Combine(Rig.NewFolder(), "compose.yml"), """{"tags":["1.0.0"]}""");
            File.WriteAllText(file, "services:\n" + string.Concat(Enumerable.Range(0, count).Select(number => $"  app{number}: {{image: '{registry.Host}/app{number}:1.0.0'}}\n")));
            return Rig.Pawl("check", "--json", "-f", file);
        });
        await CompareAsync("tags", 20_000, count =>
        {
            list = $"{{\"tags\":[{string.Join(',', Enumerable.Range(0, count).Select(number => $"\"1.{number / 100}.{number % 100}\""))}]}}";
            return Rig.Pawl("check", "--json", "--image", $"{registry.Host}/app:2.0.0");
        });
        await CompareAsync("entries of history", 10_000, count =>
        {
            var folder = Rig.NewFolder();
            using var state = State.Open(folder, "", TimeProvider.System);
            state.Atomically(() => Enumerable.Range(0, count).ToList().ForEach(number =>
                state.History.Add(new HistoryEntry { Name = $"app{number % 50}", Action = "update", Outcome = "updated", Reason = "healthy after 2 s", Actor = "benchmark" })));
            return Rig.Pawl("history", "--json", "--limit", $"{count}").With("PAWL_STATE_DIR", folder);
        });
    }

    private static string Current => "sha256:" + new string('1', 64);

    private static async Task CompareAsync(string what, int usual, Func<int, Launch> prepare)
    {
        async Task<(double Time, int Memory)> MeasureAsync(int count)
        {
            var (pawl, peak) = (prepare(count), 0);
            var time = await MedianAsync(async () =>
            {
                var ran = (await (pawl with { Program = "/usr/bin/time", Arguments = ["-f", "%M", pawl.Program, .. pawl.Arguments] }).RunAsync()).Expect(0);
                Assert.True(what == "tags" || ran.Out.AsSpan().Count("\"name\"") == count, $"Not all {what} were reported.");
                peak = Math.Max(peak, int.Parse(ran.Error.Trim().Split('\n')[^1], CultureInfo.InvariantCulture) / 1024);
            });
            return (time, peak);
        }

        var (small, large) = (await MeasureAsync(usual), await MeasureAsync(usual * 10));
        Console.WriteLine($"{usual:N0} and {usual * 10:N0} {what}: {small.Time:0} and {large.Time:0} ms, ratio {large.Time / small.Time:0.0}; {small.Memory} and {large.Memory} MiB");
    }
}
