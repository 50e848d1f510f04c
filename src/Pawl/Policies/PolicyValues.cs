using System.Globalization;
using Pawl.Text;

namespace Pawl.Policies;

/// <summary>The values of policy keys. Each gives null for text that it does not know.</summary>
internal static class PolicyValues
{
    public static string Word(this Bump kind) => kind.ToString().ToLowerInvariant();

    public static string Word(string text) => text.Trim().ToLowerInvariant().Replace('_', '-');

    public static TimeSpan? Span(string text, int days) => Word(text) is "none" or "off" ? TimeSpan.Zero : Durations.TryParse(text, out var span) && span <= TimeSpan.FromDays(days) ? span : null;

    public static TimeSpan? Age(string text, int days) => Span(text, days) is { } span && (span == TimeSpan.Zero || Durations.TryParseAge(text, out _)) ? span : null;

    public static int? Count(string text) => int.TryParse(text, CultureInfo.InvariantCulture, out var count) && count is >= 0 and <= 100 ? count : null;

    public static Bump? Bumps(string text) => Words(text).Select(Kind).Aggregate((Bump?)Bump.None, (kinds, kind) => kinds | kind);

    public static Lag? Lag(string text) => text.Split(',').Aggregate((Lag?)default(Lag), (lag, part) => (lag, Words(part)) switch
    {
        ({ } known, [var number]) when Count(number) is { } count => known with { Any = count },
        ({ } known, [var number, var kind]) when Count(number) is { } count => Kind(kind) switch
        {
            Bump.Major => known with { Major = count },
            Bump.Minor => known with { Minor = count },
            Bump.Patch => known with { Patch = count },
            Bump.Build => known with { Build = count },
            _ => null,
        },
        _ => null,
    });

    public static IReadOnlyList<string[]>? Rings(string text) => Word(text) == "none" ? []
        : text.Split(',').Select(ring => ring.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)).ToList() is var rings
            && rings.TrueForAll(ring => ring.Length > 0 && ring.All(name => name.All(each => char.IsAsciiLetterOrDigit(each) || "._-*?".Contains(each, StringComparison.Ordinal)))) ? rings
        : null;

    private static string[] Words(string text) => Word(text).Split([',', ' '], StringSplitOptions.RemoveEmptyEntries);

    private static Bump? Kind(string word) => Enum.GetValues<Bump>().Where(kind => kind.Word() == word).Cast<Bump?>().FirstOrDefault();
}
