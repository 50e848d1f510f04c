using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Pawl.Agents;
using Pawl.Images;
using static Pawl.Benchmark.Measure;

namespace Pawl.Benchmark;

/// <summary>One controller with simulated agents. They dial in with the real link, and answer with copies of a real container's and image's JSON.</summary>
internal sealed class Fleets(StandInRegistry registry, string container, string image)
{
    private const int Agents = 200, Each = 50, Repositories = 500;
    private const string Token = "one-token-for-the-whole-benchmark";

    private readonly Digest[] running = [.. Enumerable.Range(0, Repositories).Select(number => registry.Images.Push($"app{number}", "latest"))];

    public static async Task ControlAsync()
    {
        await ShellAsync($"""
            make-image {Rig.Registry}/model:latest model
            docker run -d --name model --restart always -p 18080:80 -v /data $(for n in $(seq 10); do echo "-e SETTING_$n=some-value-of-$n -l com.example.label-$n=some-value-of-$n"; done) {Rig.Registry}/model
            """);
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        var fleet = new Fleets(registry, await ShellAsync("docker inspect model"), await ShellAsync($"docker inspect {Rig.Registry}/model"));
        Enumerable.Range(0, Repositories / 5).ToList().ForEach(number => registry.Images.Push($"app{number * 5}", "latest", "2"));

        await using var engine = await WebStandIn.StartAsync(context => fleet.AnswerAsync(context, context.Request.Path.Value!, 0, Repositories));
        using (var single = await Served.StartAsync(Rig.Pawl("serve").With("DOCKER_HOST", "tcp://" + engine.Host)))
        {
            await fleet.MeasureAsync(single, "One host with 500 repositories", Repositories, 1);
        }

        await using var tunnel = new Tunnel();
        await using var agents = tunnel.CreateBuilder().Build();
        agents.Run(context => fleet.AnswerAsync(context, context.Request.Path.Value!, int.Parse(context.Connection.Id, CultureInfo.InvariantCulture) * Each, Each));
        await agents.StartAsync();
        using var leaving = new CancellationTokenSource();
        using var controller = await Served.StartAsync(Rig.Pawl("serve").With("DOCKER_HOST", "unix:///none.sock").With("PAWL_JOIN_TOKEN", Token));
        using var uplink = new Uplink(new AgentOptions(controller.Http.BaseAddress!));
        var links = Task.WhenAll(Enumerable.Range(0, Agents).Select(async agent =>
            await tunnel.ServeAsync((await uplink.DialAsync(Registrar.NewSecret(), new Hello(Protocol.Versions, Token, $"host{agent}"), leaving.Token)).Link, $"{agent}", leaving.Token)));
        await fleet.MeasureAsync(controller, "200 agents with 10,000 containers", Agents * Each, Agents);
        await leaving.CancelAsync();
        await links;
    }

    private static async Task<double> SumAsync(Served served, string metric) => (await served.Http.GetStringAsync("/metrics")).Split('\n')
        .Where(line => line.StartsWith(metric + "{", StringComparison.Ordinal) || line.StartsWith(metric + " ", StringComparison.Ordinal)).Sum(line => double.Parse(line.Split(' ')[^1], CultureInfo.InvariantCulture));

    private async Task MeasureAsync(Served served, string title, int containers, int hosts)
    {
        while (await SumAsync(served, "pawl_checks_total") < hosts)
        {
            await Task.Delay(TimeSpan.FromSeconds(3));
        }

        var (cold, times) = (registry.Requests.Count, new List<double>());
        for (var checks = 0; checks < 5; checks++)
        {
            registry.Requests.Clear();
            var began = Stopwatch.GetTimestamp();
            (await served.Http.PostAsync("/api/v1/containers/watch", null)).EnsureSuccessStatusCode().Dispose();
            times.Add(Stopwatch.GetElapsedTime(began).TotalSeconds);
        }

        Assert.Equal(containers, await SumAsync(served, "pawl_workloads"));
        await served.Http.GetByteArrayAsync("/");
        await Task.Delay(TimeSpan.FromSeconds(5));
        var status = File.ReadLines($"/proc/{served.Process.Id}/status").Select(line => line.Split([':', '\t', ' '], StringSplitOptions.RemoveEmptyEntries)).Where(words => words[0] is "VmHWM" or "VmRSS")
            .ToDictionary(words => words[0], words => int.Parse(words[1], CultureInfo.InvariantCulture) / 1024);
        Console.WriteLine($"{title}: {cold} requests in the first check and {registry.Requests.Count} in a later one, which takes {times.Order().ElementAt(2):0.0} s; {status["VmRSS"]} MiB at rest, {status["VmHWM"]} MiB at most");
        registry.Requests.Clear();
    }

    private async Task AnswerAsync(HttpContext context, string path, int first, int count)
    {
        static string IdOf(int number) => $"{number:x64}";
        static int NumberOf(string id) => int.Parse(id[^8..], NumberStyles.HexNumber, CultureInfo.InvariantCulture);
        string Repository(int number) => $"{registry.Host}/app{number % Repositories}";

        JsonNode Container(int number)
        {
            var made = JsonNode.Parse(container)![0]!;
            (made["Id"], made["Name"], made["Image"], made["Created"], made["Config"]!["Image"]) = (IdOf(number), $"/app{number}", "sha256:" + IdOf(number % Repositories), "2020-01-01T00:00:00Z", Repository(number));
            return made;
        }

        JsonNode Image(int number)
        {
            var made = JsonNode.Parse(image)![0]!;
            (made["Id"], made["RepoTags"], made["RepoDigests"]) = ("sha256:" + IdOf(number), new JsonArray(Repository(number) + ":latest"), new JsonArray($"{Repository(number)}@{running[number]}"));
            return made;
        }

        string[] words = [.. path.Split('/').SkipWhile(word => word is "" or "engine" or "v1.41")];
        if (words is ["events"] || (words is ["news"] && context.Request.Query["after"] == "0"))
        {
            await context.Response.Body.FlushAsync();
            await Task.Delay(Timeout.Infinite, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return;
        }

        object? answer = words switch
        {
            ["facts"] => new AgentFacts("simulated", ReportsOnly: false, []),
            ["news"] => 0,
            ["records"] => new Records([], [], [], []),
            ["_ping"] => "OK",
            ["info"] => new { ID = $"{first}", OSType = "linux", Architecture = "x86_64" },
            ["containers", "json"] => Enumerable.Range(first, count).Select(number => new { Id = IdOf(number), Names = new[] { $"/app{number}" }, State = "running" }),
            ["containers", { Length: 64 } id, "json"] when NumberOf(id) - first is >= 0 and < Repositories => Container(NumberOf(id)),
            ["images", var id, "json"] => Image(NumberOf(id)),
            _ => null,
        };
        (context.Response.StatusCode, context.Response.Headers["Api-Version"]) = (answer is null ? 404 : 200, "1.41");
        await context.Response.WriteAsync(JsonSerializer.Serialize(answer, answer is AgentFacts or Records ? JsonSerializerOptions.Web : null));
    }
}
