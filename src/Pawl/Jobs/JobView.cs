using Pawl.Store;

namespace Pawl.Jobs;

/// <param name="Outcome"><c>succeeded</c>, <c>failed</c> or <c>skipped</c>.</param>
internal sealed record LastRun(DateTimeOffset Began, DateTimeOffset Ended, string Outcome, string Reason, string? Output, string Actor);

/// <summary>How a job stands, for the command, the page and the API.</summary>
/// <param name="Next">Null where no server will begin it.</param>
internal sealed record JobView(string Name, string Kind, string Schedule, DateTimeOffset? Next, DateTimeOffset? RunningSince, LastRun? LastRun, DateTimeOffset? LastSuccess)
{
    /// <param name="row">Null for a job that has neither run nor been planned.</param>
    /// <param name="isServed">A server keeps the schedule.</param>
    public static JobView Of(Job? job, JobRow? row, bool isServed, string stateFolder)
    {
        static DateTimeOffset? Time(long? at) => at is null ? null : DateTimeOffset.FromUnixTimeMilliseconds(at.Value);
        var (schedule, isRunning) = (job?.Schedule ?? row!.Schedule!, JobRunner.IsRunning(row, stateFolder));
        var last = row is { RunningSince: { } killed } && !isRunning ? new LastRun(Time(killed)!.Value, Time(killed)!.Value, "failed", JobRunner.Killed, null, Scheduler.Actor)
            : row?.Outcome is { } outcome ? new LastRun(Time(row.BeganAt)!.Value, Time(row.EndedAt)!.Value, outcome, row.Reason!, row.Output, row.Actor!)
            : null;
        return new JobView(job?.Name ?? row!.Name, job?.Kind ?? row!.Kind, schedule, isServed && row?.Schedule == schedule ? Time(row.DueAt) : null, isRunning ? Time(row!.RunningSince) : null, last, Time(row?.SucceededAt));
    }
}
