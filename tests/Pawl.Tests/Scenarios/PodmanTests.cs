using System.Collections.Concurrent;
using Pawl.Text;

namespace Pawl.Tests.Scenarios;

public sealed class PodmanTests : PodmanScenario
{
    [Fact]
    public async Task Check_update_rollback_and_prune_work()
    {
        // The other tests' restore points would be counted below.
        await ShellAsync("podman rmi --all --force");
        await RunOutdatedOnPodmanAsync("--restart always -p 18080:80");
        Assert.True((await PawlAsync($"check --json {Host}")).Expect(2).Json.Objects("workloads").Single().Flag("pull"));

        await UpdateAsync($"--all {Host}", "web:updated");
        Assert.Equal("new", await ShellAsync("podman exec web cat /www/index.html"));
        (await PawlAsync($"check {Host}")).Expect(0);

        (await PawlAsync($"rollback web --yes --settle 0s {Host}")).Expect(0);
        Assert.Equal("old", await ShellAsync("podman exec web cat /www/index.html"));
        Assert.Equal("always", (await PodmanInspectAsync("web")).String("HostConfig", "RestartPolicy", "Name"));

        await UpdateAsync($"web --force {Host}", "web:updated");
        (await PawlAsync($"prune --keep 0 --yes {Host}")).Expect(0);
        Assert.Equal("1", await ShellAsync($"podman images --format '{{{{.Repository}}}} {{{{.ID}}}}' | grep -e {Image("web")} -e restore-point | cut -d' ' -f2 | sort -u | wc -l"));
        Assert.Equal("web:running", await PodmanContainersAsync());
    }

    [Fact]
    public async Task A_failing_image_is_rolled_back()
    {
        await RunOutdatedOnPodmanAsync("--restart always", Crashes);
        var old = (await PodmanInspectAsync("web")).String("Id");

        Assert.Contains("cannot read the config", (await UpdateAsync($"web --settle 10s {Host}", "web:rolled-back")).ReasonFor("web"));
        Assert.Equal((old, "web:running"), ((await PodmanInspectAsync("web")).String("Id"), await PodmanContainersAsync()));
    }

    [Fact]
    public async Task A_question_that_trips_over_an_ending_process_is_repeated_and_one_that_keeps_failing_is_told()
    {
        await RunOutdatedOnPodmanAsync("--restart always", Crashes);
        var (trips, isStuck) = (new ConcurrentDictionary<string, bool>(), false);
        await using var proxy = await EngineProxy.StartAsync(
            call => call.Is("GET /containers/.*json") && (isStuck || trips.AddOrUpdate(call.Line, true, (_, did) => !did)) ? call.RefuseAsync(500, "read /proc/330/cgroup: no such process") : call.PassAsync(),
            Socket);

        Assert.Contains("cannot read the config", (await UpdateAsync($"web --settle 10s --host {proxy.Address}", "web:rolled-back")).ReasonFor("web"));
        Assert.Equal("web:running", await PodmanContainersAsync());

        isStuck = true;
        (await PawlAsync($"check --host {proxy.Address}")).ExpectRefusal("could not list containers", "no such process");
    }

    [Fact]
    public async Task Health_checks_are_run_where_no_timer_runs_them()
    {
        await RunOutdatedOnPodmanAsync("", Healthy);
        Assert.Contains("healthy after", (await UpdateAsync($"web {Host}", "web:updated")).ReasonFor("web"));

        await PublishAsync("web:latest", "sick", Unhealthy);
        Assert.Contains("the database is away", (await UpdateAsync($"web --health-timeout 6s {Host}", "web:rolled-back")).ReasonFor("web"));
    }

    [Theory]
    [InlineData(@"POST /containers/create\?name=web")]
    [InlineData(@"POST /containers/\w+/rename\?name=web.pawl-old")]
    [InlineData(@"POST /containers/\w+/stop")]
    [InlineData(@"POST /containers/\w+/start")]
    public async Task A_killed_update_is_recovered(string step)
    {
        await RunOutdatedOnPodmanAsync("--restart always -v data:/data");
        await ShellAsync("podman exec web touch /data/f");
        var reached = new TaskCompletionSource();
        await using var proxy = await EngineProxy.StartAsync(async call =>
        {
            var answer = await call.AskEngineAsync();
            await (call.Is(step) && answer.IsSuccessStatusCode && reached.TrySetResult() ? Task.Delay(Timeout.Infinite, call.Context.RequestAborted) : call.AnswerAsync(answer));
        }, Socket);
        using (Update($"web --host {proxy.Address}").Start())
        {
            await reached.Task.WaitAsync(TimeSpan.FromMinutes(10));
        }

        Directory.Delete(StateFolder, recursive: true);
        await PawlAsync($"recover {Host}");
        Assert.Equal(("web:running", "f"), (await PodmanContainersAsync(), await ShellAsync("podman exec web ls /data")));
        Assert.Equal("always", (await PodmanInspectAsync("web")).String("HostConfig", "RestartPolicy", "Name"));
    }

    [Fact]
    public async Task From_version_5_1_a_parked_container_loses_its_restart_policy()
    {
        await RunOutdatedOnPodmanAsync("--restart always");
        var sent = new List<string>();
        await using var proxy = await EngineProxy.StartAsync(async call =>
        {
            if (call.Is(@"POST /containers/\w+/update"))
            {
                sent.Add(Json.TryParse(System.Text.Encoding.UTF8.GetString(await call.BodyAsync())).String("RestartPolicy", "Name"));
                return;
            }

            var answer = await call.AskEngineAsync();
            answer.Headers.Remove("Libpod-API-Version");
            answer.Headers.Add("Libpod-API-Version", "5.1.0");
            await call.AnswerAsync(answer);
        }, Socket);

        await UpdateAsync($"web --host {proxy.Address}", "web:updated");
        Assert.Contains("no", sent);
    }
}
