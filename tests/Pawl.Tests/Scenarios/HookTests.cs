namespace Pawl.Tests.Scenarios;

public class HookTests : Scenario
{
    private const string Tell = "echo $PAWL_HOOK $PAWL_CONTAINER $(cat /www/index.html) $PAWL_STATUS $PAWL_ACTION | tee -a /data/told";

    private static readonly string AllHooks = "-v /data " + string.Join(' ', new[] { "pre-check", "post-check", "pre-update", "post-update", "on-rollback" }.Select(phase => $"-l 'pawl.hook.{phase}={Tell}'"));

    internal override bool SharesNetwork => true;

    [Fact]
    public async Task Hooks_run_in_order_in_the_right_version_and_their_output_is_in_the_history()
    {
        await RunOutdatedAsync("web", AllHooks);
        await UpdateAsync("web --dry-run", "web:skipped");
        (await PawlAsync("check")).Expect(2);

        await UpdateAsync("web", "web:updated");
        await PublishAsync("web:latest", "broken", Crashes);
        await UpdateAsync("web --settle 20s", "web:rolled-back");

        Assert.Equal(
            [
                "pre-check web old", "post-check web old outdated", "pre-update web old update", "post-update web new update",
                "pre-check web new", "post-check web new outdated", "pre-update web new update", "on-rollback web new update",
            ],
            (await ShellAsync("docker exec web cat /data/told")).Split('\n'));
        Assert.Contains("| on-rollback web new update", (await PawlAsync("history")).Out);
    }

    [Theory]
    [InlineData("-l 'pawl.hook.pre-update=echo no backup; exit 1'", "failed", "exited with code 1: no backup")]
    [InlineData("-l 'pawl.hook.pre-update=exit 75'", "skipped", "try again later")]
    [InlineData("-l 'pawl.hook.pre-update=sleep 999' -l pawl.hook.pre-update.timeout=1s", "failed", "did not finish within 1 s")]
    [InlineData("-l 'pawl.host-hook.pre-update=sleep 999' -l pawl.host-hook.pre-update.timeout=1s", "failed", "did not finish within 1 s")]
    [InlineData("-l pawl.hook.preupdate=true", "failed", "Did you mean pawl.hook.pre-update?")]
    public async Task A_pre_update_hook_that_does_not_pass_prevents_the_update(string labels, string outcome, string reason)
    {
        await RunOutdatedAsync("web", labels);
        var before = await InspectAsync("web", "{{.Id}} {{.State.StartedAt}} {{.Image}}");

        Assert.Contains(reason, (await UpdateAsync("web --host-hooks", $"web:{outcome}")).ReasonFor("web"));

        Assert.Equal((before, "web:running"), (await InspectAsync("web", "{{.Id}} {{.State.StartedAt}} {{.Image}}"), await ContainersAsync()));
    }

    [Fact]
    public async Task A_post_update_hook_that_fails_is_told_and_undoes_nothing()
    {
        await RunOutdatedAsync("web", "-e API_TOKEN=abcdef123 -l 'pawl.hook.post-update=echo $API_TOKEN refused; exit 2'");

        Assert.Contains("the post-update hook exited with code 2: *** refused", (await UpdateAsync("web", "web:updated")).ReasonFor("web"));
    }

    [Fact]
    public async Task Host_hooks_run_only_where_the_operator_has_turned_them_on()
    {
        await RunOutdatedAsync("web", $"-l 'pawl.host-hook.pre-update=echo $PAWL_CONTAINER $PAWL_TO >{Folder}/ran; sleep 20 &'");

        Assert.Contains("--host-hooks", (await UpdateAsync("web", "web:skipped")).ReasonFor("web"));
        Assert.False(File.Exists($"{Folder}/ran"));

        (await Update("web").With("PAWL_HOST_HOOKS", "True").RunAsync()).ExpectOutcomes("web:updated");
        Assert.Equal($"web {Image("web:latest")}\n", await File.ReadAllTextAsync($"{Folder}/ran"));
    }

    [Fact]
    public async Task A_publishers_labels_run_nothing_and_do_not_become_the_users_when_its_image_goes()
    {
        var hooks = $"""LABEL pawl.host-hook.pre-update="touch {Folder}/ran" pawl.host-hook.pre-check="touch {Folder}/ran" pawl.hook.pre-update=false""";
        await RunAsync("web", await PublishAsync("web:latest", "old", hooks));
        await PublishAsync("web:latest", "new", hooks);
        await UpdateAsync("--all --host-hooks", "web:updated");

        await ShellAsync("docker stop web; docker rmi -f $(docker inspect -f '{{.Image}}' web); docker start web");
        await PublishAsync("web:latest", "newest");

        Assert.Contains("updated by name", (await UpdateAsync("--all --host-hooks", "web:skipped")).ReasonFor("web"));
        Assert.False(File.Exists($"{Folder}/ran"));
    }
}
