using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Pawl.Templates;

/// <summary>Go's literals for strings, characters and numbers.</summary>
internal static partial class Constants
{
    private const string EscapeLetters = "abfnrtv\\\"'", Escaped = "\a\b\f\n\r\t\v\\\"'";

    public static object Parse(Token token) => token.Text.Replace("_", "", StringComparison.Ordinal) switch
    {
        ['`', ..] => token.Text[1..^1].Replace("\r", "", StringComparison.Ordinal),
        ['"', ..] => Unquote(token),
        ['\'', ..] => Unquote(token).EnumerateRunes().ToList() is [var rune] ? (long)rune.Value : throw new TemplateFault("single quotes hold one character", "Put text in double quotes.", token.At),
        var number when Integer(number) is { } whole => whole,
        var number when double.TryParse(number, NumberStyles.Float, CultureInfo.InvariantCulture, out var real) && double.IsFinite(real) => real,
        _ => throw new TemplateFault($"{token.Text} is not a number", "Put text in double quotes.", token.At),
    };

    public static string Quote(string text) => '"' + string.Concat(text.Select(letter => Escaped.IndexOf(letter, StringComparison.Ordinal) switch
    {
        >= 0 and var index when letter != '\'' => "\\" + EscapeLetters[index],
        _ when char.IsControl(letter) => letter < 0x80 ? $"\\x{(int)letter:x2}" : $"\\u{(int)letter:x4}",
        _ => letter.ToString(),
    })) + '"';

    private static long? Integer(string text)
    {
        if (Whole().Match(text) is not { Success: true } whole)
        {
            return null;
        }

        var radix = whole.Groups[1].Value.ToLowerInvariant() switch { "0x" => 16, "0b" => 2, "" => 10, _ => 8 };
        var digits = whole.Groups[2].Value.Select(digit => Convert.ToInt32(digit.ToString(), 16)).ToList();
        var value = digits.Aggregate(Int128.Zero, (sum, digit) => Int128.Min((sum * radix) + digit, ulong.MaxValue));
        return digits.TrueForAll(digit => digit < radix) && value <= long.MaxValue ? (long)value * (text[0] == '-' ? -1 : 1) : null;
    }

    private static string Unquote(Token token) => Escape().Replace(token.Text[1..^1], escape => escape.Value[1..] switch
    {
        [var letter] when EscapeLetters.IndexOf(letter, StringComparison.Ordinal) is var index and >= 0 => Escaped[index].ToString(),
        ['x' or 'u' or 'U', _, ..] code when Rune.TryCreate(Convert.ToUInt32(code[1..], 16), out var rune) => rune.ToString(),
        [>= '0' and <= '3', _, _] code => ((char)Convert.ToInt32(code, 8)).ToString(),
        _ => throw new TemplateFault($"{escape.Value} is not an escape", @"Write \\ for a backslash.", token.At + 1 + escape.Index),
    });

    [GeneratedRegex(@"^[+-]?(0[xXbBoO]|0|)([0-9a-fA-F]+)\z")]
    private static partial Regex Whole();

    [GeneratedRegex(@"\\(?:x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[0-7]{3}|.)")]
    private static partial Regex Escape();
}
