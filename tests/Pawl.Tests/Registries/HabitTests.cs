using Microsoft.AspNetCore.Http;
using Pawl.Images;
using Pawl.Registries;

namespace Pawl.Tests.Registries;

/// <summary>Each public registry's ways, as its documentation and source describe them.</summary>
public sealed class HabitTests : IAsyncDisposable
{
    private readonly Setup setup = new();
    private readonly Internet internet;

    public HabitTests() => internet = new Internet(setup);

    public ValueTask DisposeAsync() => internet.DisposeAsync();

    [Theory]
    [InlineData("ghcr.io", "https://ghcr.io/token", "token", "octo:ghp_1")]
    [InlineData("lscr.io", "https://ghcr.io/token", "token", null)]
    [InlineData("quay.io", "https://quay.io/v2/auth", "token", "org+robot:p")]
    [InlineData("europe-docker.pkg.dev", "https://europe-docker.pkg.dev/v2/token", "token", "_json_key:{\n \"type\": \"service_account\"\n}")]
    [InlineData("public.ecr.aws", "https://public.ecr.aws/token/", "token", null)]
    [InlineData("shop.azurecr.io", "https://shop.azurecr.io/oauth2/token", "access_token", "00000000-0000-0000-0000-000000000000:refresh")]
    [InlineData("registry.gitlab.com", "https://gitlab.com/jwt/auth?client=1", "token", "deploy:pä:ss")]
    [InlineData("harbor.test", "https://harbor.test/service/token", "token", "robot$shop+ci:p")]
    public async Task A_token_comes_from_the_realm_that_the_registry_names(string host, string realm, string member, string? account)
    {
        var registry = await internet.HostAsync(StandInLogin.Bearer, host, new Uri(realm).Host);
        (registry.Realm, registry.TokenMember, registry.Account, registry.TokenSeconds) = (realm, member, account, null);
        setup.LogIn(account is null ? "other.test" : host, account ?? "not:yours");

        Assert.Equal(registry.Images.Push("team/app", "1"), await setup.DigestAsync($"{host}/team/app:1"));
        Assert.Equal([host, new Uri(realm).Host, host], registry.Requests.Select(request => request.Host));
    }

    [Theory]
    [InlineData("Bearer realm=\"https://forge.test/v2/token\",service=\"container_registry\",scope=\"*\", Basic realm=\"Forge, packages\"")]
    [InlineData("Basic realm=\"https://forge.test/v2/\", bearer realm=\"https://forge.test/v2/token\",scope=\"repository:user/image:pull,push\"")]
    [InlineData("Bearer realm=https://forge.test/v2/token, scope=aws")]
    [InlineData("Bearer realm=\"/v2/token\"")]
    public async Task Odd_challenges_lead_to_a_token_for_the_right_repository(string challenge)
    {
        var registry = await internet.HostAsync(StandInLogin.Bearer, "forge.test");
        registry.On(request => request.Method == "HEAD" && request.Headers.Authorization.Count == 0, 401, "", ("WWW-Authenticate", challenge));

        Assert.Equal(registry.Images.Push("team/app", "1"), await setup.DigestAsync("forge.test/team/app:1"));
    }

    [Fact]
    public async Task Docker_Hub_has_three_names_and_a_quota()
    {
        var hub = await internet.DockerHubAsync();
        hub.Account = "me:secret";
        hub.Habit = context =>
        {
            (context.Response.Headers["ratelimit-limit"], context.Response.Headers["ratelimit-remaining"]) = ("100;w=21600", "76;w=21600");
            return Task.FromResult(false);
        };
        setup.LogIn("https://index.docker.io/v1/", "me:secret");
        using var client = setup.Client();

        Assert.Equal(hub.Images.Push("library/nginx", "latest"), await client.DigestAsync(ImageReference.Parse("nginx").Repository, "latest", default));
        Assert.Equal("docker.io: 76 of 100 pulls left per 6 h", client.Quotas.Single().ToString());
        Assert.Equal(["registry-1.docker.io", "auth.docker.io", "registry-1.docker.io"], hub.Requests.Select(request => request.Host));
    }

