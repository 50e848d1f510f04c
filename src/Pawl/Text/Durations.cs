using System.Globalization;
using System.Text.RegularExpressions;

namespace Pawl.Text;

/// <summary>Spans of time as people write them: <c>90s</c>, <c>1m30s</c>, <c>1.5h</c>, <c>3d</c>. A bare number is seconds.</summary>
internal static partial class Durations
{
    public const string Examples = "a duration such as 30s, 5m, 1h30m or 3d";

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

    /// <summary>Rounded for reading: <c>300 ms</c>, <c>2 s</c>, <c>5 min</c>, <c>3 h</c>, <c>4 days</c>.</summary>
    public static string Describe(TimeSpan duration) => duration switch
    {
        { TotalSeconds: < 0.9995 } => $"{duration.TotalMilliseconds:0} ms",
        { TotalMinutes: < 2 } => $"{duration.TotalSeconds:0} s",
        { TotalHours: < 2 } => $"{duration.TotalMinutes:0} min",
        { TotalDays: < 2 } => $"{duration.TotalHours:0} h",
        _ => $"{duration.TotalDays:0} days",
    };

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
