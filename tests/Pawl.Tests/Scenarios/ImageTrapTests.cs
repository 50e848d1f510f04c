using System.Text;
using Microsoft.AspNetCore.Http;

namespace Pawl.Tests.Scenarios;

public sealed class ImageTrapTests : Scenario
{
    internal override bool SharesNetwork => true;

    [Fact]
    public async Task R35_a_Swarm_task_is_left_to_Swarm()
    {
        await ShellAsync($"docker swarm init --advertise-addr 127.0.0.1; docker service create -d --name shop --no-resolve-image {await PublishAsync("web:latest", "old")}");
        try
        {
            await Rig.EventuallyAsync("the task runs", async () => (await ContainersAsync()).EndsWith(":running", StringComparison.Ordinal));
            var task = (await ContainersAsync()).Split(':')[0];
            await PublishAsync("web:latest", "new");

            Assert.Contains("Swarm task", (await UpdateAsync(task, $"{task}:skipped")).ReasonFor(task));
            Assert.Equal("old", await ServedAsync(task));
        }
        finally
        {
            await ShellAsync("docker swarm leave --force");
        }
    }

    [Fact]
    public async Task R41_local_builds_and_image_ids_are_passed_over_quietly()
    {
        await ShellAsync($"printf 'FROM {await PublishAsync("base:latest", "old")}\nENV BUILT=1\n' | docker build -t shop-web -");
        await RunAsync("built", "shop-web");
        await RunAsync("pinned", await InspectAsync(Image("base:latest"), "{{.Id}}"));
        await PublishAsync("base:latest", "new");

        Assert.DoesNotContain("warn", (await UpdateAsync("--all", "")).Error, StringComparison.OrdinalIgnoreCase);
        var named = await UpdateAsync("built pinned", "built:skipped pinned:skipped");
        Assert.Contains("built or loaded on the host", named.ReasonFor("built"));
        Assert.Contains("image id", named.ReasonFor("pinned"));
    }

    [Theory]
    [InlineData("""{"errorDetail":{"message":"unexpected EOF"}}""", "unexpected EOF")]
    [InlineData("", "ended without the image")]
    public async Task R42_a_pull_that_breaks_off_changes_nothing(string lastLine, string said)
    {
        await RunOutdatedAsync("web");
        var before = await InspectAsync("web", "{{.Id}} {{.State.StartedAt}}");
        await using var proxy = await EngineProxy.StartAsync(call => call.Is("POST /images/create") ? call.Context.Response.WriteAsync($"{{\"status\":\"Pulling fs layer\"}}\n{lastLine}\n") : call.PassAsync());

        Assert.Contains(said, (await UpdateAsync($"web --host {proxy.Address}", "web:failed")).ReasonFor("web"));
        Assert.Equal(before, await InspectAsync("web", "{{.Id}} {{.State.StartedAt}}"));
    }

    [Fact]
    public async Task R42_what_was_decided_on_runs_under_its_tag_however_the_tag_moves()
    {
        await RunOutdatedAsync("web");
        var (old, moved) = (await InspectAsync("web", "{{.Image}}"), false);
        await using var proxy = await EngineProxy.StartAsync(async call =>
        {
            await (call.Is("POST /images/create") ? PublishAsync("web:latest", "later") : Task.CompletedTask);
            if (call.Is(@"POST /containers/create\?name=web") && !moved)
            {
                moved = true;
                await ShellAsync($"docker tag {old} {Image("web:latest")}");
            }

            await call.PassAsync();
        });
        await UpdateAsync($"web --host {proxy.Address}", "web:updated");

        Assert.Equal(("new", Image("web:latest")), (await ServedAsync("web"), await InspectAsync("web", "{{.Config.Image}}")));
        Assert.Equal("web:running", await ContainersAsync());
    }

    [Fact]
    public async Task A_pull_from_a_registry_with_TLS_and_a_password_uses_the_Docker_login()
    {
        var authority = new Authority();
        var issued = authority.Issue(["localhost"]);
        await File.WriteAllTextAsync($"{Folder}/server.crt", issued.ExportCertificatePem());
        await File.WriteAllTextAsync($"{Folder}/server.key", Authority.KeyOf(issued));
        await File.WriteAllTextAsync($"{Folder}/registry.yml", $$$"""
            version: 0.1
            http: {addr: '127.0.0.1:5443', tls: {certificate: {{{Folder}}}/server.crt, key: {{{Folder}}}/server.key}}
            storage: {filesystem: {rootdirectory: {{{Rig.Folder}}}/registry}}
            auth: {htpasswd: {realm: test, path: {{{Folder}}}/htpasswd}}
            """);

        // In Base64 it holds the letters that differ in the URL-safe form which the engine wants.
        const string Password = "s3cret???>>>~~~";
        await ShellAsync($"htpasswd -Bbc {Folder}/htpasswd me '{Password}'");
        using var registry = new Launch("docker-registry", "serve", $"{Folder}/registry.yml").Start();
        await Rig.EventuallyAsync("the login works", async () => (await Shell($"docker --config {Folder} login -u me -p '{Password}' localhost:5443").RunAsync()).ExitCode == 0);
        var image = (await PublishAsync("web:latest", "old")).Replace(Rig.Registry, "localhost:5443", StringComparison.Ordinal);
        await ShellAsync($"docker --config {Folder} run -d --name web {image}");
        await PublishAsync("web:latest", "new");

        Assert.Contains("docker login", (await UpdateAsync("web", "web:failed")).ReasonFor("web"));
        var ran = (await Update("web --verbose").With("DOCKER_CONFIG", Folder).RunAsync()).ExpectOutcomes("web:updated");
        Assert.Equal("new", await ServedAsync("web"));
        Assert.DoesNotContain("s3cret", ran.ToString());
        Assert.DoesNotContain(Convert.ToBase64String(Encoding.UTF8.GetBytes($"me:{Password}")), ran.ToString());
    }
}
