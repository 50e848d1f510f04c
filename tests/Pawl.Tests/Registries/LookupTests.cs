using Microsoft.Extensions.Time.Testing;
using Pawl.Images;
using Pawl.Registries;

namespace Pawl.Tests.Registries;

public class LookupTests
{
    private static readonly Platform Amd64 = Platform.Parse("linux/amd64");

    // With the clock stopped, a slow machine cannot outlast the wait for a registry's first answer.
    private readonly Setup setup = new() { Time = new FakeTimeProvider() };

    [Fact]
    public async Task Fifty_containers_of_25_repositories_cost_one_challenge_and_two_requests_a_repository()
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        registry.Delay = TimeSpan.FromMilliseconds(20);
        var pushed = Enumerable.Range(0, 25).Select(index => registry.Images.Push($"app{index}", "latest")).ToList();

        var found = await setup.RunAsync(client => Task.WhenAll(Enumerable.Range(0, 50).Select(index => client.DigestAsync(registry.Repository($"app{index % 25}"), "latest", default))));

        Assert.Equal([.. pushed, .. pushed], found);
        Assert.Equal(51, registry.Requests.Count);
        Assert.DoesNotContain(registry.Requests, request => request.IsManifestDownload);
        Assert.InRange(registry.MostInFlight, 2, 16);
    }

    [Fact]
    public async Task A_token_is_used_soon_after_it_is_fetched_however_many_repositories_wait()
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        var paths = Enumerable.Range(0, 200).Select(index => $"app{index}").ToList();
        paths.ForEach(path => registry.Images.Push(path, "1"));

        await setup.RunAsync(client => Task.WhenAll(paths.Select(path => client.DigestAsync(registry.Repository(path), "1", default))));

        var unused = 0;
        Assert.All(registry.Requests.Skip(1), request => Assert.InRange(unused += request.Path == "/token" ? 1 : -1, 0, 32));
    }

    [Fact]
    public async Task A_token_that_ran_out_on_the_way_is_replaced()
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        var clock = new FakeTimeProvider();
        (setup.Time, registry.TokenSeconds) = (clock, 5);
        registry.On(_ => registry.Requests.Count == 3, response =>
        {
            clock.Advance(TimeSpan.FromSeconds(6));
            response.StatusCode = 401;
            return Task.CompletedTask;
        });

        Assert.Equal(registry.Images.Push("app", "1"), await setup.DigestAsync($"{registry.Host}/app:1"));
    }

    [Fact]
    public async Task An_index_gives_the_platforms_manifest_and_its_config_with_one_download_each()
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        var before = registry.Images.PushIndex("app", "1", ("linux/amd64", "a"), ("linux/arm/v6", "a"));
        var after = registry.Images.PushIndex("app", "1", ("linux/amd64", "a"), ("linux/arm/v6", "b"));
        var (app, arm) = (registry.Repository("app"), Platform.Parse("linux/arm/v7"));
        using var client = setup.Client();

        var child = await client.ManifestForAsync(app, after, Amd64, default);

        Assert.Equal(child, await client.ManifestForAsync(app, before, Amd64, default));
        Assert.NotEqual(await client.ManifestForAsync(app, before, arm, default), await client.ManifestForAsync(app, after, arm, default));
        Assert.Null(await client.ManifestForAsync(app, after, Platform.Parse("linux/s390x"), default));
        Assert.Equal(child, await client.ManifestForAsync(app, child!, arm, default));
        Assert.Equal(Amd64, (await client.ConfigAsync(app, child!, default)).Platform);
        Assert.Equal(3, registry.Requests.Count(request => request.IsManifestDownload && request.Authorization.Length > 0));
    }

    [Theory]
    [InlineData("2026-01-02T03:04:05.123456789Z", 2026)]
    [InlineData("1970-01-01T00:00:00Z", null)]
    [InlineData("1980-01-01T00:00:01Z", null)]
    [InlineData("soon", null)]
    public async Task A_config_gives_labels_variables_and_a_believable_date(string created, int? year)
    {
        await using var registry = await StandInRegistry.StartAsync();
        var digest = registry.Images.Push("app", "1", labels: new Dictionary<string, string> { ["a"] = "b" }, env: ["APP_VERSION=1.2"], created: created);

        var config = await setup.RunAsync(client => client.ConfigAsync(registry.Repository("app"), digest, default));

        Assert.Equal(("b", "APP_VERSION=1.2", year), (config.Labels["a"], config.Env.Single(), config.Created?.Year));
    }

    [Fact]
    public async Task With_no_digest_header_the_body_is_hashed_and_not_downloaded_again()
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.SendsDigests = false;
        var pushed = registry.Images.Push("app", "1");
        using var client = setup.Client();

        Assert.Equal(pushed, await client.DigestAsync(registry.Repository("app"), "1", default));
        await client.ConfigDigestAsync(registry.Repository("app"), pushed, default);
        Assert.Single(registry.Requests, request => request.IsManifestDownload);
    }

    [Theory]
    [InlineData("docker", 0)]
    [InlineData("standard", 0)]
    [InlineData("of nothing", 1)]
    public async Task Content_Digest_stands_in_for_the_usual_header(string form, int downloads)
    {
        await using var registry = await StandInRegistry.StartAsync();
        var pushed = registry.Images.Push("app", "1");
        var hash = Convert.ToBase64String(Convert.FromHexString((form == "standard" ? pushed : Digest.Of([])).Hex));
        registry.On(request => request.Method == "HEAD", 200, "", ("Content-Digest", form == "docker" ? pushed.ToString() : $"sha-256=:{hash}:"));

        Assert.Equal(pushed, await setup.DigestAsync($"{registry.Host}/app:1"));
        Assert.Equal(downloads, registry.Requests.Count(request => request.IsManifestDownload));
    }

    [Theory]
    [InlineData(404)]
    [InlineData(405)]
    [InlineData(501)]
    public async Task A_registry_that_refuses_HEAD_is_asked_with_GET(int status)
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.On(request => request.Method == "HEAD", status);

        Assert.Equal(registry.Images.Push("app", "1"), await setup.DigestAsync($"{registry.Host}/app:1"));
    }

    [Fact]
    public async Task A_missing_tag_and_a_missing_repository_are_not_found()
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        registry.Images.Push("app", "1");

        await Setup.FailsAsync(setup.DigestAsync($"{registry.Host}/app:2"), RegistryFault.NotFound, "does not have app:2");
        await Setup.FailsAsync(setup.TagsAsync($"{registry.Host}/other"), RegistryFault.NotFound, "other");
    }

    [Fact]
    public async Task Content_that_does_not_match_its_digest_is_refused()
    {
        await using var registry = await StandInRegistry.StartAsync();
        var pushed = registry.Images.Push("app", "1");
        registry.Images.Content[pushed] = registry.Images.Content[registry.Images.Push("app", "2")];

        await Setup.FailsAsync(setup.RunAsync(client => client.ManifestForAsync(registry.Repository("app"), pushed, Amd64, default)), RegistryFault.BadAnswer, "does not have that digest");
    }

    [Fact]
    public async Task A_manifest_past_the_limit_is_refused()
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.On(_ => true, 200, new string(' ', (8 * 1024 * 1024) + 1));

        await Setup.FailsAsync(setup.DigestAsync($"{registry.Host}/app:1"), RegistryFault.BadAnswer, "limit of 8 MiB");
    }
}
