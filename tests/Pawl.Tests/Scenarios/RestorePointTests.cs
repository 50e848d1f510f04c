namespace Pawl.Tests.Scenarios;

public class RestorePointTests : Scenario
{
    internal override bool SharesNetwork => true;

    [Fact]
    public async Task Three_restore_points_survive_an_image_prune_and_are_used_up_one_by_one()
    {
        await RunAsync("web", await PublishAsync("web:latest", "v0"), "-e MODE=mine");
        await UpdateThroughAsync("web", 4);
        await ShellAsync($"docker image prune -f; rm -r {Rig.Folder}/registry/docker/registry/v2/repositories/{Image("web").Split('/', 2)[1]}");

        foreach (var version in new[] { "v3", "v2", "v1" })
        {
            (await PawlAsync("rollback web -y --json --settle 0")).Expect(0).ExpectOutcomes("web:rolled-back");
            Assert.Equal($"{version} mine", await ShellAsync("docker exec web sh -c 'cat /www/index.html; echo $MODE' | xargs"));
        }

        (await PawlAsync("rollback web -y")).ExpectRefusal("no restore point");
        Assert.Equal("", await ShellAsync("docker images -q localhost/pawl-restore-point:* | grep -F $(docker inspect -f '{{slice .Image 7 19}}' web) || true"));
    }

    [Fact]
    public async Task What_was_rolled_back_by_hand_does_not_return_unasked()
    {
        await RunOutdatedAsync("web");
        await UpdateAsync("web", "web:updated");

        (await PawlAsync("rollback web -y --settle 0")).Expect(0);

        Assert.Contains("pawl rollback", (await UpdateAsync("--all", "web:skipped")).ReasonFor("web"));
        await UpdateAsync("web --force", "web:updated");
        Assert.Matches(@"updated\s+web\s+update .*\n.*\n.*rolled-back\s+web\s+rollback ", (await PawlAsync("history")).Out);
    }

    [Fact]
    public async Task A_removed_container_comes_back_from_its_restore_point_even_after_its_image_was_pruned()
    {
        await RunOutdatedAsync("web", "--restart always -v /data");
        await ShellAsync("docker exec web sh -c 'echo precious >/data/file'");
        await UpdateAsync("web", "web:updated");
        await ShellAsync("docker rm -f web; docker image prune -af");

        (await PawlAsync("rollback web -y --settle 0")).Expect(0);

        Assert.Equal(("old precious", "web:running"), (await ShellAsync("docker exec web cat /www/index.html /data/file | xargs"), await ContainersAsync()));
    }

    [Fact]
    public async Task A_rollback_to_a_version_that_no_longer_works_is_itself_undone()
    {
        await RunAsync("web", await PublishAsync("web:latest", "old", """CMD ["sh", "-c", "test ! -e /data/v2 || exit 9; trap exit TERM; sleep 999 & wait"]"""), "-v /data");
        await PublishAsync("web:latest", "new");
        await UpdateAsync("web", "web:updated");
        await ShellAsync("docker exec web touch /data/v2");

        var ran = (await PawlAsync("rollback web -y --json")).Expect(1).ExpectOutcomes("web:failed");

        Assert.Contains("code 9", ran.ReasonFor("web"));
        Assert.Equal(("new", "web:running"), (await ServedAsync("web"), await ContainersAsync()));
        (await PawlAsync("rollback web --dry-run")).Expect(0);
    }

    [Fact]
    public async Task R40_a_clean_up_removes_only_replaced_images_that_nothing_needs()
    {
        await RunAsync("web", await PublishAsync("web:1", "used elsewhere"), "-l pawl.keep=1");
        await ShellAsync($"docker create --name other {Image("web:1")}; docker pull -q {await PublishAsync("foreign:1", "never Pawl's")}");
        foreach (var tag in new[] { "2", "3", "4", "5" })
        {
            await PublishAsync($"web:{tag}", tag);
            await UpdateAsync($"web --to {tag} --cleanup", "web:updated");
            await ShellAsync(tag == "2" ? $"docker tag {Image("web:2")} {Image("mine:kept")}" : "true");
        }

        Task<string> TagsAsync() => ShellAsync($"docker images --format '{{{{.Repository}}}}:{{{{.Tag}}}}' | sed -n 's|^{Image("")}||p' | sort | xargs");
        Assert.Equal("foreign:1 mine:kept web:1 web:2 web:4 web:5", await TagsAsync());

        Assert.Contains("would remove", (await PawlAsync("prune --keep 0 --dry-run")).Expect(0).Out);
        (await PawlAsync("prune --keep 0")).ExpectRefusal("--yes");
        Assert.Empty((await PawlAsync("prune --older-than 1d -y --json")).Json["pruned"]!.AsArray());
        var pruned = (await PawlAsync("prune --keep 0 -y --json")).Expect(0).Json["pruned"]!.AsArray();
        Assert.Equal("restore-point image", string.Join(' ', pruned.Select(each => (string?)each!["kind"])));
        Assert.Equal("foreign:1 mine:kept web:1 web:2 web:5", await TagsAsync());
    }

    [Fact]
    public async Task A_prune_that_waits_for_its_yes_spares_what_has_been_used_meanwhile()
    {
        await RunAsync("web", await PublishAsync("web:1", "1"));
        await PublishAsync("web:2", "2");
        await UpdateAsync("web --to 2", "web:updated");

        // The old image runs again, and then belongs to a new restore point.
        await (Shell($"""
            mkfifo keys; script -qfec '{Rig.PawlProgram} prune --keep 0' said <keys & exec 3>keys
            until grep -qs 'Go ahead' said; do kill -0 $! || exit; sleep 0.1; done
            {Rig.PawlProgram} rollback web --yes --settle 0; {Rig.PawlProgram} update web --to 2 --force --yes --settle 0
            printf 'y\n' >&3; wait $! || true
            """) with { Folder = Folder }).With("PAWL_STATE_DIR", StateFolder).With("TERM", "dumb").OutputAsync();

        Assert.Equal("2", await ServedAsync("web"));
        Assert.Contains("was left alone", await File.ReadAllTextAsync(Path.Combine(Folder, "said")));
        await ShellAsync($"docker image inspect {Image("web:1")}");
        (await PawlAsync("rollback web --yes --settle 0")).Expect(0);
        Assert.Equal("1", await ServedAsync("web"));
    }

    private async Task UpdateThroughAsync(string name, int versions)
    {
        for (var version = 1; version <= versions; version++)
        {
            await PublishAsync($"{name}:latest", $"v{version}");
            await UpdateAsync($"{name} --settle 0", $"{name}:updated");
        }
    }
}
