using Pawl.Checks;
using Pawl.Policies;
using Pawl.Store;

namespace Pawl.Tests.Checks;

public class DecisionTests : Bench
{
    [Theory]
    [InlineData("digest", false, null, "2.0.0 is available; the policy stays on 1.0.0")]
    [InlineData("digest", true, "1.0.0", "1.0.0 has a new image; 2.0.0 is available too, but the policy stays on 1.0.0")]
    [InlineData("patch", true, "1.0.1", "1.0.1 is available; 2.0.0 is available too, but the policy allows only patch updates")]
    [InlineData("minor", false, "1.1.0", "1.1.0 is available; 2.0.0 is available too, but the policy allows no major update")]
    [InlineData("all", false, "2.0.0", "2.0.0 is available")]
    [InlineData("pin", true, null, "1.0.0 has a new image; the policy pins it until it is approved")]
    public async Task The_strategy_picks_the_tag(string strategy, bool moved, string? tag, string reason)
    {
        Start("web", "app:1.0.0", "pawl.strategy=" + strategy);
        Images.PushTags("app", ["1.0.1", "1.1.0", "2.0.0"]);
        Images.Push("app", "1.0.0", moved ? "2" : "1");
        var result = await CheckAsync();
        Assert.Equal((Status.Outdated, tag, reason), (result.Status, TagOf(result), result.Reason));
    }

    [Fact]
    public async Task A_pinned_container_follows_its_tag_when_named_and_goes_to_any_tag_when_told()
    {
        Start("web", "app:2.0", "pawl.strategy=pin");
        Images.PushTags("app", ["1.0", "3.0"]);
        Assert.Equal(Status.Current, (await CheckAsync(new() { To = "2.0" })).Status);
        Images.Push("app", "2.0", "2");
        Assert.Equal("2.0", TagOf(await CheckAsync(new() { Approved = true })));
        Assert.Equal("1.0", TagOf(await CheckAsync(new() { To = "1.0" })));
        Assert.Equal(Status.Failed, (await CheckAsync(new() { To = "4.0" })).Status);
        await Assert.ThrowsAsync<ProblemException>(() => CheckAsync(new() { To = "app:4.0" }));
    }

    [Fact]
    public async Task An_image_that_was_rolled_back_is_held_under_any_of_its_digests()
    {
        Start("web", "app:latest");
        var bad = Images.PushIndex("app", "latest", ("linux/amd64", "bad"));
        foreach (var digest in new[] { bad.ToString(), ConfigOf(bad) })
        {
            var options = new CheckOptions { Rejections = [new Rejection("web", digest, 0, "it exited with code 3")] };
            Assert.Equal(new Decision.Hold("latest has a new image, but was rolled back: it exited with code 3; --force tries it again", Waits: true) { For = Wait.Rejection }, (await CheckAsync(options)).Decision);
            Assert.Equal("latest", TagOf(await CheckAsync(options with { Insist = true })));
            Assert.Equal("latest", TagOf(await CheckAsync(new() { Rejections = [new Rejection("other", digest, 0, "")] })));
        }
    }

    [Fact]
    public async Task A_tag_without_the_platform_is_passed_over()
    {
        Start("web", "app:1.0.0", "pawl.strategy=patch");
        Images.Push("app", "1.0.1");
        var index = Images.PushIndex("app", "1.0.3", ("linux/arm64", "1"));
        Images.Tag("app", "1.0.2", Pawl.Images.Digest.Parse(System.Text.Json.Nodes.JsonNode.Parse(Images.Content[index].Bytes)!["manifests"]![1]!["digest"]!.ToString()));
        var result = await CheckAsync();
        Assert.Equal(("1.0.1", "1.0.1", "1.0.1 is available; 1.0.3 lacks an image for linux/amd64"), (TagOf(result), result.Newest, result.Reason));
        Assert.Contains("has no image for linux/amd64", (await CheckAsync(new() { To = "1.0.2" })).Reason);
    }

    [Fact]
    public async Task A_tag_that_moved_to_another_platform_is_no_update()
    {
        Start("web", "app:latest");
        Images.PushIndex("app", "latest", ("linux/arm64", "1"));
        Assert.Equal(new Decision.UpToDate { Reason = "up to date; latest has moved, but has no image for linux/amd64" }, (await CheckAsync()).Decision);
    }

