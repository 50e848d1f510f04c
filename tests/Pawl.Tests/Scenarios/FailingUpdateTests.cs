namespace Pawl.Tests.Scenarios;

public class FailingUpdateTests : Scenario
{
    internal override bool SharesNetwork => true;

    [Theory]
    [InlineData(Crashes, "", "it exited with code 3", "cannot read the config")]
    [InlineData(Crashes, "--restart always", "restart", "cannot read the config")]
    [InlineData(Unhealthy, "-l pawl.health-timeout=4s", "it was unhealthy after", "the database is away")]
    [InlineData("""CMD ["/no/such/program"]""", "", "could not start", "/no/such/program")]
    [InlineData("""CMD ["sh", "-c", "sleep 1; echo late; exit 0"]""", "-t", "it exited with code 0", "late")]
    public async Task R26_a_failing_image_is_rolled_back_and_not_tried_again(string fault, string options, string verdict, string evidence)
    {
        await RunOutdatedAsync("web", options, fault);
        const string Identity = "{{.Id}} {{.Name}} {{.HostConfig.RestartPolicy}} {{.State.Status}}";
        var before = await InspectAsync("web", Identity);

        var reason = (await UpdateAsync("web --settle 20s", "web:rolled-back")).ReasonFor("web");

        Assert.Contains(verdict, reason);
        Assert.Contains(evidence, reason);
        Assert.Equal((before, "web:running"), (await InspectAsync("web", Identity), await ContainersAsync()));
        Assert.Equal(await InspectAsync("web", "{{.Image}}"), await InspectAsync(Image("web:latest"), "{{.Id}}"));
        Assert.Contains("--force", (await UpdateAsync("web", "web:skipped")).ReasonFor("web"));
    }

    [Fact]
    public async Task A_rejected_image_is_tried_when_the_user_insists_and_the_next_one_by_itself()
    {
        await RunOutdatedAsync("web", "", Crashes);
        await UpdateAsync("--all --settle 20s", "web:rolled-back");
        await UpdateAsync("--all --force --settle 20s", "web:rolled-back");
        Assert.Contains("rolled back", (await PawlAsync("check")).Expect(2).Out);

        await PublishAsync("web:latest", "mended");

        await UpdateAsync("--all", "web:updated");
        Assert.Equal("updated rolled-back rolled-back", string.Join(' ', (await PawlAsync("history web --json")).Json["history"]!.AsArray().Select(entry => (string?)entry!["outcome"])));
    }

    [Fact]
    public async Task A_crash_before_the_first_look_counts_too()
    {
        await RunOutdatedAsync("web", "--restart always", """CMD ["sh", "-c", "test -e /ran || { touch /ran; exit 1; }; trap exit TERM; sleep 999 & wait"]""");
        await using var proxy = await EngineProxy.StartAsync(async call =>
        {
            var answer = await call.AskEngineAsync();
            await Rig.EventuallyAsync("it is up again", async () => !call.Is("(?<!0{64})/start$") || await InspectAsync("web", "{{.State.Status}} {{.RestartCount}} {{.Path}} {{.Args}}") is var now
                && (now.StartsWith("running 1", StringComparison.Ordinal) || !now.Contains("/ran", StringComparison.Ordinal)));
            await call.AnswerAsync(answer);
        });

        Assert.Contains("was restarted", (await Update("web").With("DOCKER_HOST", proxy.Address).RunAsync()).ExpectOutcomes("web:rolled-back").ReasonFor("web"));
    }

    [Fact]
    public async Task A_slow_starter_gets_its_whole_health_timeout()
    {
        await RunOutdatedAsync("web", "", """CMD ["sh", "-c", "trap exit TERM; sleep 2; touch /ready; sleep 999 & wait"]""", "HEALTHCHECK --interval=100ms --retries=1 CMD test -e /ready");

        Assert.StartsWith("healthy after", (await UpdateAsync("web", "web:updated")).ReasonFor("web"));
    }

