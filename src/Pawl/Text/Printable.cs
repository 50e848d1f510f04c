using System.Text.RegularExpressions;

namespace Pawl.Text;

/// <summary>Keeps foreign text (labels, logs, a server's answer) from steering the terminal that shows it.</summary>
internal static partial class Printable
{
    /// <summary>Drops escape sequences, control characters and direction overrides. Line feeds and tabs stay.</summary>
    public static string Text(string text) => Steering().Replace(text, "");

    /// <summary>The same on one line, cut to <paramref name="limit"/> characters.</summary>
    public static string Line(string text, int limit = 300)
    {
        var line = Spaces().Replace(Text(text), " ").Trim();
        if (line.Length <= limit)
        {
            return line;
        }

        return line[..(char.IsHighSurrogate(line[limit - 2]) ? limit - 2 : limit - 1)] + "…";
    }

    [GeneratedRegex(@"\x1B\[[0-?]{0,64}[ -/]{0,8}[@-~]|[\x00-\x08\x0B-\x1F\x7F-\x9F\u202A-\u202E\u2066-\u2069]")]
    private static partial Regex Steering();

    [GeneratedRegex(@"\s+")]
    private static partial Regex Spaces();
}
