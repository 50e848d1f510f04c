using System.Globalization;
using System.Text.RegularExpressions;

namespace Pawl.Templates;

/// <summary>Go's time layouts, which show how <c>Mon Jan 2 15:04:05 MST 2006</c> would be written.</summary>
internal static partial class TimeLayout
{
    private static readonly Dictionary<string, string> Patterns = "January=MMMM Jan=MMM Monday=dddd Mon=ddd 2006=yyyy 06=yy 01=MM 1=%M 02=dd 2=%d 15=HH 03=hh 3=%h 04=mm 4=%m 05=ss 5=%s PM=tt"
        .Split(' ').Select(pair => pair.Split('=')).ToDictionary(pair => pair[0], pair => pair[1]);

    public static string Format(string text, string layout) => DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
        ? Part().Replace(layout, part => Show(time, part.Value))
        : throw new TemplateFault("Format is called on text that is not a time", "Use it on a field that holds one.");

    private static string Show(DateTimeOffset time, string part)
    {
        string As(string pattern) => time.ToString(pattern, CultureInfo.InvariantCulture);
        return part switch
        {
            "pm" => As("tt").ToLowerInvariant(),
            "_2" => As("%d").PadLeft(2),
            "002" => $"{time.DayOfYear:000}",
            "MST" or ['Z', ..] when time.Offset == TimeSpan.Zero => part == "MST" ? "UTC" : "Z",
            "Z07" or "-07" => As("zz"),
            "Z07:00" or "-07:00" => As("zzz"),
            "Z0700" or "-0700" or "MST" => As("zzz").Replace(":", "", StringComparison.Ordinal),
            ['.' or ',', var digit, ..] => (part[0] + (As("fffffff") + "00")[..(part.Length - 1)]).TrimEnd(digit == '9' ? ['0', part[0]] : [' ']),
            _ => As(Patterns[part]),
        };
    }

    [GeneratedRegex("January|Jan(?![a-z])|Monday|Mon(?![a-z])|MST|2006|002|[Z-]07(?::?00)?|[.,](?:0{1,9}|9{1,9})(?![0-9])|_2(?!006)|0[1-6]|15|[1-5]|PM|pm")]
    private static partial Regex Part();
}
