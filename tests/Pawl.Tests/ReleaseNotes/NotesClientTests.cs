using Microsoft.Extensions.Time.Testing;
using Pawl.Images;
using Pawl.ReleaseNotes;
using Pawl.Tests.Registries;

namespace Pawl.Tests.ReleaseNotes;

public sealed class NotesClientTests : IAsyncLifetime
{
    private const string Oci = "org.opencontainers.image.source=https://github.com/acme/app.git#main";

    private readonly FakeTimeProvider clock = new(DateTimeOffset.UtcNow);
    private readonly Setup setup = new();
    private StandInGitHub github = null!;
    private NotesOptions options = null!;

    public async ValueTask InitializeAsync()
    {
        github = await StandInGitHub.StartAsync();
        options = new NotesOptions(setup.Options with { CacheFolder = setup.Home }) { GitHubApi = new Uri(github.Api), DockerHubApi = new Uri(github.Hub) };
        github.Publish("acme/app", "v1.3.0", "v1.2.0 ## Breaking changes\n- The port moved.", "v1.2.0-rc1", "v1.1.0 Faster.", "v1.0.0");
    }

    public ValueTask DisposeAsync() => github.DisposeAsync();

    [Fact]
    public async Task The_releases_between_two_versions_come_with_their_link_and_breaking_changes()
    {
        var notes = await FindAsync("r.test/app", Oci);

        Assert.Equal([("v1.2.0", "Breaking changes: The port moved"), ("v1.1.0", null)], notes.Releases.Select(release => (release.Tag, release.Breaking)));
        Assert.Equal(("github.com/acme/app", "https://github.com/acme/app/releases/tag/v1.2.0", null, true), (notes.Source, notes.Link?.ToString(), notes.Remark, notes.HasBreakingChanges));
    }

    [Theory]
    [InlineData("r.test/x", "pawl.notes.source=other/fork", "other/fork")]
    [InlineData("r.test/x", "pawl.notes.link=https://github.com/other/fork/releases/tag/v{version}", "other/fork")]
    [InlineData("traefik", "", "traefik/traefik")]
    [InlineData("ghcr.io/other/fork/server", "", "other/fork")]
    [InlineData("lscr.io/linuxserver/sonarr", "", "linuxserver/docker-sonarr")]
    public async Task A_label_overrides_the_images_own_and_the_name_helps_when_that_is_a_base_images(string image, string label, string project)
    {
        github.Publish(project, "1.2.0");
        github.Publish("acme/app", label.Length > 0 ? "1.2.0" : "1.1.5");

        Assert.Equal($"github.com/{project}", (await FindAsync(image, Oci, label)).Source);
    }

    [Fact]
    public async Task A_Docker_Hub_image_is_traced_through_the_official_list_its_description_and_a_search()
    {
        github.Server.On(request => request.Path == "/api/repos/docker-library/official-images/contents/library/tool", 200, $$"""{"content": "{{Setup.Encode("Maintainers: x\nGitRepo: https://github.com/acme/app.git\n")}}\n"}""");
        github.Server.On(request => request.Path == "/hub/v2/repositories/shop/app/", 200, """{"full_description": "See https://github.com/sponsors/x, [a](https://github.com/a/b) and github.com/acme/app."}""");
        github.Server.On(request => request.Path == "/hub/v2/repositories/bare/app/", 200, "{}");
        github.Server.On(request => request.Query["q"] == "app in:name", 200, """{"items": [{"full_name": "big/app-store"}, {"full_name": "acme/app"}]}""");
        github.Publish("big/app-store", "1.2.0");
        options = options with { Token = "ghp_1" };

        var found = new[] { await FindAsync("tool"), await FindAsync("shop/app"), await FindAsync("bare/app") };

        Assert.All(found, notes => Assert.Equal("github.com/acme/app", notes.Source));
        Assert.Equal([false, false, true], found.Select(notes => notes.Remark?.Contains("is a guess", StringComparison.Ordinal) == true));
        Assert.All(github.Server.Requests, request => Assert.Equal(request.Path.StartsWith("/api", StringComparison.Ordinal) ? "Bearer ghp_1" : "", request.Authorization));

        github.Server.Requests.Clear();
        Assert.Equal(2, (await FindAsync("bare/app")).Releases.Count);
        Assert.Empty(github.Server.Requests);
    }

    [Fact]
    public async Task A_private_images_name_is_not_sent_to_GitHub()
    {
        Assert.Contains("pawl.notes.source", (await FindAsync("r.test/secret")).Remark);
        Assert.Contains("pawl.notes.source", (await FindAsync("me/secret")).Remark);
        Assert.Equal(["/hub/v2/repositories/me/secret/"], github.Server.Requests.Select(request => request.Path));
    }

