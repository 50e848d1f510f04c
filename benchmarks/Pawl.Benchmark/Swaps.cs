using System.Diagnostics;
using static Pawl.Benchmark.Measure;

namespace Pawl.Benchmark;

internal static class Swaps
{
    private static string Image => $"{Rig.Registry}/web:latest";

    public static async Task GapAsync()
    {
        await ShellAsync($"make-image {Image} first; docker run -d --name web --restart always -p 127.0.0.1:8080:80 {Image}");
        var (updates, restarts) = (new List<double>(), new List<double>());
        while (updates.Count < 9)
        {
            await ShellAsync($"make-image {Image} gap{updates.Count}");
            restarts.Add(await LongestGapAsync(() => ShellAsync("docker restart web; sleep 0.3")));
            updates.Add(await LongestGapAsync(() => Rig.Pawl("update", "web", "--yes", "--settle", "300ms").OutputAsync()));
        }

        Console.WriteLine($"Longest gap on a published port: {updates.Median():0} ms; docker restart: {restarts.Median():0} ms; ratio {updates.Median() / restarts.Median():0.00}");

        await ShellAsync($"docker rm -f web; for n in $(seq 0 9); do docker run -d --name web$n --restart always -p 127.0.0.1:809$n:80 {Image}; done");
        var (worst, alone) = (new List<double>(), new List<double>());
        while (worst.Count < 3)
        {
            await ShellAsync($"make-image {Image} ten{worst.Count}");
            alone.Add(await LongestGapAsync(() => ShellAsync("docker restart web0; sleep 0.3"), 8090));
            var all = Rig.Pawl("update", "--all", "--yes", "--settle", "300ms").OutputAsync();
            worst.Add((await Task.WhenAll(Enumerable.Range(8090, 10).Select(port => LongestGapAsync(() => all, port)))).Max());
        }

        Console.WriteLine($"The longest of ten in one update: {worst.Median():0} ms; docker restart of one: {alone.Median():0} ms; ratio {worst.Median() / alone.Median():0.00}");
    }

    public static async Task StartFirstAsync()
    {
        const int Rounds = 10;
        await ShellAsync($"""
            docker network create shop; make-image {Image} first; docker pull -q {Image}
            docker run -d --name web --network shop --network-alias api {Image}
            docker run -d --name client --network shop {Image} sh -c 'while :; do timeout 5 wget -qO- api 2>/dev/null || echo lost; usleep 5000; done'
            """);
        var (answers, most) = (Array.Empty<string>(), 0);
        for (var round = 0; round < Rounds; round++)
        {
            await ShellAsync($"make-image {Image} round{round}");
            await Rig.Pawl("update", "web", "--yes", "--order", "start-first", "--settle", "500ms").OutputAsync();
            var now = (await ShellAsync("docker logs client")).Split('\n');
            (answers, most) = (now, Math.Max(most, now.Skip(answers.Length).Count(answer => answer == "lost")));
        }

        Console.WriteLine($"Start-first: {answers.Count(answer => answer == "lost")} of {answers.Length} requests lost in {Rounds} swaps, at most {most} in one");
    }

    /// <summary>The longest time between two answers, in milliseconds.</summary>
    private static async Task<double> LongestGapAsync(Func<Task> disturb, int port = 8080)
    {
        using var client = new HttpClient { Timeout = TimeSpan.FromMilliseconds(50) };
        var (work, last, longest) = (disturb(), Stopwatch.GetTimestamp(), 0.0);
        for (var call = Task.CompletedTask; !work.IsCompleted || (!call.IsCompletedSuccessfully && !work.IsFaulted);)
        {
            call = client.GetStringAsync($"http://127.0.0.1:{port}/");
            await call.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            (longest, last) = call.IsCompletedSuccessfully ? (Math.Max(longest, Stopwatch.GetElapsedTime(last).TotalMilliseconds), Stopwatch.GetTimestamp()) : (longest, last);
            await Task.Delay(port == 8080 ? 5 : 50);
        }

        await work;
        return longest;
    }
}
