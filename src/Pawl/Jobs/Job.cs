using Pawl.Schedules;

namespace Pawl.Jobs;

/// <summary>Work that the server does at set times, or when asked. With neither a cron expression nor an interval, only when asked.</summary>
/// <param name="Name">Unique in any letter case. The history and the last run go by it.</param>
/// <param name="Kind">Such as <c>backup</c>.</param>
/// <param name="Work">It may throw. The token tells of a shutdown or the timeout.</param>
internal sealed record Job(string Name, string Kind, Func<JobCall, CancellationToken, Task<JobResult>> Work)
{
    public Cron? Cron { get; init; }

    /// <summary>From one start to the next. The first run is at once.</summary>
    public TimeSpan? Interval { get; init; }

    /// <summary>The runs that were missed while no server ran are made up for by one.</summary>
    public bool CatchesUp { get; init; } = true;

    /// <summary>Also runs when a server first gets it.</summary>
    public bool RunsAtStart { get; init; }

    public TimeSpan? Timeout { get; init; }

    /// <summary>Jobs of one lane wait for each other.</summary>
    public string? Lane { get; init; }

    public string Schedule => Cron?.Text ?? (Interval is { } interval ? $"every {Exactly(interval)}" : "when asked");

    public DateTimeOffset? Next(DateTimeOffset after, TimeZoneInfo zone) => Cron?.Next(after, zone) ?? after + Interval;

    private static string Exactly(TimeSpan span) => new[] { (TimeSpan.TicksPerDay, "d"), (TimeSpan.TicksPerHour, "h"), (TimeSpan.TicksPerMinute, "m") }
        .Where(each => span.Ticks % each.Item1 == 0).Select(each => $"{span.Ticks / each.Item1}{each.Item2}").FirstOrDefault($"{span.TotalSeconds}s");
}

/// <summary>One run, as its work sees it.</summary>
/// <param name="Actor">Who asked for it.</param>
/// <param name="Log">Its lines name the job.</param>
internal sealed record JobCall(string Actor, Log Log)
{
    /// <summary>For work that has news of its own. Whoever runs the job delivers it.</summary>
    public Notifications.Notifier? Notifier { get; init; }
}

internal enum JobOutcome
{
    Succeeded,
    Failed,
    Skipped,
}

/// <summary>How a run ended. It holds no secret, since it is stored, shown and sent.</summary>
/// <param name="Reason">One line.</param>
internal sealed record JobResult(JobOutcome Outcome, string Reason)
{
    /// <summary>What a program wrote. Its end is kept.</summary>
    public string? Output { get; init; }

    /// <summary>Nothing happened, so the history gets it only where the run before ended otherwise.</summary>
    public bool IsRoutine { get; init; }

    /// <summary>What to tell the targets, in place of the job's own failure.</summary>
    public IReadOnlyList<Alert>? Alerts { get; init; }

    public string Word => Outcome.ToString().ToLowerInvariant();

    public static JobResult Succeeded(string reason) => new(JobOutcome.Succeeded, reason);

    public static JobResult Failed(string reason) => new(JobOutcome.Failed, reason);

    public static JobResult Skipped(string reason) => new(JobOutcome.Skipped, reason);
}

/// <summary>How one thing that a job looks at stands. Targets hear when it goes wrong, and when it is right again.</summary>
/// <param name="IsRaised">Null where it cannot be told just now, so that it stays as it was.</param>
internal sealed record Alert(string Subject, bool? IsRaised, string Message);
