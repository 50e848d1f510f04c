using Pawl.Images;

namespace Pawl.Tests.Registries;

public sealed class PushTimeTests : IAsyncDisposable
{
    private static readonly Digest Wanted = Digest.Of("wanted"u8);
    private static readonly DateTimeOffset Pushed = new(2024, 5, 1, 12, 0, 0, TimeSpan.Zero);

    private readonly Setup setup = new();
    private readonly Internet internet;

    public PushTimeTests() => internet = new Internet(setup);

    public ValueTask DisposeAsync() => internet.DisposeAsync();

    [Theory]
    [InlineData("nginx", "hub.docker.com", "/v2/repositories/library/nginx/tags/1", """{"digest": "@", "tag_last_pushed": "2024-05-01T12:00:00.000Z"}""", "")]
    [InlineData("me/app", "hub.docker.com", "/v2/repositories/me/app/tags/1", """{"images": [{"digest": "@"}], "tag_last_pushed": "2024-05-01T12:00:00Z"}""", "")]
    [InlineData("ghcr.io/me/a/b", "api.github.com", "/users/me/packages/container/a%2Fb/versions", """[{"name": "@", "updated_at": "2024-05-01T12:00:00Z"}]""", "Bearer secret")]
    [InlineData("quay.io/me/app", "quay.io", "/api/v1/repository/me/app/tag/", """{"tags": [{"manifest_digest": "@", "start_ts": 1714564800}]}""", "")]
    [InlineData("eu.gcr.io/me/app", "eu.gcr.io", "/v2/me/app/tags/list", """{"manifest": {"@": {"timeCreatedMs": "1", "timeUploadedMs": "1714564800000"}}}""", "")]
    [InlineData("harbor.test/me/a/b", "harbor.test", "/api/v2.0/projects/me/repositories/a%2Fb/artifacts/", """{"digest": "@", "push_time": "2024-05-01T12:00:00Z"}""", "Basic bWU6c2VjcmV0")]
    public async Task The_time_counts_only_for_the_digest_that_the_registry_names(string image, string host, string path, string answer, string login)
    {
        var (api, repository) = (await internet.HostAsync(StandInLogin.None, host), ImageReference.Parse(image).Repository);
        api.On(_ => true, 404);
        api.On(request => request.Path == "/api/v2.0/ping", 200, "Pong");
        api.On(request => request.Path.Value!.StartsWith(path, StringComparison.Ordinal), 200, answer.Replace("@", Wanted.ToString()));
        setup.LogIn(repository.Registry, "me:secret");
        using var client = setup.Client();

        Assert.Equal(Pushed, await client.PushedAsync(repository, "1", Wanted, default));
        Assert.Equal(login, api.Requests.Last().Authorization);
        Assert.Null(await client.PushedAsync(repository, "1", Digest.Of("other"u8), default));
    }

    [Theory]
    [InlineData("""{"digest": "@", "tag_last_pushed": "0001-01-01T00:00:00Z"}""")]
    [InlineData("""{"digest": "@", "tag_last_pushed": "2999-01-01T00:00:00Z"}""")]
    [InlineData("""{"digest": "@", "tag_last_pushed": null}""")]
    [InlineData("<html>")]
    public async Task A_doubtful_time_is_none(string answer)
    {
        await using var api = await StandInRegistry.StartAsync();
        api.On(_ => true, 200, answer.Replace("@", Wanted.ToString()));
        setup.Variables["PAWL_DOCKER_HUB_API_URL"] = "http://" + api.Host;

        Assert.Null(await setup.RunAsync(client => client.PushedAsync(new Repository("docker.io", "me/app"), "1", Wanted, default)));
        Assert.Single(api.Requests);
    }

    [Theory]
    [InlineData("hub.docker.com", "docker.io", 503)]
    [InlineData("hub.docker.com", "docker.io", 429)]
    [InlineData("plain.test", "plain.test", 404)]
    public async Task A_failing_or_unknown_service_costs_one_anonymous_request(string host, string registry, int status)
    {
        var api = await internet.HostAsync(StandInLogin.None, host);
        api.On(_ => true, status);
        setup.LogIn(registry, "me:secret");

        var times = await setup.RunAsync(client => Task.WhenAll(Enumerable.Range(0, 9).Select(index => client.PushedAsync(new Repository(registry, $"me/app{index}"), "1", Wanted, default))));

        Assert.All(times, time => Assert.Null(time));
        Assert.Equal("", Assert.Single(api.Requests).Authorization);
    }

    [Fact]
    public async Task An_enterprise_token_does_not_go_to_the_public_service()
    {
        var api = await internet.HostAsync(StandInLogin.None, "api.github.com");
        (setup.Variables["GITHUB_TOKEN"], setup.Variables["GITHUB_API_URL"]) = ("secret", "https://forge.test/api/v3");

        Assert.Null(await setup.RunAsync(client => client.PushedAsync(new Repository("ghcr.io", "me/app"), "1", Wanted, default)));
        Assert.Empty(api.Requests);
    }
}
