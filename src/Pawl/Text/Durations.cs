using System.Globalization;
using System.Text.RegularExpressions;

namespace Pawl.Text;

/// <summary>Spans of time as people write them: <c>90s</c>, <c>1m30s</c>, <c>1.5h</c>, <c>3d</c>. A bare number is seconds.</summary>
internal static partial class Durations
{
    public const string Examples = "a duration such as 30s, 5m, 1h30m or 3d";

    public const string AgeExamples = "a duration with its unit, such as 30m (minutes), 12h, 3d or 2w";

    private static readonly TimeSpan Longest = TimeSpan.FromDays(36_500);

    public static bool TryParse(string text, out TimeSpan duration)
    {
        duration = default;
        var match = Shape().Match(text.Trim().ToLowerInvariant());
        if (!match.Success)
        {
            return false;
        }

        var seconds = match.Groups["number"].Captures.Zip(match.Groups["unit"].Captures)
            .Sum(part => double.Parse(part.First.ValueSpan, CultureInfo.InvariantCulture) * SecondsIn(part.Second.Value));
        if (seconds > Longest.TotalSeconds)
        {
            return false;
        }

        duration = TimeSpan.FromMilliseconds(Math.Round(seconds * 1000));
        return true;
    }

    /// <summary>For what people count in days, where 3 read as seconds or 1M as a minute would drop a safeguard or a snapshot. Both are refused.</summary>
    public static bool TryParseAge(string text, out TimeSpan age) => TryParse(text, out age) && (age == TimeSpan.Zero || (!IsBare(text) && !text.TrimEnd().EndsWith('M')));

    /// <summary>For a tool whose bare numbers are seconds.</summary>
    public static string WithUnit(string text) => IsBare(text) && TryParse(text, out var span) && span != TimeSpan.Zero ? text.Trim() + "s" : text;

    /// <summary>Rounded for reading: <c>300 ms</c>, <c>2 s</c>, <c>5 min</c>, <c>3 h</c>, <c>4 days</c>.</summary>
    public static string Describe(TimeSpan duration) => duration switch
    {
        { TotalSeconds: < 0.9995 } => $"{duration.TotalMilliseconds:0} ms",
        { TotalMinutes: < 2 } => $"{duration.TotalSeconds:0} s",
        { TotalHours: < 2 } => $"{duration.TotalMinutes:0} min",
        { TotalDays: < 2 } => $"{duration.TotalHours:0} h",
        _ => $"{duration.TotalDays:0} days",
    };

    private static bool IsBare(string text) => !text.Any(char.IsAsciiLetter);

    private static double SecondsIn(string unit) => unit switch
    {
        "ms" => 0.001,
        "m" => 60,
        "h" => 3_600,
        "d" => 86_400,
        "w" => 604_800,
        _ => 1,
    };

    [GeneratedRegex(@"^(?:(?<number>[0-9]{1,12}(?:\.[0-9]{1,9})?)(?<unit>)|(?:(?<number>[0-9]{1,12}(?:\.[0-9]{1,9})?) *(?<unit>ms|s|m|h|d|w) *){1,6})\z")]
    private static partial Regex Shape();
}