    [Fact]
    public async Task With_rollback_never_the_new_version_stays_and_can_be_rolled_back_by_hand()
    {
        await RunOutdatedAsync("web", "-l pawl.rollback=never", Unhealthy);

        Assert.Contains("rollback is 'never'", (await UpdateAsync("web --health-timeout 1s", "web:failed")).ReasonFor("web"));

        Assert.Equal(("new", "web:running"), (await ServedAsync("web"), await ContainersAsync()));
        (await PawlAsync("rollback web -y --settle 0")).Expect(0);
        Assert.Equal("old", await ServedAsync("web"));
    }

    [Fact]
    public async Task Log_lines_in_a_reason_hold_no_secret_and_cannot_steer_the_terminal()
    {
        await RunOutdatedAsync("web", "-e DB_PASSWORD=hunter22", """CMD ["sh", "-c", "printf '\\033[31m[red]%s db://me:swordfish@db\\n' $DB_PASSWORD; exit 1"]""");

        var ran = (await PawlAsync("update web -y -v")).Expect(1);

        Assert.Contains("[red]*** db://me:***@db", ran.Out);
        Assert.DoesNotMatch("hunter22|swordfish|\e", ran + (await PawlAsync("history --json")).Out);
    }

    [Fact]
    public async Task R25_a_replacement_that_cannot_be_created_leaves_the_old_container_untouched()
    {
        var source = Directory.CreateDirectory(Path.Combine(Folder, "source"));
        await RunOutdatedAsync("web", $"--mount type=bind,src={source.FullName},dst=/data");
        var started = await InspectAsync("web", "{{.State.StartedAt}}");
        source.Delete();

        Assert.Matches("bind source path does not exist.*nothing was changed", (await UpdateAsync("web", "web:failed")).ReasonFor("web"));

        Assert.Equal((started, "web:running"), (await InspectAsync("web", "{{.State.StartedAt}}"), await ContainersAsync()));
        source.Create();
        await UpdateAsync("web", "web:updated");
    }

    [Fact]
    public async Task R27_a_removal_that_fails_does_not_cancel_the_replacement()
    {
        await RunOutdatedAsync("web");
        var old = await InspectAsync("web", "{{.Id}}");
        await using var proxy = await EngineProxy.StartAsync(call => call.Is($"^DELETE /containers/{old}") ? call.RefuseAsync(500, "device or resource busy") : call.PassAsync());

        var ran = (await Update("web").With("DOCKER_HOST", proxy.Address).RunAsync()).ExpectOutcomes("web:updated");

        Assert.Contains("pawl recover", ran.Error);
        (await PawlAsync("recover")).Expect(0);
        Assert.Equal(("new", "web:running"), (await ServedAsync("web"), await ContainersAsync()));
    }

    [Fact]
    public async Task R27_the_replacement_serves_while_a_removal_takes_its_time()
    {
        await RunOutdatedAsync("web");

        var ran = await Killer.MeanwhileAsync(Update("web"), "^DELETE /containers", async _ => Assert.Equal("new", await ServedAsync("web")));

        ran.ExpectOutcomes("web:updated");
    }

    [Theory]
    [InlineData("INT")]
    [InlineData("TERM")]
    public async Task An_interrupt_undoes_the_update_and_holds_nothing_against_the_image(string signal)
    {
        await RunOutdatedAsync("web", "--restart unless-stopped");

        var ran = await Killer.MeanwhileAsync(Update("web --settle 5m"), "/start$", pawl => pawl.SignalAsync(signal));

        Assert.Contains("interrupted", ran.Expect(1).ExpectOutcomes("web:rolled-back").ReasonFor("web"));
        Assert.Equal(("old", "web:running", "unless-stopped"), (await ServedAsync("web"), await ContainersAsync(), await InspectAsync("web", "{{.HostConfig.RestartPolicy.Name}}")));
        await UpdateAsync("web", "web:updated");
    }
}