    [Fact]
    public async Task Docker_Hub_is_not_sent_a_GET_for_a_missing_tag_nor_a_wrong_password_twice()
    {
        var hub = await internet.DockerHubAsync();
        hub.Images.Push("library/nginx", "latest");
        await Setup.FailsAsync(setup.DigestAsync("nginx:none"), RegistryFault.NotFound);
        Assert.DoesNotContain(hub.Requests, request => request.IsManifestDownload);

        setup.LogIn("https://index.docker.io/v1/", "me:wrong");
        await setup.RunAsync(client => Task.WhenAll(Enumerable.Range(0, 20).Select(index =>
            Setup.FailsAsync(client.DigestAsync(new Repository("docker.io", $"me/app{index}"), "1", default), RegistryFault.LoginRefused, "docker login docker.io"))));
        Assert.Single(hub.Requests, request => request.Authorization.StartsWith("Basic", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_used_up_pull_quota_fails_downloads_at_once_and_leaves_digests_working()
    {
        var hub = await internet.DockerHubAsync();
        var (digest, nginx) = (hub.Images.Push("library/nginx", "latest"), ImageReference.Parse("nginx").Repository);
        hub.On(request => request.Path.Value!.Contains("manifests/sha256", StringComparison.Ordinal), 429, "", ("ratelimit-limit", "100;w=21600"), ("ratelimit-remaining", "0;w=21600"));
        using var client = setup.Client();

        await Setup.FailsAsync(client.ConfigAsync(nginx, digest, default), RegistryFault.RateLimited, "0 of 100", "docker login");
        Assert.Equal(0, client.Quotas.Single().Remaining);
        Assert.Equal(digest, await client.DigestAsync(nginx, "latest", default));
    }

    [Fact]
    public async Task Harbors_Basic_challenge_to_a_stale_token_brings_a_new_token()
    {
        var harbor = await internet.HostAsync(StandInLogin.Bearer, "harbor.test");
        var app = new Repository("harbor.test", "team/app");
        harbor.Images.Push(app.Path, "1");
        harbor.On(request => request.Headers.Authorization.ToString().Split("Bearer ") is [_, var token] && !harbor.Tokens.ContainsKey(token), 401, "", ("WWW-Authenticate", "Basic realm=\"harbor\""));
        using var client = setup.Client();
        await client.DigestAsync(app, "1", default);

        harbor.Tokens.Clear();

        Assert.Equal(["1"], await client.TagsAsync(app, default));
    }

    [Fact]
    public async Task Artifactory_hides_official_images_under_library_and_loses_the_path_in_its_links()
    {
        var registry = await internet.HostAsync(StandInLogin.None, "jfrog.test");
        registry.On(request => request.Path == "/v2/remote/nginx/tags/list", 404, "", ("X-JFrog-Version", "Artifactory/7"));
        registry.On(request => request.Path == "/v2/remote/library/nginx/tags/list", 200, $$"""{"tags":["1","{{Digest.Of([])}}"]}""", ("Link", "<https://inner.test/v2/library/nginx/tags/list?last=1&n=2>; rel=\"next\""));
        registry.On(request => request.Path == "/v2/remote/library/nginx/tags/list" && request.Query["last"] == "1", 200, """{"tags":["2"]}""");
        registry.On(request => request.Method == "HEAD", 403, "", ("X-JFrog-Version", "Artifactory/7"));
        registry.On(request => request.Method == "GET" && request.Headers.Accept.ToString().Contains("manifest", StringComparison.Ordinal), 406);

        Assert.Equal(["1", "2"], await setup.TagsAsync("jfrog.test/remote/nginx"));
        Assert.True((await Assert.ThrowsAsync<RegistryException>(() => setup.DigestAsync("jfrog.test/remote/nginx:none"))).MayBeMissing);
    }

    [Fact]
    public async Task A_redirect_keeps_the_login_at_home_and_answers_the_targets_challenge_without_it()
    {
        var front = await internet.HostAsync(StandInLogin.Basic, "registry.k8s.io");
        var region = await internet.HostAsync(StandInLogin.Bearer, "europe-docker.pkg.dev");
        setup.LogIn("registry.k8s.io", front.Account = "me:secret");
        bool LoggedIn(HttpRequest request, string start) => request.Headers.Authorization == StandInRegistry.Basic("me:secret") && request.Path.StartsWithSegments(start, StringComparison.Ordinal);
        front.On(request => LoggedIn(request, "/v2/pause"), 308, "", ("Location", "/v2/moved/manifests/3"));
        front.On(request => LoggedIn(request, "/v2/moved"), 307, "", ("Location", "https://europe-docker.pkg.dev/v2/k8s/images/pause/manifests/3?signature=hidden"));

        Assert.Equal(region.Images.Push("k8s/images/pause", "3"), await setup.DigestAsync("registry.k8s.io/pause:3"));
        Assert.DoesNotContain(region.Requests, request => request.Authorization.StartsWith("Basic", StringComparison.Ordinal));
        Assert.DoesNotContain(setup.Logged, line => line.Message.Contains("hidden", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("http://plain.test/token", "not encrypted")]
    [InlineData("https://LOOPBACK/token", "private address")]
    [InlineData("ftp://plain.test/token", "not a web address")]
    public async Task A_registry_cannot_send_a_login_or_a_request_somewhere_unsafe(string target, string reason)
    {
        await using var bystander = await StandInRegistry.StartAsync();
        internet.Proxy.Routes["plain.test:80"] = bystander.Port;
        var registry = await internet.HostAsync(StandInLogin.Bearer, "registry.test");
        registry.Realm = target.Replace("LOOPBACK", bystander.Host, StringComparison.Ordinal);
        registry.On(request => request.Path.StartsWithSegments("/v2/moved", StringComparison.Ordinal), 302, "", ("Location", registry.Realm));
        setup.LogIn("registry.test", "me:secret");

        await Setup.FailsAsync(setup.DigestAsync("registry.test/app:1"), RegistryFault.BadAnswer, reason);
        await Setup.FailsAsync(setup.DigestAsync("registry.test/moved:1"), RegistryFault.BadAnswer, reason);
        Assert.Empty(bystander.Requests);
    }

    [Fact]
    public async Task A_mirror_serves_content_but_answers_for_a_tag_only_when_Docker_Hub_cannot_or_when_asked_to()
    {
        var hub = await internet.DockerHubAsync();
        await using var mirror = await StandInRegistry.StartAsync();
        setup.LogIn("https://index.docker.io/v1/", hub.Account = "me:secret");
        var (stale, fresh) = (mirror.Images.Push("library/nginx", "latest", "old"), hub.Images.Push("library/nginx", "latest", "new"));
        var nginx = ImageReference.Parse("nginx").Repository;
        setup.Options = setup.Options.WithEngine(["http://127.0.0.1:1", $"http://{mirror.Host}/"], ["127.0.0.0/8"]);

        Assert.Equal(fresh, await setup.DigestAsync("nginx"));
        await setup.RunAsync(client => client.ConfigAsync(nginx, stale, default));
        Assert.DoesNotContain(hub.Requests, request => request.IsManifestDownload);
        await setup.RunAsync(client => client.ConfigAsync(nginx, fresh, default));
        Assert.Empty(setup.Warnings);

        Assert.Equal(stale, await new Setup { Options = setup.Options with { MirrorsFirst = true } }.DigestAsync("nginx"));

        internet.Proxy.Routes.Clear();
        Assert.Equal(stale, await setup.DigestAsync("nginx"));
        Assert.Contains("may be behind", setup.Warnings.Single());
        await Setup.FailsAsync(setup.DigestAsync("redis"), RegistryFault.Unreachable, "registry-1.docker.io");
        Assert.All(mirror.Requests, request => Assert.Empty(request.Authorization));
    }
}