    [Theory]
    [InlineData("pawl.notes.link=https://app.test/news/{major}.{minor}", "not on GitHub", "https://app.test/news/1.2")]
    [InlineData("pawl.notes.link=javascript:alert(1)", "gives no link", "https://github.com/acme/app/releases")]
    [InlineData("pawl.notes.source=app", "names no repository", "https://github.com/acme/app/releases")]
    public async Task A_page_elsewhere_or_a_bad_label_asks_nothing(string label, string remark, string link)
    {
        var notes = await FindAsync("r.test/app", Oci, label);

        Assert.Contains(remark, notes.Remark);
        Assert.Equal(link, notes.Link?.ToString());
        Assert.Empty(github.Server.Requests);
    }

    [Fact]
    public async Task Pages_are_read_only_as_far_back_as_needed_and_past_a_fix_to_an_old_branch()
    {
        github.Publish("acme/app", ["1.0.0", .. Enumerable.Range(0, 150).Reverse().Select(patch => $"1.1.{patch}"), .. Enumerable.Range(0, 300).Reverse().Select(patch => $"0.9.{patch}")]);

        var notes = await FindAsync("r.test/app", Oci);

        Assert.Equal((150, "No release was found for 1.2.0 itself."), (notes.Releases.Count, notes.Remark));
        Assert.Equal(2, github.Server.Requests.Count);
    }

    [Fact]
    public async Task Notes_are_kept_for_a_day_then_confirmed_and_still_shown_offline()
    {
        await FindAsync("r.test/app", Oci);
        await FindAsync("r.test/app", Oci);
        Assert.Single(github.Server.Requests);

        clock.Advance(TimeSpan.FromDays(2));
        Assert.Equal(2, (await FindAsync("r.test/app", Oci)).Releases.Count);
        Assert.Contains(": 304", setup.Logged.Last().Message);

        clock.Advance(TimeSpan.FromDays(2));
        options = options with { Offline = true };
        Assert.Equal(2, (await FindAsync("r.test/app", Oci)).Releases.Count);
        Assert.Contains("offline", (await FindAsync("redis")).Remark);
        Assert.Equal(2, github.Server.Requests.Count);
    }

    [Theory]
    [InlineData(403, "{}", "Set GITHUB_TOKEN", 1)]
    [InlineData(401, "{}", "renew GITHUB_TOKEN", 1)]
    [InlineData(500, "{}", "HTTP 500", 5)]
    [InlineData(200, "<html>", "did not answer as GitHub does", 5)]
    public async Task A_failure_is_a_remark_and_a_limit_is_met_once(int status, string body, string remark, int requests)
    {
        github.Server.On(_ => true, status, body, ("x-ratelimit-remaining", "0"));
        using var client = new NotesClient(options, setup.Log, clock);

        var all = await Task.WhenAll(Enumerable.Range(0, 5).Select(index => client.BetweenAsync(Request($"ghcr.io/acme/app{index}"), default)));

        Assert.All(all, notes => Assert.Contains(remark, notes.Remark));
        Assert.Equal(requests, github.Server.Requests.Count);
    }

    [Fact]
    public async Task An_unreachable_GitHub_leaves_the_link()
    {
        options = options with { GitHubApi = new Uri("http://127.0.0.1:1/") };

        var notes = await FindAsync("r.test/app", Oci);

        Assert.Contains("cannot be reached", notes.Remark);
        Assert.Equal("https://github.com/acme/app/releases", notes.Link?.ToString());
    }

    [Fact]
    public async Task An_enterprise_host_serves_its_own_projects_also_renamed_ones()
    {
        options = options with { GitHubApi = new Uri($"http://{github.Server.Host}/api/v3/"), Token = "ghp_1" };
        github.Server.On(request => request.Path == "/api/v3/repos/acme/old/releases", 301, "", ("Location", "/api/v3/repos/acme/app/releases"));

        Assert.Equal(2, (await FindAsync("r.test/app", $"pawl.notes.source=https://{github.Server.Host}/acme/old")).Releases.Count);
        Assert.All(github.Server.Requests, request => Assert.Equal("Bearer ghp_1", request.Authorization));
    }

    private static NotesRequest Request(string image, params string[] labels) => new(
        ImageReference.Parse(image).Repository, "1.0.0-alpine", "1.2.0-alpine", labels.Where(label => label.Length > 0).Select(label => label.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[1]));

    private async Task<Notes> FindAsync(string image, params string[] labels)
    {
        using var client = new NotesClient(options, setup.Log, clock);
        return await client.BetweenAsync(Request(image, labels), default);
    }
}
