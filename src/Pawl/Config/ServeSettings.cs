using System.Net;
using Pawl.Schedules;
using Pawl.Settings;

namespace Pawl.Config;

/// <summary>How the server goes about its work.</summary>
/// <param name="AtOnce">Unrelated containers that update side by side.</param>
internal sealed record ServeSettings(Timetable Checks, bool LogsJson, int AtOnce, bool CleansUp, IPEndPoint Listen)
{
    public const int UsualAtOnce = 4;

    private static readonly TimeSpan UsualInterval = TimeSpan.FromHours(6);

    public bool ChecksAtStart { get; init; } = true;

    public bool UpdatesBetweenChecks { get; init; } = true;

    public PruneSettings Pruning { get; init; } = new();

    /// <param name="usual">In place of the usual interval.</param>
    public static ServeSettings Read(Section root, TimeZoneInfo zone, TimeSpan? usual = null)
    {
        return new ServeSettings(
            ReadChecks(root, zone) ?? new Timetable(usual ?? UsualInterval, null, zone),
            root.Choice("log_format", "How the server logs (default: text)", "text", "json") == "json",
            root.Number("parallel", $"Unrelated containers to update at once (default: {UsualAtOnce})", 1, 256) ?? UsualAtOnce,
            root.Switch("cleanup", "After updates, remove what is past its retention, as 'pawl prune' does") == true,
            root.Try(root.Find("listen", "Where the server answers (default: 127.0.0.1:3000)"), ParseAddress) ?? new IPEndPoint(IPAddress.Loopback, 3000))
        {
            Pruning = PruneSettings.Read(root),
            ChecksAtStart = root.Switch("check_at_start", "Whether the server checks and updates as it starts (default: true)") != false,
            UpdatesBetweenChecks = root.Switch("update_between_checks", "Whether it retries a failure, or takes an image that has come of age, before its next check (default: true)") != false,
        };
    }

    /// <summary>Null where the section has neither key.</summary>
    public static Timetable? ReadChecks(Section section, TimeZoneInfo zone)
    {
        var (interval, schedule) = (section.Find("interval", "How often 'pawl serve' checks, or never (default: 6h)"), section.Find("schedule", "When it checks, as a cron expression, in place of an interval"));
        if (interval is not null && schedule is not null && (interval.Position is null) == (schedule.Position is null))
        {
            section.Fault(schedule, $"Both {interval.Source} and {schedule.Source} are set.", "Keep one of them. A window for updates is a policy's schedule.");
        }

        var every = section.Try(interval, text => text.Equals("never", StringComparison.OrdinalIgnoreCase) ? Timeout.InfiniteTimeSpan : Variables.ParseInterval(interval!.Source, text));
        var cron = section.Try(schedule, Cron.ParseAny);
        var late = section.Find("jitter", "The most that a check by the schedule is late (default: 30s)");
        var jitter = section.Try(late, text => (TimeSpan?)Variables.ParseDuration(late!.Source, text));
        return (interval ?? schedule) is null ? null : new Timetable(every == default ? UsualInterval : every, interval is { Position: null } ? null : cron, zone) { Jitter = jitter };
    }

    private static IPEndPoint ParseAddress(string text) => text.Contains(':', StringComparison.Ordinal)
        && IPEndPoint.TryParse(text[0] == ':' ? "0.0.0.0" + text : text.Replace("localhost:", "127.0.0.1:", StringComparison.OrdinalIgnoreCase), out var address)
        ? address
        : throw new ProblemException($"'{Text.Printable.Line(text, 80)}' is no address to listen on.", "Give HOST:PORT, such as 127.0.0.1:3000 or 0.0.0.0:3000.");
}
