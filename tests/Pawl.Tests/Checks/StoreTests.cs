using Pawl.Checks;
using Pawl.Images;
using Pawl.Policies;

namespace Pawl.Tests.Checks;

/// <summary>Recognising an image across the engine's two stores.</summary>
public class StoreTests : Bench
{
    [Theory, InlineData(false), InlineData(true)]
    public async Task Only_a_rebuild_for_its_own_platform_is_an_update(bool containerd)
    {
        UsesContainerd = containerd;
        Run("web", "app:latest", Pull("app:latest", PushIndex("1", "1")));
        Assert.Equal(Status.Current, (await CheckAsync()).Status);
        Assert.DoesNotContain(Registry.Requests, request => request.IsManifestDownload || request.Path.EndsWith("/tags/list", StringComparison.Ordinal));

        PushIndex("1", "2");
        Assert.Equal(Status.Current, (await CheckAsync()).Status);

        var moved = PushIndex("2", "2");
        var result = await CheckAsync();
        Assert.Equal((Status.Outdated, false, true), (result.Status, result.Restart, result.Pull));
        Assert.Equal(moved, Assert.IsType<Decision.Update>(result.Decision).Digest);
    }

    [Theory, InlineData(false), InlineData(true)]
    public async Task An_image_whose_tag_moved_on_the_host_needs_a_restart_and_perhaps_a_pull(bool containerd)
    {
        UsesContainerd = containerd;
        Run("web", "app:latest", Pull("app:latest", PushIndex("1", "1"), keepsName: false));
        var pulled = PushIndex("2", "1");
        Pull("app:latest", pulled);
        var result = await CheckAsync();
        Assert.Equal((true, false, pulled), (result.Restart, result.Pull, Assert.IsType<Decision.Update>(result.Decision).Digest));

        PushIndex("3", "1");
        Assert.True(await CheckAsync() is { Restart: true, Pull: true });
    }

    [Fact]
    public async Task A_container_whose_image_has_gone_is_compared_by_its_id()
    {
        Run("web", "app:latest", ConfigOf(PushIndex("1", "1")));
        Assert.True(await CheckAsync() is { Status: Status.Current, Workload: { LocalImage: null, Labels.AreDoubtful: true } });
        PushIndex("2", "1");
        Assert.IsType<Decision.Update>((await CheckAsync()).Decision);
    }

    [Fact]
    public async Task Under_containerd_a_local_build_is_skipped_and_a_deleted_tag_is_not()
    {
        UsesContainerd = true;
        Run("built", "mine:latest", Pull("mine:latest", Digest.Of("built"u8)));
        Run("deleted", "app:gone", Pull("app:gone", PushIndex("1", "1")));
        Assert.Equal([Status.Skipped, Status.Failed], (await CheckAllAsync()).Select(result => result.Status));
    }

    [Fact]
    public async Task Under_containerd_a_build_that_shares_a_published_name_is_never_replaced_unasked()
    {
        UsesContainerd = true;
        PushIndex("1", "1");
        Run("web", "app:latest", Pull("app:latest", Digest.Of("built"u8)));
        Assert.Contains("may have been built here", Assert.IsType<Decision.Hold>((await CheckAsync()).Decision).Reason);
        Assert.IsType<Decision.Update>((await CheckAsync(new() { Approved = true })).Decision);

        Pull("app:latest", Digest.Of("built"u8), identity: new { Build = new[] { new { Ref = "x" } } });
        Assert.Equal(Status.Skipped, (await CheckAsync()).Status);
        Pull("app:latest", Digest.Of("built"u8), identity: new { Pull = new[] { new { Repository = Ref("app") } } });
        Assert.IsType<Decision.Update>((await CheckAsync()).Decision);
    }

    [Fact]
    public async Task Under_containerd_a_private_image_without_a_login_fails()
    {
        (UsesContainerd, Registry.Account) = (true, "me:secret");
        Start("web", "app:latest");
        Assert.Equal(Status.Failed, (await CheckAsync()).Status);
    }

    [Fact]
    public async Task Fifty_containers_of_25_repositories_take_at_most_65_requests()
    {
        foreach (var number in Enumerable.Range(0, 25))
        {
            Start($"a{number}", $"app{number}:latest");
            Start($"b{number}", $"app{number}:latest");
            Images.Push($"app{number}", "latest", number < 10 ? "2" : "1");
        }

        Assert.Equal(20, (await CheckAllAsync()).Count(result => result.Status == Status.Outdated));
        Assert.InRange(Registry.Requests.Count, 25, 65);
        Assert.Equal(25, EngineRequests.Count(path => path.StartsWith("images/", StringComparison.Ordinal)));
    }

    private Digest PushIndex(string amd64, string arm64) => Images.PushIndex("app", "latest", ("linux/amd64", amd64), ("linux/arm64", arm64));
}
