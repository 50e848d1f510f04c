using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Pawl.Templates;

/// <summary>Go's fmt verbs. As there, a verb that doesn't fit is marked in the output, such as <c>%!d(string=a)</c>.</summary>
internal sealed partial class Printf(object?[] arguments)
{
    private int next;
    private bool isReordered;

    public static string Format(string format, object?[] arguments) => Values.Join(new Printf(arguments).Parts(format));

    private static string Typed(object? value) => $"{TypeOf(value)}={Values.Show(value)}";

    private static string TypeOf(object? value) => value switch { null => "<nil>", bool => "bool", long => "int", double => "float64", string => "string", JsonArray => "[]interface {}", _ => "map[string]interface {}" };

    private static string Apply(char verb, string flags, int width, int? precision, object? value)
    {
        if (value is JsonArray list && verb != 'T')
        {
            return $"[{Values.Join(list.Select(item => Apply(verb, flags, width, precision, Values.Of(item))), " ")}]";
        }

        // JSON does not tell 2 from 2.0.
        value = value is long number && verb is 'f' or 'F' or 'e' or 'E' or 'g' or 'G' ? (double)number : value;
        var digits = (verb, value) switch
        {
            ('d' or 'v', long whole) => Int128.Abs(whole).ToString(CultureInfo.InvariantCulture).PadLeft(precision ?? 0, '0'),
            ('x' or 'X' or 'o' or 'b', long whole) => Convert.ToString((long)Int128.Abs(whole), verb switch { 'o' => 8, 'b' => 2, _ => 16 }).PadLeft(precision ?? 0, '0'),
            ('f' or 'F', double real) => Math.Abs(real).ToString($"F{precision ?? 6}", CultureInfo.InvariantCulture),
            ('e' or 'E', double real) => ThreeDigitPower().Replace(Math.Abs(real).ToString($"e{precision ?? 6}", CultureInfo.InvariantCulture), ""),
            ('g' or 'G' or 'v', double real) => Math.Abs(real).ToString(precision is null ? "g" : $"g{Math.Max(1, precision.Value)}", CultureInfo.InvariantCulture),
            _ => null,
        };
        var lead = digits is null ? "" : (Values.Compare(value, 0L) < 0 ? "-" : flags.Contains('+') && verb != 'v' ? "+" : flags.Contains(' ') ? " " : "")
            + (flags.Contains('#') ? verb switch { 'x' or 'X' => "0x", 'o' => "0", 'b' => "0b", _ => "" } : "");
        string Cut() => string.Concat(Values.Show(value).EnumerateRunes().Take(precision ?? int.MaxValue));
        var body = digits ?? (verb, value) switch
        {
            ('T', _) => TypeOf(value),
            ('s' or 'v', _) or (_, null) when verb != 'q' => Cut(),
            ('q', string or null) => Constants.Quote(Cut()),
            ('x' or 'X', string) => Convert.ToHexStringLower(Encoding.UTF8.GetBytes(Cut())),
            ('t', bool) => Values.Show(value),
            ('c', long code) => (code is >= 0 and <= int.MaxValue && Rune.TryCreate((int)code, out var rune) ? rune : Rune.ReplacementChar).ToString(),
            ('U', long code) => $"U+{code:X4}",
            _ => null,
        };
        if (body is null)
        {
            return $"%!{verb}({Typed(value)})";
        }

        var room = Math.Max(0, width - lead.Length - body.EnumerateRunes().Count());
        var padded = flags.Contains('-') ? lead + body + new string(' ', room) : flags.Contains('0') ? lead + new string('0', room) + body : new string(' ', room) + lead + body;
        return verb is 'X' or 'E' or 'G' ? padded.ToUpperInvariant() : padded;
    }

    private IEnumerable<string> Parts(string format)
    {
        var at = 0;
        for (var verb = Verb().Match(format); verb.Success; verb = verb.NextMatch())
        {
            yield return format[at..verb.Index];
            yield return Expand(verb);
            at = verb.Index + verb.Length;
        }

        yield return format[at..];
        yield return next < arguments.Length && !isReordered ? $"%!(EXTRA {Values.Join(arguments.Skip(next).Select(Typed), ", ")})" : "";
    }

    private string Expand(Match verb)
    {
        var (width, precision) = (Number(verb.Groups["width"]) ?? 0, Number(verb.Groups["precision"]));
        if (Number(verb.Groups["index"]) is { } index)
        {
            (next, isReordered) = (index - 1, true);
        }

        return verb.Groups["verb"].Value switch
        {
            "" => "%!(NOVERB)",
            "%" => "%",
            var letter when next < 0 || next >= arguments.Length => $"%!{letter}(MISSING)",
            var letter => Apply(letter[0], verb.Groups["flags"].Value + (width < 0 ? "-" : ""), Math.Abs(width), precision < 0 ? null : precision, arguments[next++]),
        };
    }

    private int? Number(Group group)
    {
        var number = !group.Success ? null : group.Value == "*" ? arguments.ElementAtOrDefault(next++) as long? : (double?)double.Parse("0" + group.Value, CultureInfo.InvariantCulture);
        return number is > Template.LargestOutput or < -Template.LargestOutput ? throw Values.TooLarge() : (int?)number;
    }

    [GeneratedRegex(@"%(?<flags>[-+# 0]*)(?<width>\*|[0-9]+)?(?:\.(?<precision>\*|[0-9]*))?(?:\[(?<index>[0-9]+)\])?(?<verb>.?)", RegexOptions.Singleline)]
    private static partial Regex Verb();

    [GeneratedRegex(@"(?<=e[+-])0(?=[0-9]{2}\z)")]
    private static partial Regex ThreeDigitPower();
}
