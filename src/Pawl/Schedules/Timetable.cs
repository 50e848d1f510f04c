using Pawl.Text;

namespace Pawl.Schedules;

/// <summary>When to check: by a cron expression where there is one, else by the interval. The jitter keeps many hosts from asking a registry in the same second.</summary>
internal sealed record Timetable(TimeSpan Interval, Cron? Cron, TimeZoneInfo Zone)
{
    private const double Share = 0.05;

    /// <summary>A cron expression names a minute, and the check stays in it.</summary>
    private static readonly TimeSpan LongestDelay = TimeSpan.FromSeconds(30);

    /// <summary>The most that a check by a cron expression is late, in place of the usual. It stays in the first half of the gap.</summary>
    public TimeSpan? Jitter { get; init; }

    /// <param name="chance">From 0 to 1.</param>
    public DateTimeOffset Next(DateTimeOffset after, double chance)
    {
        if (Cron is null)
        {
            return Interval == Timeout.InfiniteTimeSpan ? DateTimeOffset.MaxValue : after + Interval * (1 + Share * (2 * chance - 1));
        }

        var next = Cron.Next(after, Zone);
        return next + TimeSpan.FromTicks(Math.Min((Jitter ?? LongestDelay).Ticks, (long)((Cron.Next(next, Zone) - next).Ticks * (Jitter is null ? Share : 0.5)))) * chance;
    }

    public override string ToString() => Cron is not null ? $"by the schedule '{Cron}'" : Interval == Timeout.InfiniteTimeSpan ? "when asked" : $"every {Durations.Describe(Interval)}";
}
