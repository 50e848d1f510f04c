using System.Collections.Concurrent;
using System.Globalization;
using Microsoft.AspNetCore.Http;
using static Pawl.Benchmark.Measure;

namespace Pawl.Benchmark;

internal static class Checks
{
    public static async Task StartAsync()
    {
        static async Task<double> EachAsync(string command) => await MedianAsync(() => ShellAsync($"for n in $(seq 50); do {command} >/dev/null; done")) / 50;
        Console.WriteLine($"pawl --version: {await EachAsync($"{Rig.PawlProgram} --version"):0.0} ms; docker --version: {await EachAsync("docker --version"):0.0} ms");
    }

    /// <summary>The services are ignored, so that the time is that of reading alone.</summary>
    public static async Task FilesAsync()
    {
        var tree = Rig.NewFolder();
        foreach (var stack in Enumerable.Range(0, 200).Select(number => Directory.CreateDirectory($"{tree}/stack{number}").FullName))
        {
            await File.WriteAllTextAsync($"{stack}/.env", "TAG=1.2.3\n");
            await File.WriteAllTextAsync($"{stack}/compose.yml", "x-common: &common\n  restart: always\n  labels: {pawl.ignore: 'true'}\nservices:\n"
                + string.Concat(Enumerable.Range(0, 5).Select(number => $"  app{number}:\n    <<: *common\n    image: localhost/app{number}:${{TAG:-1.0.0}}\n    ports: ['80{number}0:80']\n")));
        }

        var time = await MedianAsync(async () => Assert.Equal(1000, (int)(await Rig.Pawl("check", "-r", "-f", tree, "--json").RunAsync()).Expect(0).Json["summary"]!["total"]!));
        Console.WriteLine($"200 stacks, 1,000 services: {time:0} ms");
    }

    public static async Task TagsAsync()
    {
        string[] flavours = ["", "-alpine", "-alpine3.20", "-slim", "-rc1"];
        string[] tags = [.. Enumerable.Range(0, 20_000).Select(index => $"{1 + (index / 2000)}.{index / 100 % 20}.{index / 5 % 20}{flavours[index % 5]}")];
        var rules = Versions.TagRules.None;
        var ranking = await MedianAsync(() => Task.Run(() => Assert.Equal("10.19.19-alpine", Versions.NewerTags.Find(rules.Read("1.0.0-alpine")!, tags, rules).Newest)));

        var list = "";
        await using var registry = await WebStandIn.StartAsync(context =>
        {
            context.Response.Headers["Docker-Content-Digest"] = "sha256:" + new string('1', 64);
            return context.Response.WriteAsync(context.Request.Query.ContainsKey("last") ? "{\"tags\":[]}" : list);
        });
        Task<double> CheckAsync(int count)
        {
            list = $"{{\"tags\":[\"{string.Join("\",\"", tags.Take(count))}\"]}}";
            return MedianAsync(async () => (await Rig.Pawl("check", "--image", $"{registry.Host}/app:1.0.0-alpine").RunAsync()).Expect(2));
        }

        var (few, many) = (await CheckAsync(20), await CheckAsync(20_000));
        Console.WriteLine($"20,000 tags: ranked in {ranking:0} ms; the whole command takes {many:0} ms, and {few:0} ms with 20 tags");
    }

    public static async Task ColdAsync()
    {
        var requests = new ConcurrentQueue<string>();
        using var upstream = new HttpClient { BaseAddress = new Uri($"http://{Rig.Registry}") };
        await using var registry = await WebStandIn.StartAsync(context => SlowWithTokensAsync(context, upstream, requests));
        var folder = Rig.NewFolder();
        await File.WriteAllTextAsync($"{folder}/docker-compose.yml", "services:\n" + string.Concat(Enumerable.Range(0, 50).Select(number =>
            $"  app{number}: {{image: '{registry.Host}/app{number % 25}:latest', network_mode: none}}\n")));
        await ShellAsync($"for n in $(seq 0 24); do make-image {Rig.Registry}/app$n:latest old$n; done; cd {folder}; docker-compose pull -q");
        await ShellAsync($"for n in $(seq 0 49); do docker run -d --network none {registry.Host}/app$((n % 25)); done; for n in $(seq 0 4); do make-image {Rig.Registry}/app$n:latest new$n; done");

        var peak = 0;
        var pawl = await MedianAsync(async () =>
        {
            requests.Clear();
            var ran = await new Launch("/usr/bin/time", "-f", "%M", Rig.PawlProgram, "check", "--json").With("PAWL_STATE_DIR", Rig.NewFolder()).RunAsync();
            Assert.Equal(10, (int)ran.Expect(2).Json["summary"]!["outdated"]!);
            peak = Math.Max(peak, int.Parse(ran.Error.Trim().Split('\n')[^1], CultureInfo.InvariantCulture));
        });
        var (count, downloads) = (requests.Count, requests.Count(request => request.StartsWith("GET", StringComparison.Ordinal) && request.Contains("/manifests/", StringComparison.Ordinal)));
        using (var served = await Served.StartAsync(Rig.Pawl("serve")))
        {
            await served.MetricIsAsync("pawl_workloads{status=\"outdated\"}", 10);
            var again = await MedianAsync(async () =>
            {
                requests.Clear();
                (await served.Http.PostAsync("/api/v1/containers/watch", null)).EnsureSuccessStatusCode().Dispose();
            });
            Console.WriteLine($"The same again in a running server: {again:0} ms, {requests.Count} requests for 25 tags");
        }

        var compose = await MedianAsync(() =>
        {
            requests.Clear();
            return ShellAsync($"cd {folder}; docker-compose pull -q");
        });
        Console.WriteLine($"Cold check: {pawl:0} ms, {count} requests, {downloads} manifest GETs, {peak / 1024} MiB; docker-compose pull: {compose:0} ms, {requests.Count} requests; ratio {pawl / compose:0.00}");
    }

    // The real registry, as far away as a public one and behind its kind of login.
    private static async Task SlowWithTokensAsync(HttpContext context, HttpClient upstream, ConcurrentQueue<string> requests)
    {
        var (request, response) = (context.Request, context.Response);
        requests.Enqueue($"{request.Method} {request.Path}");
        await Task.Delay(50);
        if (request.Path == "/token")
        {
            await response.WriteAsync("""{"token": "granted", "expires_in": 300}""");
        }
        else if (request.Headers.Authorization != "Bearer granted")
        {
            (response.StatusCode, response.Headers.WWWAuthenticate) = (401, $"Bearer realm=\"http://{request.Host}/token\",service=\"benchmark\"");
        }
        else
        {
            using var onward = new HttpRequestMessage(new HttpMethod(request.Method), request.Path + request.QueryString);
            onward.Headers.TryAddWithoutValidation("Accept", request.Headers.Accept.ToArray());
            using var answer = await upstream.SendAsync(onward);
            response.StatusCode = (int)answer.StatusCode;
            answer.Headers.Concat(answer.Content.Headers).Where(header => header.Key != "Transfer-Encoding").ToList().ForEach(header => response.Headers[header.Key] = header.Value.ToArray());
            await answer.Content.CopyToAsync(response.Body);
        }
    }
}
