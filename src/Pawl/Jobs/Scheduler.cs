using Pawl.Events;
using Pawl.Notifications;
using Pawl.Schedules;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Jobs;

/// <summary>A run has begun or ended.</summary>
internal sealed record JobChanged(string Name) : PawlEvent;

/// <summary>Starts each job when it is due, beside all other work, and never while it still runs. Any thread may offer jobs and ask for runs.</summary>
internal sealed class Scheduler(State state, Func<NotifySettings> notify, Log log, TimeProvider time, EventStream? events = null)
{
    /// <summary>Who the history names for a run that its schedule began.</summary>
    public const string Actor = "pawl serve";

    private const string LockName = "scheduler";

    /// <summary>A source may need a while to find its jobs. After this, those that nobody offers have gone.</summary>
    private static readonly TimeSpan Muster = TimeSpan.FromMinutes(10);

    private readonly Lock gate = new();
    private readonly Dictionary<string, IReadOnlyList<Job>> sources = [];
    private readonly Dictionary<string, Slot> slots = new(StringComparer.OrdinalIgnoreCase);
    private readonly JobRunner runner = new(state, notify, log, time) { Changed = name => events?.Publish(new JobChanged(name)) };
    private readonly TaskCompletionSource stopped = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly DateTimeOffset began = time.GetUtcNow();

    private IDisposable? claim;
    private Task? delivering;
    private long revision = -1;
    private bool hasSwept;
    private int refusals;

    /// <summary>Of all sources. Where two have one name, the first holds.</summary>
    public IReadOnlyList<Job> Jobs
    {
        get
        {
            lock (gate)
            {
                return [.. sources.Values.SelectMany(jobs => jobs).DistinctBy(job => job.Name, StringComparer.OrdinalIgnoreCase)];
            }
        }
    }

    /// <summary>The runs that are under way.</summary>
    public Task Work
    {
        get
        {
            lock (gate)
            {
                return Task.WhenAll(slots.Values.Select(slot => slot.Run));
            }
        }
    }

    /// <summary>Raised at the start of each step, for a source that looks whether its jobs have changed.</summary>
    public event Action? Stepping;

    /// <summary>Whether a server keeps the schedule of this state folder.</summary>
    public static bool IsAtWork(string stateFolder)
    {
        using var free = SwapLock.TryTake(stateFolder, LockName);
        return free is null;
    }

    public IReadOnlyList<JobView> Views() => [.. Jobs.Select(job => JobView.Of(job, state.Jobs.Find(job.Name), isServed: true, state.Folder))];

    /// <summary>Replaces the jobs that <paramref name="source"/> offered before. A job keeps its place while its name and schedule stay, and a run that has begun goes on.</summary>
    public void Offer(string source, IEnumerable<Job> jobs)
    {
        lock (gate)
        {
            sources[source] = [.. jobs];
            foreach (var twice in sources.Values.SelectMany(each => each).CountBy(job => job.Name, StringComparer.OrdinalIgnoreCase).Where(count => count.Value > 1))
            {
                log.WarnOnce($"Two jobs are named {Printable.Line(twice.Key, 80)}, and only the first runs. Rename one.");
            }
        }
    }

    /// <summary>Runs it at the next step. If it is running, it runs once more afterwards, however many ask meanwhile.</summary>
    /// <returns>The end of that run, or null where there is no such job.</returns>
    public Task<JobResult>? RunNow(string name, string actor)
    {
        lock (gate)
        {
            return Jobs.FirstOrDefault(job => job.Name.Equals(name, StringComparison.OrdinalIgnoreCase)) is { } found ? SlotOf(found).Ask(actor) : null;
        }
    }

    /// <summary>Begins what is due. It never throws, and waits for nothing.</summary>
    /// <param name="ct">Stops the runs.</param>
    public void Step(CancellationToken ct)
    {
        try
        {
            Stepping?.Invoke();
            lock (gate)
            {
                if (!ct.IsCancellationRequested && (slots.Count > 0 || sources.Values.Any(jobs => jobs.Count > 0) || (!hasSwept && time.GetUtcNow() >= began + Muster)) && Claim())
                {
                    Advance(time.GetUtcNow(), ct);
                }
            }
        }
        catch (Exception cause)
        {
            log.WarnOnce($"No job can be begun. {cause.Message}");
            log.Debug(cause.ToString());
        }
    }

