using System.Globalization;
using Pawl.Text;

namespace Pawl.Schedules;

internal static class Zones
{
    public const string Examples = "a time zone such as Europe/Berlin or UTC";

    public static IEnumerable<string> Names => TimeZoneInfo.GetSystemTimeZones(skipSorting: true).Select(zone => zone.Id);

    /// <summary>The system's zone of that name, in any letter case.</summary>
    public static TimeZoneInfo? Find(string name) => TimeZoneInfo.TryFindSystemTimeZoneById(name = name.Trim(), out var zone) ? zone
        : TimeZoneInfo.GetSystemTimeZones(skipSorting: true).FirstOrDefault(each => each.Id.Equals(name, StringComparison.OrdinalIgnoreCase));

    public static TimeZoneInfo Parse(string name) => Find(name) ?? throw new ProblemException(
        $"'{Printable.Line(name, 80)}' is no time zone that this system knows.",
        Spelling.Nearest(name, Names) is { } nearest
            ? $"Did you mean {nearest}?"
            : $"Give {Examples}, and see that tzdata is installed.");

    /// <summary>Such as <c>Sat 2026-03-28 02:00 +01:00</c>.</summary>
    public static string Show(this TimeZoneInfo zone, DateTimeOffset time) => TimeZoneInfo.ConvertTime(time, zone) is var local && local.Offset == TimeSpan.Zero
        ? local.ToString("ddd yyyy-MM-dd HH:mm 'UTC'", CultureInfo.InvariantCulture)
        : local.ToString("ddd yyyy-MM-dd HH:mm zzz", CultureInfo.InvariantCulture);

    /// <summary>The first moment at which the clocks show this time or a later one.</summary>
    public static DateTimeOffset Reaches(this TimeZoneInfo zone, DateTime local)
    {
        while (zone.IsInvalidTime(local))
        {
            local = local.AddMinutes(1);
        }

        return new DateTimeOffset(local, zone.IsAmbiguousTime(local) ? zone.GetAmbiguousTimeOffsets(local).Max() : zone.GetUtcOffset(local));
    }
}