    [Fact]
    public async Task A_tag_pinned_to_a_digest_gets_both_parts_renewed()
    {
        var old = Images.Push("app", "1.0.0");
        Run("web", $"app:1.0.0@{old}", Pull("app:1.0.0", old, keepsName: false), "pawl.strategy=patch");
        Assert.Equal(Status.Current, (await CheckAsync()).Status);
        var next = Images.Push("app", "1.0.1");
        Assert.Equal(Ref($"app:1.0.1@{next}"), Assert.IsType<Decision.Update>((await CheckAsync()).Decision).Reference.ToString());
    }

    [Fact]
    public async Task A_deleted_tag_fails_unless_a_newer_one_leads_on()
    {
        Run("web", "app:1.0.0", Pull("app:1.0.0", Images.Push("app", "0.9.0")), "pawl.strategy=patch");
        Assert.Equal(Status.Failed, (await CheckAsync()).Status);
        Images.Push("app", "1.0.1");
        Assert.Equal("1.0.1 is available; the registry no longer has 1.0.0", (await CheckAsync()).Reason);
    }

    [Fact]
    public async Task A_failed_tag_list_is_never_current_but_does_not_block_a_moved_tag()
    {
        Start("web", "app:1.0.0");
        Registry.On(request => request.Path.Value!.EndsWith("/tags/list", StringComparison.Ordinal), 500);
        Assert.Equal(Status.Failed, (await CheckAsync()).Status);
        Images.Push("app", "1.0.0", "2");
        Assert.Equal("1.0.0", TagOf(await CheckAsync()));
        (await PawlAsync("check --retries 0")).ExpectRefusal("outdated", "newer tags are unknown");
    }

    [Fact]
    public async Task The_labels_of_an_image_only_restrict()
    {
        string[] labels = ["pawl.strategy=major", "pawl.tag.family=loose", "pawl.tag.transform=^.*$ => 9.0", "pawl.lookup.image=localhost:1/other", "pawl.tag.exclude=^3", "pawl.tag.include=(", "pawl.odd=1"];
        Run("web", "app:1.0", Pull("app:1.0", Images.Push("app", "1.0"), Map(labels)), labels);
        Images.PushTags("app", ["2.0", "2.5-slim", "3.0"]);
        var ran = (await PawlAsync("check --json")).Expect(2);
        Assert.Equal(["2.0 is available; the policy stays on 1.0"], ran.Fields("reason"));
        Assert.Empty(ran.Error);
    }

    [Fact]
    public async Task A_bad_label_fails_its_own_row_and_a_mistyped_one_is_named()
    {
        Start("a", "app:1.0", "pawl.strategy=often");
        Start("b", "app:1.0", "pawl.tag.include=(", "pawl.tag.family=wide");
        Start("c", "app:1.0", "pawl.tag.exlude=x", "pawl.hook.pre=true", "pawl.health_timeout=5s");
        Start("d", "app:1.0", "pawl.ignore=true", "pawl.tag.include=(");
        var ran = (await PawlAsync("check --json")).ExpectRefusal("pawl.strategy is 'often'", "pawl.tag.include is '('", "strict or loose", "Did you mean pawl.tag.exclude?");
        Assert.Equal(["failed", "failed", "current", "skipped"], ran.Fields("status"));
        Assert.Single(ran.Error.Split('\n'), line => line.StartsWith("warning", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Behind_a_caching_proxy_another_image_is_looked_up_and_the_proxy_s_name_is_kept()
    {
        Run("web", "proxy/app:1.0.0", Pull("proxy/app:1.0.0", Images.Push("app", "1.0.0")), "pawl.lookup.image=" + Ref("app"), "pawl.strategy=patch");
        var next = Images.Push("app", "1.0.1");
        var update = Assert.IsType<Decision.Update>((await CheckAsync()).Decision);
        Assert.Equal((Ref("proxy/app:1.0.1"), next), (update.Reference.ToString(), update.Digest));
    }

    [Fact]
    public async Task A_label_says_where_the_version_behind_a_floating_tag_is()
    {
        Start("web", "app:latest", "pawl.version.path=Config/Labels/example.com/release", "example.com/release=1.4.2");
        Images.PushTags("app", ["1.4.2", "1.4.3"]);
        Assert.True(await CheckAsync() is { Version: "1.4.2", Patch: "1.4.3", Decision: Decision.Hold });
    }

    private static string? TagOf(CheckResult result) => (result.Decision as Decision.Update)?.Reference.Tag;
}
