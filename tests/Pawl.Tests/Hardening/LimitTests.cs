using Microsoft.AspNetCore.Http;

namespace Pawl.Tests.Hardening;

/// <summary>The whole program, with 512 MiB of heap and a minute of processor time. Past a limit it names that limit, and ten times a usual size passes.</summary>
public class LimitTests
{
    private const int MiB = 1024 * 1024;

    private readonly string folder = Rig.NewFolder();

    [Theory]
    [InlineData("compose.yml", "check -f")]
    [InlineData("pawl.yml", "config check")]
    [InlineData("nas.json", "check --inventory")]
    [InlineData("watchtower.env", "migrate")]
    public async Task A_file_past_16_MiB(string name, string command) => (await CappedAsync($"{command} {Write(name, new string('#', 16 * MiB + 1))}")).ExpectRefusal("16 MiB");

    [Fact]
    public async Task A_file_that_never_ends() => (await CappedAsync($"check -f {Write("compose.yml", "services: {}")} --env-file /dev/zero")).ExpectRefusal("16 MiB");

    [Theory]
    [InlineData("compose.yml", "check -f")]
    [InlineData("pawl.yml", "config check")]
    [InlineData("nas.json", "check --inventory")]
    public async Task Nesting_past_64(string name, string command) => (await CappedAsync($"{command} {Write(name, "{\"a\": " + new string('[', MiB))}")).ExpectRefusal("64");

    [Fact]
    public async Task Aliases_that_expand_past_a_million_nodes()
    {
        var bomb = "x-0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + string.Concat(Enumerable.Range(1, 30).Select(level => $"x-{level}: &a{level} [{string.Join(", ", Enumerable.Repeat($"*a{level - 1}", 10))}]\n"));
        (await CappedAsync($"check -f {Write("compose.yml", bomb)}")).ExpectRefusal("one million");
    }

    [Fact]
    public async Task Includes_past_32_deep()
    {
        var files = Enumerable.Range(0, 40).Select(level => Write($"{level}.yml", $"include: [{level + 1}.yml]")).ToList();
        (await CappedAsync($"check -f {files[0]}")).ExpectRefusal("32");
    }

    [Theory]
    [InlineData("manifest", "8 MiB")]
    [InlineData("tags", "500,000 tags")]
    [InlineData("circle", "repeat")]
    public async Task A_registry_that_never_stops(string endless, string limit)
    {
        var pages = 0;
        await using var registry = await WebStandIn.StartAsync(async context =>
        {
            var isList = context.Request.Path.Value!.EndsWith("/list", StringComparison.Ordinal);
            if (isList)
            {
                var page = endless == "tags" ? Interlocked.Increment(ref pages) : 0;
                context.Response.Headers.Link = $"</v2/app/tags/list?last=p{page}>; rel=\"next\"";
                await context.Response.WriteAsync($"{{\"tags\": [{string.Join(',', Enumerable.Range(0, 50_000).Select(index => $"\"1.{page}.{index}\""))}]}}");
            }
            else if (endless != "manifest")
            {
                context.Response.Headers["Docker-Content-Digest"] = "sha256:" + new string('1', 64);
            }

            while (!isList && endless == "manifest" && context.Request.Method == "GET" && !context.RequestAborted.IsCancellationRequested)
            {
                await context.Response.WriteAsync(new string(' ', MiB));
            }
        });
        (await CappedAsync($"check --json --image {registry.Host}/app:{(endless == "manifest" ? "latest" : "1.0.0")}")).ExpectRefusal(limit);
    }

    [Fact]
    public async Task A_template_that_writes_past_1_MiB() =>
        (await CappedAsync($"check -f {Stack(1)} --format", "{{range 999999}}{{range 999999}}0123456789{{end}}{{end}}")).ExpectRefusal("1 MiB");

    [Fact]
    public async Task A_pattern_that_would_backtrack_and_two_hundred_thousand_tags_pass()
    {
        var tags = Enumerable.Range(0, 200_000).Select(index => $"\"1.{index / 100}.{index % 100}\"").Append($"\"{new string('1', 120)}x\"");
        await using var registry = await WebStandIn.StartAsync(context =>
        {
            context.Response.Headers["Docker-Content-Digest"] = "sha256:" + new string('1', 64);
            return context.Response.WriteAsync($"{{\"tags\": [{(context.Request.Query.ContainsKey("last") ? "" : string.Join(',', tags))}]}}");
        });
        var file = Write("compose.yml", $"services: {{app: {{image: '{registry.Host}/app:1.0.0', labels: {{pawl.tag.include: '^([0-9.]+)+$$'}} }} }}");
        Assert.Equal("1.1999.99", (string?)(await CappedAsync($"check --json -f {file}")).Expect(2).Json["workloads"]![0]!["newest"]);
    }

    [Fact]
    public async Task Ten_thousand_services_and_as_many_entries_pass()
    {
        var rules = Write("pawl.yml", "containers:\n" + string.Concat(Enumerable.Range(0, 10_000).Select(index => $"  app{index}: {{strategy: patch}}\n")));
        (await CappedAsync($"config check {rules}")).Expect(0);
        Assert.Equal(10_000, (int)(await CappedAsync($"check --json -f {Stack(10_000)}")).Expect(0).Json["summary"]!["total"]!);
    }

    private static Task<Ran> CappedAsync(string arguments, params string[] more) =>
        new Launch("prlimit", ["--cpu=60", Rig.PawlProgram, .. arguments.Split(' '), .. more]).With("PAWL_STATE_DIR", Rig.NewFolder()).With("DOTNET_GCHeapHardLimit", "20000000").RunAsync();

    private string Stack(int services) => Write("compose.yml", "x-a: &a {labels: {pawl.ignore: 'true'}}\nservices:\n"
        + string.Concat(Enumerable.Range(0, services).Select(index => $"  app{index}: {{<<: *a, image: 'localhost/app{index}:${{TAG:-1.0.0}}'}}\n")));

    private string Write(string name, string text)
    {
        File.WriteAllText(Path.Combine(folder, name), text);
        return Path.Combine(folder, name);
    }
}
