using System.Security.Cryptography;
using System.Text;
using Pawl.Notifications;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Jobs;

/// <summary>One run of a job, the same in the server and by hand: its lock, its time limit, its record and its alerts.</summary>
internal sealed class JobRunner(State shared, Func<NotifySettings> notify, Log log, TimeProvider time)
{
    /// <summary>Jobs belong to no engine, and go on while all are down. This stands for one in the state.</summary>
    public const string Engine = "jobs";

    public const string Killed = "Pawl was killed, or the machine went down, while it ran.";

    private const int LongestOutput = 8000;

    private readonly State state = shared.For(Engine);
    private readonly Lazy<Notifier> notifier = new(() => new Notifier(shared.For(Engine), notify(), log, time), LazyThreadSafetyMode.PublicationOnly);

    /// <summary>Hears the name of each job whose run has begun or ended.</summary>
    public Action<string>? Changed { get; init; }

    public Notifier Notifier => notifier.Value;

    /// <summary>Whether a run is under way in any process.</summary>
    public static bool IsRunning(JobRow? row, string stateFolder)
    {
        if (row?.RunningSince is null)
        {
            return false;
        }

        using var free = TryLock(stateFolder, row.Name);
        return free is null;
    }

    /// <summary>Null where it is running already.</summary>
    /// <exception cref="ProblemException">The state cannot be written.</exception>
    public async Task<JobResult?> RunAsync(Job job, string actor, CancellationToken ct)
    {
        using var alone = TryLock(state.Folder, job.Name);
        if (alone is null)
        {
            return null;
        }

        CloseKilledRun(job);
        var (began, call) = (time.GetUtcNow().ToUnixTimeMilliseconds(), new JobCall(actor, log.Within(job.Name)) { Notifier = Notifier });
        state.Jobs.Change(job.Name, row => row with { Name = job.Name, Kind = job.Kind, RunningSince = began });
        Changed?.Invoke(job.Name);
        var result = await WorkAsync(job, call, ct);
        Record(job, result, began, actor);
        Changed?.Invoke(job.Name);
        return result;
    }

    /// <summary>Records the run that a killed process left, if there is one.</summary>
    public void Recover(Job job)
    {
        using var alone = state.Jobs.Find(job.Name)?.RunningSince is null ? null : TryLock(state.Folder, job.Name);
        if (alone is not null)
        {
            CloseKilledRun(job);
        }
    }

    /// <summary>Drops the last run and the alerts of a job that has gone. Its history stays.</summary>
    public void Forget(string job) => state.Atomically(() =>
    {
        state.Jobs.Remove(job);
        AlertsOf(job).ForEach(name => Notifier.Settle(NewsKind.Trouble, name));
    });

    private static IDisposable? TryLock(string stateFolder, string job) =>
        SwapLock.TryTake(stateFolder, $"job-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(job.ToUpperInvariant())))[..16]}");

    private static string AlertName(string job, string subject) => $"job {job}{(subject.Length == 0 ? "" : $": {subject}")}";

    private List<string> AlertsOf(string job) =>
        [.. state.News.Standing().Select(row => row.Name).Where(name => name == AlertName(job, "") || name.StartsWith($"{AlertName(job, "")}: ", StringComparison.Ordinal))];

    private void CloseKilledRun(Job job)
    {
        if (state.Jobs.Find(job.Name)?.RunningSince is { } began)
        {
            Record(job, JobResult.Failed(Killed), began, Scheduler.Actor);
        }
    }

    private async Task<JobResult> WorkAsync(Job job, JobCall call, CancellationToken ct)
    {
        using var limit = new CancellationTokenSource(job.Timeout ?? Timeout.InfiniteTimeSpan, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, limit.Token);
        JobResult result;
        try
        {
            result = await job.Work(call, either.Token);
        }
        catch (Exception cause)
        {
            log.Debug(cause.ToString());
            result = JobResult.Failed(cause is ProblemException or IOException or UnauthorizedAccessException ? cause.Message : $"Pawl met a fault of its own: {cause.Message}");
        }

        return result.Outcome != JobOutcome.Failed ? result
            : ct.IsCancellationRequested ? JobResult.Skipped("Pawl was stopped while it ran.") with { Output = result.Output }
            : limit.IsCancellationRequested ? JobResult.Failed($"It was stopped at its timeout of {Durations.Describe(job.Timeout!.Value)}.") with { Output = result.Output }
            : result;
    }

    private void Record(Job job, JobResult result, long began, string actor) => state.Atomically(() =>
    {
        var (before, now, reason) = (state.Jobs.Find(job.Name), time.GetUtcNow().ToUnixTimeMilliseconds(), Printable.Line(result.Reason, 2000));
        var output = result.Output is { Length: > 0 } text ? Printable.Text(text[Math.Max(0, text.Length - LongestOutput)..]).TrimEnd() : null;
        state.Jobs.Change(job.Name, row => row with
        {
            RunningSince = null,
            Runs = row.Runs + 1,
            BeganAt = began,
            EndedAt = now,
            SucceededAt = result.Outcome == JobOutcome.Succeeded ? now : row.SucceededAt,
            Outcome = result.Word,
            Reason = reason,
            Output = output,
            Actor = actor,
        });

        var isNews = !result.IsRoutine || actor != Scheduler.Actor || before?.Outcome != result.Word || (result.Outcome == JobOutcome.Failed && before.Reason != reason);
        if (isNews)
        {
            state.History.Add(new HistoryEntry { Name = job.Name, Action = JobRuns.Action, Outcome = result.Word, Reason = reason, Actor = actor, Output = output });
            state.Jobs.TrimHistory(job.Name);
        }

        (!isNews || actor != Scheduler.Actor ? log.Debug : result.Outcome == JobOutcome.Failed ? log.Warn : (Action<string>)log.Info)($"The job {job.Name} {(result.Outcome == JobOutcome.Skipped ? "was " : "")}{result.Word}: {reason}");
        Tell(job, result, reason);
    });

    private void Tell(Job job, JobResult result, string reason)
    {
        if (result.Outcome == JobOutcome.Skipped)
        {
            return;
        }

        var hasFailed = result is { Outcome: JobOutcome.Failed, Alerts: null };
        var alerts = (result.Alerts ?? []).Prepend(new Alert("", hasFailed || result.Outcome == JobOutcome.Succeeded ? hasFailed : null, hasFailed ? $"The job {job.Name} failed: {reason}" : $"The job {job.Name} works again.")).ToList();
        foreach (var alert in alerts)
        {
            if (alert.IsRaised == true)
            {
                Notifier.Raise(News.Trouble(AlertName(job.Name, alert.Subject), alert.Message));
            }
            else if (alert.IsRaised == false)
            {
                Notifier.Resolve(AlertName(job.Name, alert.Subject), alert.Message);
            }
        }

        // What it no longer looks at. A run that broke off says nothing of that.
        (hasFailed ? [] : AlertsOf(job.Name)).Except(alerts.Select(alert => AlertName(job.Name, alert.Subject))).ToList().ForEach(name => Notifier.Settle(NewsKind.Trouble, name));
        Notifier.Flush();
    }
}
