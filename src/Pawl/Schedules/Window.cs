using System.Globalization;
using System.Text.RegularExpressions;
using Pawl.Text;

namespace Pawl.Schedules;

/// <summary>When updates may begin: <c>22:00-06:00</c>, <c>sat,sun 02:00-05:00</c>, <c>* 2-4 * * *</c> or <c>0 2 * * * for 3h</c>. Several are joined by <c>;</c>.</summary>
internal sealed partial record Window
{
    public const string Examples = "a window such as 22:00-06:00, 'sat,sun 02:00-05:00' or the cron '* 2-4 * * *'";

    private readonly List<Func<DateTimeOffset, TimeZoneInfo, DateTimeOffset>> parts;

    private Window(string text, List<Func<DateTimeOffset, TimeZoneInfo, DateTimeOffset>> parts) => (Text, this.parts) = (text, parts);

    public string Text { get; }

    public static Window? Parse(string text)
    {
        // An editor or a web page turns the hyphen between two times into a dash.
        var parts = text.ToLowerInvariant().Replace('–', '-').Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Select(part => part.Length > 200 ? null : Hours(part) ?? ByCron(part)).ToList();
        return parts.Count is > 0 and <= 50 && !parts.Contains(null) ? new Window(text.Trim(), parts!) : null;
    }

    /// <summary><paramref name="now"/> itself while it is open.</summary>
    public DateTimeOffset Opens(DateTimeOffset now, TimeZoneInfo zone) => parts.Min(part => part(now, zone));

    public bool Equals(Window? other) => Text == other?.Text;

    public override int GetHashCode() => Text.GetHashCode(StringComparison.Ordinal);

    public override string ToString() => Text;

    // The weekday is the one on which it opens.
    private static Func<DateTimeOffset, TimeZoneInfo, DateTimeOffset>? Hours(string text)
    {
        var range = Range().Match(text);
        var (from, to) = range.Success ? (Time(range.Groups[1].Value), Time(range.Groups[2].Value)) : (TimeSpan.Zero, TimeSpan.FromDays(1));
        if (from is not { TotalHours: < 24 } start || to is not { } end || start == end || Days(text.Remove(range.Index, range.Length)) is not { } days)
        {
            return null;
        }

        var length = end > start ? end - start : end - start + TimeSpan.FromDays(1);
        return (now, zone) => Enumerable.Range(-1, 10).Select(offset => TimeZoneInfo.ConvertTime(now, zone).Date.AddDays(offset)).Where(day => days.Contains(day.DayOfWeek))
            .Select(day => (Opens: zone.Reaches(day + start), Closes: zone.Reaches(day + start + length)))
            // One that the clocks skip altogether opens when they have changed.
            .Where(span => now < (span.Closes > span.Opens ? span.Closes : span.Opens + length))
            .Select(span => span.Opens > now ? span.Opens : now).First();
    }

    private static Func<DateTimeOffset, TimeZoneInfo, DateTimeOffset>? ByCron(string text)
    {
        var (halves, length) = (text.Split(" for ", 2), TimeSpan.FromMinutes(1));
        if (halves is [_, var typed] && (!Durations.TryParse(typed, out length) || length < TimeSpan.FromSeconds(1) || length > TimeSpan.FromDays(366)))
        {
            return null;
        }

        try
        {
            var cron = Cron.Parse(halves[0]);
            return (now, zone) => cron.Next(now - length, zone) is var opens && opens > now ? opens : now;
        }
        catch (ProblemException)
        {
            return null;
        }
    }

    private static TimeSpan? Time(string text) => text.Split(':').Select(part => int.Parse(part, CultureInfo.InvariantCulture)).ToList() is [var hour, < 60 and var minute]
        && hour * 60 + minute <= 24 * 60 ? new TimeSpan(hour, minute, 0) : null;

    private static HashSet<DayOfWeek>? Days(string text)
    {
        static int Day(string name) => name.Length < 3 ? -1 : Array.FindIndex(Enum.GetNames<DayOfWeek>(), day => day.StartsWith(name, StringComparison.OrdinalIgnoreCase));

        HashSet<DayOfWeek> days = [];
        var words = Dash().Replace(text, "-").Split([',', ' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
        foreach (var word in words is [] ? ["daily"] : words)
        {
            var ends = (word switch { "daily" => "mon-sun", "weekdays" => "mon-fri", "weekend" or "weekends" => "sat-sun", _ => word }).Split('-').Select(Day).ToList();
            if (ends.Count > 2 || ends.Contains(-1))
            {
                return null;
            }

            days.UnionWith(Enumerable.Range(ends[0], (ends[^1] - ends[0] + 7) % 7 + 1).Select(day => (DayOfWeek)(day % 7)));
        }

        return days;
    }

    [GeneratedRegex(@"(?<!\S)([0-9]{1,2}:[0-9]{2}) *- *([0-9]{1,2}:[0-9]{2})(?!\S)")]
    private static partial Regex Range();

    [GeneratedRegex(" *- *")]
    private static partial Regex Dash();
}
