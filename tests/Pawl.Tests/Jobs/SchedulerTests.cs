using System.Collections.Concurrent;
using Microsoft.Extensions.Time.Testing;
using Pawl.Jobs;
using Pawl.Schedules;
using Pawl.Store;
using Pawl.Tests.Notifications;

namespace Pawl.Tests.Jobs;

public sealed class SchedulerTests : IDisposable
{
    private readonly FakeTimeProvider time = new(new DateTimeOffset(2026, 3, 23, 12, 0, 30, TimeSpan.Zero));
    private readonly ConcurrentQueue<string> ran = [];
    private readonly State state;
    private CancellationTokenSource stop = new();
    private Scheduler scheduler;

    public SchedulerTests()
    {
        state = State.Open(Rig.NewFolder(), "", time);
        scheduler = NewScheduler();
    }

    private IEnumerable<string> History => state.History.Latest(null, 2000).Reverse().Select(entry => $"{entry.Name} {entry.Outcome}");

    public void Dispose()
    {
        stop.Dispose();
        state.Dispose();
    }

    [Fact]
    public async Task A_job_runs_at_its_time_in_the_zone_of_the_file()
    {
        scheduler.Offer("file", [Counting("nightly", "0 2 * * *")]);
        await PassAsync(TimeSpan.Zero);
        await PassAsync(new TimeSpan(12, 59, 0));
        Assert.Empty(ran);

        await PassAsync(TimeSpan.FromMinutes(1));
        await PassAsync(TimeSpan.FromMinutes(1));
        Assert.Equal(["nightly by pawl serve"], ran);
        Assert.Equal(["nightly succeeded"], History);
        Assert.Equal(new DateTimeOffset(2026, 3, 25, 1, 0, 0, TimeSpan.Zero).ToUnixTimeMilliseconds(), state.Jobs.Find("NIGHTLY")!.DueAt);
    }

    [Fact]
    public async Task An_interval_begins_at_once_and_outlasts_a_restart()
    {
        Job[] jobs = [Counting("often", null) with { Interval = TimeSpan.FromHours(1) }];
        scheduler.Offer("file", jobs);
        await PassAsync(TimeSpan.Zero);
        await RestartAsync(TimeSpan.FromMinutes(30), jobs);
        Assert.Single(ran);

        await PassAsync(TimeSpan.FromMinutes(30));
        Assert.Equal(2, ran.Count);
    }

    [Fact]
    public async Task Many_missed_runs_are_made_up_for_by_one_unless_the_job_says_otherwise()
    {
        Job[] jobs = [Counting("backup", "0 2 * * *"), Counting("report", "0 2 * * *") with { CatchesUp = false }];
        scheduler.Offer("file", jobs);
        await PassAsync(TimeSpan.Zero);
        await RestartAsync(TimeSpan.FromDays(5), jobs);
        await RestartAsync(TimeSpan.FromMinutes(1), jobs);
        Assert.Equal(["backup by pawl serve"], ran);
    }

    [Fact]
    public async Task A_long_job_does_not_overlap_itself_and_holds_up_only_its_lane()
    {
        var (slow, began, release) = Held("slow");
        scheduler.Offer("file", [slow with { Lane = "disk" }, Counting("next", "* * * * *") with { Lane = "disk" }, Counting("other", "* * * * *")]);
        scheduler.Step(stop.Token);
        time.Advance(TimeSpan.FromMinutes(1));
        scheduler.Step(stop.Token);
        await began;
        var asked = new[] { scheduler.RunNow("slow", "ann")!, scheduler.RunNow("SLOW", "bob")! };
        for (var other = scheduler.RunNow("other", "ann")!; !other.IsCompleted; await Task.Delay(10, stop.Token))
        {
            time.Advance(TimeSpan.FromMinutes(1));
            scheduler.Step(stop.Token);
        }

        Assert.Equal(["slow by pawl serve"], ran.Where(run => !run.StartsWith("other", StringComparison.Ordinal)));
        Assert.Null(await new JobRunner(state, () => Desk.Settings(""), Log.Silent, time).RunAsync(slow, "a command", stop.Token));

        release();
        await scheduler.Work;
        await PassAsync(TimeSpan.Zero);
        await PassAsync(TimeSpan.Zero);
        await Task.WhenAll(asked);
        Assert.Equal(["next by pawl serve", "slow by ann", "slow by pawl serve"], ran.Where(run => !run.StartsWith("other", StringComparison.Ordinal)).Order());
    }

