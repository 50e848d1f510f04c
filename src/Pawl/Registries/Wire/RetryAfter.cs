using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Pawl.Registries.Wire;

internal static partial class RetryAfter
{
    private const double EarliestTimestamp = 1e9;
    private const double Year = 365 * 86_400;

    /// <summary>The wait that an answer asks for: seconds, an HTTP date, Docker Hub's Unix time, or GHCR's note in the body.</summary>
    public static TimeSpan? From(Reply reply, DateTimeOffset now)
    {
        var header = reply.Header("Retry-After");
        double? seconds = null;
        if (double.TryParse(header, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number))
        {
            seconds = number >= EarliestTimestamp ? number - now.ToUnixTimeSeconds() : number;
        }
        else if (DateTimeOffset.TryParse(header, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var date))
        {
            seconds = (date - now).TotalSeconds;
        }
        else if (InBody().Match(Encoding.UTF8.GetString(reply.Body.AsSpan(0, Math.Min(reply.Body.Length, 2048)))) is { Success: true } note)
        {
            seconds = double.Parse(note.Groups[1].ValueSpan, CultureInfo.InvariantCulture) * note.Groups[2].Value switch { "s" => 1, "ms" => 1e-3, _ => 1e-6 };
        }

        return seconds is { } wait ? TimeSpan.FromSeconds(Math.Clamp(wait, 0, Year)) : null;
    }

    [GeneratedRegex(@"retry-after: ([0-9]{1,9}(?:\.[0-9]{1,9})?)(ms|µs|us|ns|s)")]
    private static partial Regex InBody();
}
