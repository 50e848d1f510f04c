using Pawl.Text;

namespace Pawl.Schedules;

/// <summary>When to check: by a cron expression where there is one, else by the interval. The jitter keeps many hosts from asking a registry in the same second.</summary>
internal sealed record Timetable(TimeSpan Interval, Cron? Cron, TimeZoneInfo Zone)
{
    private const double Share = 0.05;

    /// <summary>A cron expression names a minute, and the check stays in it.</summary>
    private static readonly TimeSpan LongestDelay = TimeSpan.FromSeconds(30);

    /// <param name="chance">From 0 to 1.</param>
    public DateTimeOffset Next(DateTimeOffset after, double chance)
    {
        if (Cron is null)
        {
            return Interval == Timeout.InfiniteTimeSpan ? DateTimeOffset.MaxValue : after + Interval * (1 + Share * (2 * chance - 1));
        }

        var next = Cron.Next(after, Zone);
        return next + TimeSpan.FromTicks(Math.Min(LongestDelay.Ticks, (long)((Cron.Next(next, Zone) - next).Ticks * Share))) * chance;
    }

    public override string ToString() => Cron is not null ? $"by the schedule '{Cron}'" : Interval == Timeout.InfiniteTimeSpan ? "when asked" : $"every {Durations.Describe(Interval)}";
}