    [Fact]
    public async Task A_run_that_a_shutdown_cuts_short_is_made_up_for_and_a_killed_one_is_a_failure()
    {
        var (slow, began, _) = Held("slow");
        scheduler.Offer("file", [slow with { Cron = Cron.Parse("0 2 * * *") }]);
        scheduler.Step(stop.Token);
        time.Advance(TimeSpan.FromHours(14));
        scheduler.Step(stop.Token);
        await began;
        await RestartAsync(TimeSpan.FromMinutes(1), [Counting("slow", "0 2 * * *")]);
        Assert.Equal(["slow skipped", "slow succeeded"], History);

        state.Jobs.Change("slow", row => row with { RunningSince = 1 });
        await RestartAsync(TimeSpan.FromMinutes(1), [Counting("slow", "0 2 * * *")]);
        Assert.Equal(["slow skipped", "slow succeeded", "slow failed"], History);
        Assert.Contains("killed", state.Jobs.Find("slow")!.Reason, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_timeout_and_a_fault_end_as_failures()
    {
        var (slow, began, _) = Held("slow");
        scheduler.Offer("file", [slow with { Cron = null, Timeout = TimeSpan.FromMinutes(5) }, new Job("broken", "test", (_, _) => throw new ProblemException("The disk is full.", "Free some."))]);
        var runs = Task.WhenAll(scheduler.RunNow("slow", "ann")!, scheduler.RunNow("broken", "ann")!);
        scheduler.Step(stop.Token);
        await began;
        time.Advance(TimeSpan.FromMinutes(5));
        Assert.Equal([JobResult.Failed("It was stopped at its timeout of 5 min."), JobResult.Failed("The disk is full. Free some.")], await runs);
        Assert.Null(scheduler.RunNow("unknown", "ann"));
    }

    [Fact]
    public async Task An_edit_moves_a_job_and_a_job_that_has_gone_is_forgotten()
    {
        scheduler.Offer("file", [Counting("moved", "0 2 * * *"), Counting("dropped", "0 2 * * *")]);
        scheduler.Offer("stacks", [Counting("cron", "0 2 * * *")]);
        await PassAsync(TimeSpan.Zero);
        scheduler.Offer("file", [Counting("moved", "5 13 * * *")]);
        await PassAsync(TimeSpan.Zero);
        await PassAsync(TimeSpan.FromMinutes(5));
        Assert.Equal(["moved by pawl serve"], ran);
        Assert.Equal(["cron", "moved"], state.Jobs.All().Select(row => row.Name));
    }

    [Fact]
    public async Task Routine_runs_reach_the_history_only_when_they_end_otherwise()
    {
        var results = new Queue<JobResult>([JobResult.Succeeded("3 up"), JobResult.Succeeded("4 up"), JobResult.Failed("web"), JobResult.Failed("web"), JobResult.Failed("db"), JobResult.Succeeded("4 up")]);
        scheduler.Offer("file", [new Job("watch", "test", (_, _) => Task.FromResult(results.Dequeue() with { IsRoutine = true })) { Interval = TimeSpan.FromMinutes(1) }]);
        while (results.Count > 0)
        {
            await PassAsync(TimeSpan.FromMinutes(1));
        }

        Assert.Equal(["watch succeeded", "watch failed", "watch failed", "watch succeeded"], History);
        Assert.Equal(6, state.Jobs.Find("watch")!.Runs);
    }

    [Fact]
    public async Task Of_two_servers_on_one_state_only_one_runs_the_jobs()
    {
        var second = NewScheduler();
        Array.ForEach([scheduler, second], each => each.Offer("file", [Counting("nightly", "0 2 * * *") with { RunsAtStart = true }]));
        await PassAsync(TimeSpan.Zero);
        second.Step(stop.Token);
        await second.StopAsync();
        Assert.Single(ran);
        Assert.True(Scheduler.IsAtWork(state.Folder));

        await scheduler.StopAsync();
        Assert.False(Scheduler.IsAtWork(state.Folder));
    }

    private Scheduler NewScheduler()
    {
        var settings = Desk.Settings("timezone: Europe/Berlin");
        return new Scheduler(state, () => settings, Log.Silent, time);
    }

    private Job Counting(string name, string? cron) => new(name, "test", (call, _) =>
    {
        ran.Enqueue($"{name} by {call.Actor}");
        return Task.FromResult(JobResult.Succeeded("done"));
    })
    { Cron = cron is null ? null : Cron.Parse(cron) };

    private (Job Job, Task Began, Action Release) Held(string name)
    {
        var (began, released, counting) = (new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously), new TaskCompletionSource(), Counting(name, "* * * * *"));
        async Task<JobResult> WorkAsync(JobCall call, CancellationToken ct)
        {
            var result = await counting.Work(call, ct);
            began.TrySetResult();
            await released.Task.WaitAsync(ct);
            return result;
        }

        return (counting with { Work = WorkAsync }, began.Task, released.SetResult);
    }

    private Task PassAsync(TimeSpan span)
    {
        time.Advance(span);
        scheduler.Step(stop.Token);
        return scheduler.Work;
    }

    private async Task RestartAsync(TimeSpan downtime, IEnumerable<Job> jobs)
    {
        await stop.CancelAsync();
        await scheduler.StopAsync();
        stop.Dispose();
        (stop, scheduler) = (new CancellationTokenSource(), NewScheduler());
        scheduler.Offer("file", jobs);
        await PassAsync(downtime);
    }
}
