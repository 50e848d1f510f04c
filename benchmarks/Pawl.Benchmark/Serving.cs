using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using static Pawl.Benchmark.Measure;

namespace Pawl.Benchmark;

internal static class Serving
{
    private const string Resident = "process_resident_memory_bytes";

    public static async Task IdleAsync()
    {
        await ShellAsync($"for n in $(seq 0 24); do make-image {Rig.Registry}/idle$n:latest old$n; done; for n in $(seq 0 49); do docker run -d --network none {Rig.Registry}/idle$((n % 25)); done");
        await ShellAsync($"for n in $(seq 0 4); do make-image {Rig.Registry}/idle$n:latest new$n; done");
        await using var inbox = await Inbox.StartAsync();
        using var served = await Served.StartAsync(Rig.Pawl("serve").With("PAWL_NOTIFY_URL", inbox.Url));
        await served.MetricIsAsync("pawl_workloads{status=\"outdated\"}", 10);
        await Task.Delay(TimeSpan.FromSeconds(5));

        var (memory, before) = (await served.MetricAsync(Resident), await served.MetricAsync("process_cpu_seconds_total"));
        await Task.Delay(TimeSpan.FromSeconds(30));
        Console.WriteLine($"Idle server, 50 containers: {memory / 1024 / 1024:0} MiB, {OwnMemory(served)} of them not from files, {(await served.MetricAsync("process_cpu_seconds_total") - before) / 30:0.00%} of a core");

        var sizes = new List<string>();
        for (var checks = 1; checks <= 1000; checks++)
        {
            (await served.Http.PostAsync("/api/v1/containers/watch", null)).EnsureSuccessStatusCode().Dispose();
            if (checks is 100 or 250 or 500 or 1000)
            {
                await Task.Delay(TimeSpan.FromSeconds(5));
                sizes.Add($"{await served.MetricAsync(Resident) / 1024 / 1024:0} MiB ({OwnMemory(served)}) after {checks}");
            }
        }

        Console.WriteLine($"Checks in one server: {string.Join(", ", sizes)}; {inbox.Messages.Count} message");
    }

    /// <summary>A thousand containers do not fit on a small machine, so a stand-in lists them. What is timed never asks the engine.</summary>
    public static async Task PageAsync()
    {
        var (running, moved) = ("sha256:" + new string('1', 64), await ShellAsync($"make-image {Rig.Registry}/many:latest new; echo {Rig.Registry}/many"));
        await using var engine = await WebStandIn.StartAsync(context => ManyAsync(context, 1000, moved, running));
        using var served = await Served.StartAsync(Rig.Pawl("serve").With("DOCKER_HOST", "tcp://" + engine.Host));
        await served.MetricIsAsync("pawl_workloads{status=\"outdated\"}", 1000);

        var streams = await Task.WhenAll(Enumerable.Range(0, 100).Select(index => OpenStreamAsync(served, index)));
        foreach (var path in new[] { "/", "/api/v1/containers", "/api/containers" })
        {
            var (times, bytes) = (new List<double>(), 0);
            while (times.Count < 200)
            {
                var began = Stopwatch.GetTimestamp();
                bytes = (await served.Http.GetByteArrayAsync(path)).Length;
                times.Add(Stopwatch.GetElapsedTime(began).TotalMilliseconds);
            }

            Console.WriteLine($"{path} with 1,000 containers and 100 streams: {times.Order().ElementAt(189):0.0} ms at the 95th percentile, {bytes / 1024} KiB");
        }

        Array.ForEach(streams, stream => stream.Dispose());
    }

    private static int OwnMemory(Served served) =>
        int.Parse(File.ReadLines($"/proc/{served.Process.Id}/status").Single(line => line.StartsWith("RssAnon:", StringComparison.Ordinal))[8..^2], CultureInfo.InvariantCulture) / 1024;

    // Ten streams from each of ten addresses and tokens, which is what the limits allow.
    private static async Task<HttpResponseMessage> OpenStreamAsync(Served served, int index)
    {
        var client = new HttpClient(new SocketsHttpHandler
        {
            ConnectCallback = async (target, ct) =>
            {
                var socket = new System.Net.Sockets.Socket(System.Net.Sockets.AddressFamily.InterNetwork, System.Net.Sockets.SocketType.Stream, System.Net.Sockets.ProtocolType.Tcp);
                socket.Bind(System.Net.IPEndPoint.Parse($"127.0.0.{2 + index / 10}"));
                await socket.ConnectAsync(target.DnsEndPoint, ct);
                return new System.Net.Sockets.NetworkStream(socket, ownsSocket: true);
            },
        });
        client.DefaultRequestHeaders.Authorization = served.Http.DefaultRequestHeaders.Authorization;
        return (await client.GetAsync($"http://{served.Address}/api/v1/events/ui", HttpCompletionOption.ResponseHeadersRead)).EnsureSuccessStatusCode();
    }

    public static Task ManyAsync(HttpContext context, int count, string repository, string image)
    {
        static Dictionary<string, string> Labels(string name) => new() { ["com.docker.compose.project"] = "stack" + name[^2..], ["com.docker.compose.service"] = name, ["com.docker.compose.config-hash"] = "0" };

        object? answer = context.Request.Path.Value!.Replace("/v1.41", "", StringComparison.Ordinal).Split('/') switch
        {
            [_, "_ping"] => "OK",
            [_, "info"] => new { OSType = "linux", Architecture = "x86_64" },
            [_, "containers", "json"] => Enumerable.Range(1000, count).Select(number => new { Id = $"app{number}", Names = new[] { $"/app{number}" }, State = "running" }),
            [_, "containers", var name, "json"] when name.StartsWith("app", StringComparison.Ordinal) =>
                new { Id = name, Name = "/" + name, Image = image, State = new { Status = "running", Running = true }, Config = new { Image = repository, Labels = Labels(name) } },
            [_, "images", ..] => new { Id = image, Os = "linux", Architecture = "amd64", RepoTags = new[] { repository + ":latest" }, RepoDigests = new[] { $"{repository}@{image}" } },
            _ => null,
        };
        (context.Response.StatusCode, context.Response.Headers["Api-Version"]) = (answer is null ? 404 : 200, "1.41");
        return context.Response.WriteAsync(JsonSerializer.Serialize(answer));
    }
}
