namespace Pawl.Tests.Scenarios;

public class UpdateTests : Scenario
{
    internal override bool SharesNetwork => true;

    [Fact]
    public async Task An_update_brings_the_new_image_and_leaves_nothing_behind()
    {
        await RunOutdatedAsync("web", "--restart always -p 127.0.0.1:8080:80", Healthy);

        var ran = await UpdateAsync("web", "web:updated");

        Assert.StartsWith("healthy after", ran.ReasonFor("web"));
        Assert.Equal((Image("web:latest"), Image("web:latest")), ((string?)ran.Json["updates"]![0]!["from"], (string?)ran.Json["updates"]![0]!["to"]));
        Assert.Equal("new", await ShellAsync("curl -s 127.0.0.1:8080"));
        Assert.Equal("web:running", await ContainersAsync());
        (await PawlAsync("check")).Expect(0);
        Assert.Equal("up to date", (await UpdateAsync("web", "web:skipped")).ReasonFor("web"));
        await UpdateAsync("--all", "");
        Assert.Equal("700 600", await ShellAsync($"stat -c %a {StateFolder} {StateFolder}/pawl.db | xargs"));
    }

    [Fact]
    public async Task A_container_stays_on_its_tag_unless_a_flag_or_its_own_label_allows_more()
    {
        await RunAsync("plain", await PublishAsync("app:1.0.0", "1.0.0"));
        await RunAsync("labelled", Image("app:1.0.0"), "-l pawl.strategy=Patch");
        await RunAsync("pinned", Image("app:1.0.0"), "-l pawl.strategy=pin");
        await PublishAsync("app:1.0.1", "1.0.1");
        await PublishAsync("app:1.1.0", "1.1.0");

        await UpdateAsync("--all", "labelled:updated pinned:skipped plain:skipped");
        await UpdateAsync("plain --strategy minor", "plain:updated");
        await UpdateAsync("pinned --to 1.0.1", "pinned:updated");

        Assert.Equal(("1.1.0", "1.0.1", "1.0.1"), (await ServedAsync("plain"), await ServedAsync("labelled"), await ServedAsync("pinned")));
        Assert.Equal(Image("app:1.1.0"), await InspectAsync("plain", "{{.Config.Image}}"));
        Assert.Contains("9.9", (await UpdateAsync("plain --to 9.9", "plain:failed")).ReasonFor("plain"));
    }

    [Fact]
    public async Task A_pin_by_tag_and_digest_gets_its_digest_renewed()
    {
        await ShellAsync($"docker pull -q {await PublishAsync("app:1", "old")}");
        var pinned = $"{Image("app:1")}@{(await InspectAsync(Image("app:1"), "{{index .RepoDigests 0}}")).Split('@')[1]}";
        await RunAsync("app", pinned);
        await PublishAsync("app:1", "new");

        await UpdateAsync("app", "app:updated");

        Assert.Equal("new", await ServedAsync("app"));
        Assert.Matches($"^{Image("app:1")}@sha256:(?!{pinned[^64..]})", await InspectAsync("app", "{{.Config.Image}}"));
        (await PawlAsync("rollback app --yes --settle 0")).Expect(0);
        Assert.Equal(pinned, await InspectAsync("app", "{{.Config.Image}}"));
    }

    [Fact]
    public async Task Nothing_changes_in_a_dry_run_or_without_a_yes()
    {
        await RunOutdatedAsync("web");
        const string Everything = "docker ps -aq --no-trunc | sort; docker images -aq --no-trunc | sort";
        var before = await ShellAsync(Everything);

        Assert.Matches(@"update\s+web\s+\S+ → new image", (await PawlAsync("update web --dry-run")).Expect(0).Out);
        Assert.StartsWith("dry run", (await UpdateAsync("--all --dry-run", "web:skipped")).ReasonFor("web"));
        (await PawlAsync("update web")).ExpectRefusal("no terminal", "--yes");
        (await PawlAsync("update --yes")).ExpectRefusal("No container was named", "--all");
        (await OnTerminal("update web", "n\n").RunAsync()).Expect(0);

        Assert.Equal(before, await ShellAsync(Everything));
    }

