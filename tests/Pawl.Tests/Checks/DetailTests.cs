using Pawl.Text;

namespace Pawl.Tests.Checks;

/// <summary>Versions, notes, the quota and <c>pawl tags</c>.</summary>
public class DetailTests : Bench
{
    [Fact]
    public async Task The_doctor_tells_of_a_refused_login_and_a_low_quota()
    {
        Start("web", "web:latest");
        Start("private", "private:latest");
        Registry.On(request => request.Path.Value!.Contains("/private/", StringComparison.Ordinal), 403, "", ("ratelimit-remaining", "3;w=21600"), ("ratelimit-limit", "100;w=21600"));

        var ran = (await PawlAsync("doctor")).ExpectRefusal("3 of 100 pulls left", "docker login");

        Assert.Matches(@"error\s+container\s+private", ran.Out);
    }

    [Fact]
    public async Task The_versions_behind_a_floating_tag_are_found_on_demand_and_then_remembered()
    {
        var old = Images.Push("app", "1.13.7-alpine");
        Images.PushTags("app", ["1.13-alpine", "1.13.6-alpine", "1.14.0"]);
        Images.Tag("app", "alpine", Images.Push("app", "1.15.3-alpine"));
        Run("web", "app:alpine", Pull("app:alpine", old));

        Assert.Equal(["- - -"], (await PawlAsync("check --json")).Fields("version new_version pin"));
        Assert.Equal(["1.13.7 1.15.3 1.13-alpine"], (await PawlAsync("check --json --versions")).Fields("version new_version pin"));
        Registry.Requests.Clear();
        Assert.Contains("1.13.7 → 1.15.3", (await PawlAsync("check --versions")).Out);
        Assert.Single(Registry.Requests, request => request.Path.Contains("/manifests/", StringComparison.Ordinal) && request.Authorization != "");
    }

    [Fact]
    public async Task A_version_that_the_image_states_needs_no_search_and_a_failed_search_fails_no_check()
    {
        Images.Push("nginx", "1.25", env: ["NGINX_VERSION=1.25.5"]);
        Images.Push("app", "latest");
        Registry.On(request => request.Path == "/v2/app/tags/list", 500);
        var ran = (await PawlAsync("check --json --versions --retries 0 --image ~/nginx:1.25 --image ~/app")).Expect(0);
        Assert.Equal(["1.25.5", "-"], ran.Fields("version"));
        Assert.Contains("not all known", ran.Error);
    }

    [Fact]
    public async Task Notes_cover_the_versions_in_between_and_never_fail_a_check()
    {
        await using var github = await StandInGitHub.StartAsync();
        Task<Ran> RunAsync(string arguments) => Command(arguments).With("PAWL_GITHUB_API_URL", github.Api).With("PAWL_DOCKER_HUB_API_URL", github.Hub).RunAsync();
        github.Publish("me/app", "v2.0.0 BREAKING: the config moved", "v1.1.0 - first\n- second\n- third", "v1.0.0 old news");
        Images.Push("app", "1.0.0", labels: Map("org.opencontainers.image.source=https://github.com/me/app"));
        Images.PushTags("app", ["1.1.0", "2.0.0"]);

        (await RunAsync("check --image ~/app:1.0.0 --notes --offline")).Expect(2);
        Assert.Empty(github.Server.Requests);
        var shown = (await RunAsync("check --image ~/app:1.0.0 --notes-lines 1")).Expect(2).Out;
        Assert.All(["1.0.0 → 2.0.0", "BREAKING", "first", "2 more lines"], phrase => Assert.Contains(phrase, shown));
        Assert.DoesNotContain("old news", shown);

        Run("a", "web:latest", Pull("web:latest", Images.Push("web", "latest"), Map("org.opencontainers.image.version=1.0.0")), "pawl.notes.source=me/app");
        Start("b", "app:1.1.0", "pawl.notes.source=me/missing");
        Images.Push("web", "latest", labels: Map("org.opencontainers.image.version=1.1.0"));
        Assert.Equal(["1.0.0 1.1.0 v1.1.0", "1.1.0 2.0.0 "], (await RunAsync("check --json --notes")).Expect(2).Json.Objects("workloads").Select(row =>
            $"{row.String("notes", "from")} {row.String("notes", "to")} {string.Concat(row.Objects("notes", "releases").Select(release => release.String("tag")))}"));
    }

    [Fact]
    public async Task The_remaining_quota_stands_under_the_table()
    {
        Images.Push("app", "latest");
        Registry.Habit = context =>
        {
            (context.Response.Headers["ratelimit-remaining"], context.Response.Headers["ratelimit-limit"]) = ("76;w=21600", "100;w=21600");
            return Task.FromResult(false);
        };
        Assert.EndsWith("76 of 100 pulls left per 6 h", await Command("check --image ~/app").OutputAsync());
    }

    [Fact]
    public async Task Tags_are_listed_by_flavour_in_version_order()
    {
        Images.PushTags("app", ["latest", "1.9", "1.10", "1.10-alpine", "1.9-alpine", "2.0-rc1", "20240101", "sha256-abc.sig"]);
        Assert.Equal(
            "VERSION-alpine (2) 1.10-alpine 1.9-alpine VERSION (3) 2.0-rc1 1.10 1.9 DATE (1) 20240101 No version (1) latest Above 1.9-alpine: patch none, minor 1.10-alpine, newest 1.10-alpine",
            string.Join(' ', (await Command("tags ~/app:1.9-alpine").OutputAsync()).Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)));
        Assert.Equal(["1.10", "1.9"], Assert.Single((await PawlAsync(@"tags ~/app --json --include ^1\.\d+$")).Json.Objects("flavours")).Strings("tags"));
        (await PawlAsync("tags ~/missing")).ExpectRefusal("does not have");
    }
}