    /// <summary>Waits for the runs, whose token the caller has cancelled, and gives their messages a moment.</summary>
    public async Task StopAsync()
    {
        await Work;
        lock (gate)
        {
            slots.Values.ToList().ForEach(slot => slot.TakeAsker()?.Answer.TrySetResult(JobResult.Skipped("The server is stopping.")));
        }

        stopped.TrySetResult();
        await (delivering ?? Task.CompletedTask);
        Interlocked.Exchange(ref claim, null)?.Dispose();
    }

    private static string Fingerprint(Job job) => $"{job.Cron} {job.Interval}";

    private async Task DeliverAsync()
    {
        using var closing = new CancellationTokenSource();
        var sending = runner.Notifier.RunAsync(closing.Token);
        await stopped.Task;
        closing.CancelAfter(TimeSpan.FromSeconds(3));
        await ((Task)runner.Notifier.DeliverAsync(closing.Token)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await closing.CancelAsync();
        await sending;
    }

    private bool Claim()
    {
        claim ??= SwapLock.TryTake(state.Folder, LockName);
        if (claim is null && sources.Values.Any(jobs => jobs.Count > 0) && ++refusals > 1)
        {
            // A command that asks whether a server runs holds the lock for a moment too.
            slots.Values.ToList().ForEach(slot => slot.TakeAsker()?.Answer.TrySetResult(JobResult.Skipped("Another server runs the jobs of this state folder.")));
            log.WarnOnce($"Another server runs the jobs of {state.Folder}, so this one runs none for now.");
        }

        return claim is not null;
    }

    private Slot SlotOf(Job job) => slots.TryGetValue(job.Name, out var slot) ? slot : slots[job.Name] = new Slot(job);

    private void Advance(DateTimeOffset now, CancellationToken ct)
    {
        var (jobs, settings) = (Jobs, notify());
        DropWhatHasGone(jobs, now);
        if (jobs.Count == 0)
        {
            (slots.Count == 0 ? Interlocked.Exchange(ref claim, null) : null)?.Dispose();
            return;
        }

        if (!ReferenceEquals(runner.Notifier.Settings, settings))
        {
            runner.Notifier.Settings = settings;
        }

        delivering ??= Task.Run(DeliverAsync, CancellationToken.None);
        HearCommands(jobs);
        foreach (var job in jobs)
        {
            var slot = SlotOf(job);
            slot.Job = job;
            Plan(slot, settings.Zone, now);
            if (slot.IsWanted && slot.Run.IsCompleted && (job.Lane is null || slots.Values.All(other => other.Run.IsCompleted || other.Job.Lane != job.Lane)))
            {
                var (asker, owed) = (slot.TakeAsker(), slot.Owed);
                slot.Owed = null;
                slot.Run = Task.Run(() => RunAsync(slot, job, asker, owed, ct), CancellationToken.None);
            }
        }
    }

    private void DropWhatHasGone(IReadOnlyList<Job> jobs, DateTimeOffset now)
    {
        var names = jobs.Select(job => job.Name).ToHashSet(StringComparer.OrdinalIgnoreCase);
        foreach (var (name, slot) in slots.Where(each => !names.Contains(each.Key) && each.Value.Run.IsCompleted).ToList())
        {
            runner.Forget(name);
            slots.Remove(name);
            slot.TakeAsker()?.Answer.TrySetResult(JobResult.Skipped("The job has been removed."));
        }

        if (!hasSwept && now >= began + Muster)
        {
            state.Jobs.All().Where(row => row.Schedule is not null && !names.Contains(row.Name) && !slots.ContainsKey(row.Name)).ToList().ForEach(row => runner.Forget(row.Name));
            hasSwept = true;
        }
    }

    /// <summary><c>pawl job run</c> leaves its wish in the state, or the messages of its own run.</summary>
    private void HearCommands(IReadOnlyList<Job> jobs)
    {
        if (state.Revision is var latest && latest == revision)
        {
            return;
        }

        foreach (var job in jobs)
        {
            if (state.Jobs.Find(job.Name)?.AskedBy is { } actor)
            {
                state.Jobs.Change(job.Name, row => row with { AskedBy = null });
                _ = SlotOf(job).Ask(actor);
            }
        }

        runner.Notifier.Flush();
        revision = latest;
    }

    private void Plan(Slot slot, TimeZoneInfo zone, DateTimeOffset now)
    {
        var (job, plan, due) = (slot.Job, $"{Fingerprint(slot.Job)} {zone.Id}", slot.Due);
        if (slot.Planned is null)
        {
            runner.Recover(job);
            var known = state.Jobs.Find(job.Name) is { DueAt: { } at } row && row.Schedule == job.Schedule ? DateTimeOffset.FromUnixTimeMilliseconds(at) : (DateTimeOffset?)null;
            var isMissed = known <= now;
            slot.Owed = job.RunsAtStart || (isMissed && job.CatchesUp) || (known is null && job is { Cron: null, Interval: not null }) ? now : null;
            due = job.Cron is null && slot.Owed is null && known > now && known <= now + job.Interval ? known : job.Next(now, zone);
            if (isMissed && job.Cron is not null)
            {
                log.Info($"The job {job.Name} was due on {zone.Show(known!.Value)}, and {(slot.Owed is null ? "waits for its next time" : "runs now")}.");
            }
        }
        else if (slot.Planned != plan || now < slot.PlannedAt - TimeSpan.FromHours(1))
        {
            // The second is a clock that has been set back.
            due = job.Next(now, zone);
        }
        else if (due <= now)
        {
            if (slot.Run.IsCompleted)
            {
                slot.Owed ??= due;
            }
            else
            {
                log.Info($"The job {job.Name} is still running, so this turn is left out.");
            }

            due = job.Next(job.Cron is null && due + job.Interval > now ? due.Value : now, zone);
        }
        else
        {
            return;
        }

        // A turn that waits for its lane stays due in the state, so that a restart does not lose it.
        state.Jobs.Change(job.Name, row => row with { Name = job.Name, Kind = job.Kind, Schedule = job.Schedule, DueAt = (slot.Owed ?? due)?.ToUnixTimeMilliseconds() });
        (slot.Planned, slot.PlannedAt, slot.Due) = (plan, now, due);
    }

    private async Task RunAsync(Slot slot, Job job, Asker? asker, DateTimeOffset? owed, CancellationToken ct)
    {
        JobResult result;
        try
        {
            state.Jobs.Change(job.Name, row => row with { DueAt = slot.Due?.ToUnixTimeMilliseconds() });
            result = await runner.RunAsync(job, asker?.Actor ?? Actor, ct) ?? JobResult.Skipped("A command is running it already.");
            if (result.Outcome == JobOutcome.Skipped && ct.IsCancellationRequested && owed is not null)
            {
                state.Jobs.Change(job.Name, row => row with { DueAt = owed.Value.ToUnixTimeMilliseconds() });
            }
        }
        catch (Exception cause)
        {
            log.Warn($"The job {job.Name} could not be recorded. {cause.Message}");
            result = JobResult.Failed(cause.Message);
        }

        asker?.Answer.TrySetResult(result);
    }

    private sealed record Asker(string Actor, TaskCompletionSource<JobResult> Answer);

    private sealed class Slot(Job job)
    {
        private Asker? asker;

        public Job Job { get; set; } = job;

        /// <summary>The schedule from which <see cref="Due"/> was worked out.</summary>
        public string? Planned { get; set; }

        public DateTimeOffset PlannedAt { get; set; }

        public DateTimeOffset? Due { get; set; }

        /// <summary>A turn that has come, and whose run has not begun.</summary>
        public DateTimeOffset? Owed { get; set; }

        public Task Run { get; set; } = Task.CompletedTask;

        public bool IsWanted => Owed is not null || asker is not null;

        public Task<JobResult> Ask(string actor) => (asker ??= new Asker(actor, new(TaskCreationOptions.RunContinuationsAsynchronously))).Answer.Task;

        public Asker? TakeAsker() => Interlocked.Exchange(ref asker, null);
    }
}