    [Fact]
    public async Task On_a_terminal_the_user_picks_from_a_list_and_answers_the_question()
    {
        await RunOutdatedAsync("first");
        await RunOutdatedAsync("second");
        var tmux = $"tmux -S {Folder}/tmux";
        Task SeeAsync(string text) => Rig.EventuallyAsync($"the screen shows {text}", async () => (await ShellAsync($"{tmux} capture-pane -p")).Contains(text, StringComparison.Ordinal));

        await ShellAsync($"unset NO_COLOR; PAWL_STATE_DIR={StateFolder} {tmux} new-session -d -x 120 -y 50 '{Rig.PawlProgram} update --settle 0; echo exit $?; sleep 600' >/dev/null 2>&1");
        await SeeAsync("Space ticks");
        await ShellAsync($"{tmux} send-keys Down Space Enter");
        await SeeAsync("Go ahead?");
        await ShellAsync($"{tmux} send-keys y Enter");
        await SeeAsync("exit 0");
        var screen = await ShellAsync($"{tmux} capture-pane -p -S -100");
        Assert.True(screen.Contains("100%", StringComparison.Ordinal), screen);
        await ShellAsync($"{tmux} kill-server");

        Assert.Equal(("old", "new"), (await ServedAsync("first"), await ServedAsync("second")));
    }

    [Fact]
    public async Task Bad_input_gives_one_message_and_changes_nothing()
    {
        await RunOutdatedAsync("web");
        await RunAsync("odd", Image("web:latest"), "-l pawl.stop-signal=LOUDLY");
        await File.WriteAllTextAsync(Path.Combine(Folder, "file"), "");
        await File.WriteAllTextAsync(Path.Combine(Directory.CreateDirectory(Path.Combine(Folder, "damaged")).FullName, "pawl.db"), new string('x', 5000));

        (await PawlAsync("update wbe -y")).ExpectRefusal("No container is named 'wbe'", "Did you mean 'web'");
        (await PawlAsync("update web --yse")).ExpectRefusal("does not know '--yse'", "--yes");
        (await PawlAsync("update web -y --settle soon --strategy big")).ExpectRefusal("--settle is 'soon'", "--strategy is 'big'");
        (await PawlAsync("update web --all")).ExpectRefusal("Both names and --all");
        (await PawlAsync("update --all -y --to 2")).ExpectRefusal("--to needs");
        (await PawlAsync("update odd -y")).ExpectRefusal("pawl.stop-signal is 'LOUDLY'", "SIGINT");
        (await PawlAsync("rollback web -y")).ExpectRefusal("no restore point");
        (await Update("web").With("PAWL_STATE_DIR", Path.Combine(Folder, "file", "state")).RunAsync()).ExpectRefusal("cannot be written", "PAWL_STATE_DIR");
        (await Update("web").With("PAWL_STATE_DIR", Path.Combine(Folder, "damaged")).RunAsync()).ExpectRefusal("pawl.db is damaged");
        (await Update("web").With("DOCKER_HOST", $"unix://{Folder}/none").RunAsync()).ExpectRefusal("There is no engine", "Start Docker");

        Assert.Equal(("odd:running web:running", "old"), (await ContainersAsync(), await ServedAsync("web")));
    }

    [Fact]
    public async Task An_unreachable_registry_fails_its_own_container_only()
    {
        await RunOutdatedAsync("web");
        await ShellAsync($"docker tag {Image("web:latest")} localhost:1/away:1");
        await RunAsync("away", "localhost:1/away:1", $"-l pawl.lookup.image=localhost:1/away");

        await UpdateAsync("--all --retries 0", "away:failed web:updated");
    }

    [Fact]
    public async Task Quiet_shows_only_the_result_and_verbose_shows_each_request()
    {
        await RunOutdatedAsync("web");

        var quiet = (await PawlAsync("update web -y -q --settle 0")).Expect(0);

        Assert.Equal("", quiet.Error);
        Assert.StartsWith("updated", quiet.Out);
        Assert.Contains("engine: GET /containers/json", (await PawlAsync("recover -v")).Expect(0).Error);
    }

    private Launch OnTerminal(string arguments, string typed) =>
        new Launch("script", "-qec", $"{Rig.PawlProgram} {arguments}", "/dev/null") { Input = typed }.With("PAWL_STATE_DIR", StateFolder).With("TERM", "dumb");
}
