using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Pawl.Templates;

/// <summary>Takes and gives <see cref="Values"/>.</summary>
internal delegate object? TemplateFunction(object?[] arguments);

/// <summary>Go's built-in functions and Docker's. Lengths count characters where Go counts bytes, so no letter is cut in two.</summary>
internal static partial class TemplateFunctions
{
    private static readonly Misuse Misused = new();

    public static IReadOnlyDictionary<string, TemplateFunction> Standard { get; } = new Dictionary<string, TemplateFunction>
    {
        // The evaluator runs these two itself.
        ["and"] = _ => Misused,
        ["or"] = _ => Misused,
        ["not"] = given => given is [var value] ? !Values.IsTrue(value) : Misused,
        ["eq"] = given => given is [var first, _, ..] ? given.Skip(1).Any(other => Values.Compare(first, other) == 0) : Misused,
        ["ne"] = Comparison(order => order != 0),
        ["lt"] = Comparison(order => order < 0),
        ["le"] = Comparison(order => order <= 0),
        ["gt"] = Comparison(order => order > 0),
        ["ge"] = Comparison(order => order >= 0),
        ["len"] = given => given is [var value] && Length(value) is { } length ? length : Misused,
        ["index"] = given => given is [var value, ..] ? given.Skip(1).Aggregate(value, Index) : Misused,
        ["slice"] = given => given switch
        {
            [string or JsonArray or null] => given[0],
            [string or JsonArray or null, long start] => Slice(given[0], start, Length(given[0])!.Value),
            [string or JsonArray or null, long start, long end] => Slice(given[0], start, end),
            _ => Misused,
        },
        ["print"] = Print,
        ["println"] = given => Values.Join(given.Select(Values.Show), " ") + "\n",
        ["printf"] = given => given is [string format, .. var rest] ? Printf.Format(format, rest) : Misused,
        ["html"] = Escaping(letter => letter switch { '<' => "&lt;", '>' => "&gt;", '&' => "&amp;", '"' or '\'' => $"&#{(int)letter};", '\0' => "\uFFFD", _ => null }),
        ["js"] = Escaping(letter => letter is '\\' or '\'' or '"' ? $"\\{letter}" : letter is '<' or '>' or '&' or '=' or '\u2028' or '\u2029' || char.IsControl(letter) ? $"\\u{(int)letter:X4}" : null),
        ["urlquery"] = given => Uri.EscapeDataString(Print(given)).Replace("%20", "+", StringComparison.Ordinal),
        ["json"] = given => given is [var value] ? Values.Json(value) : Misused,
        ["join"] = given => given is [JsonArray or null, string separator] ? Values.Join(((JsonArray?)given[0] ?? []).Select(item => Values.Show(Values.Of(item))), separator) : Misused,
        ["split"] = given => given is [string or null, string separator] ? Split(Values.Show(given[0]), separator) : Misused,
        ["lower"] = OnText(text => text.ToLowerInvariant()),
        ["upper"] = OnText(text => text.ToUpperInvariant()),
        ["title"] = OnText(text => WordStart().Replace(text, letter => letter.Value.ToUpperInvariant())),
        ["pad"] = given => given is [not JsonNode, long before and >= 0, long after and >= 0] ? Pad(Values.Show(given[0]), before, after) : Misused,
        ["truncate"] = given => given is [string or null, long most and >= 0] ? Slice(given[0], 0, Math.Min(most, Length(given[0])!.Value)) : Misused,
    };

    /// <summary>The fields that take an argument: Docker's <c>.Label "key"</c>, and <c>.Format "layout"</c> on a time.</summary>
    public static object? Method(string name, object?[] given) => (name, given) switch
    {
        ("Label", [JsonObject owner, string key]) => Index(Values.Field(owner, "Labels"), key),
        ("Format", [null, string]) => null,
        ("Format", [string time, string layout]) => TimeLayout.Format(time, layout),
        _ => throw new TemplateFault($".{name} is given arguments, but is no function", "Put the function first, as in: eq .Status \"failed\"."),
    };

    private static TemplateFunction Comparison(Func<int, bool> holds) => given => given is [var left, var right] ? holds(Values.Compare(left, right)) : Misused;

    private static TemplateFunction OnText(Func<string, string> change) => given => given is [not JsonNode] ? change(Values.Show(given[0])) : Misused;

    private static TemplateFunction Escaping(Func<char, string?> escape) => given => Values.Join(Print(given).Select(letter => escape(letter) ?? letter.ToString()));

    // Go puts a space between two values when neither is a string.
    private static string Print(object?[] given) =>
        Values.Join(given.Select((value, i) => (i > 0 && value is not (string or null) && given[i - 1] is not (string or null) ? " " : "") + Values.Show(value)));

    private static long? Length(object? value) => value switch { null => 0, string text => text.EnumerateRunes().Count(), JsonArray list => list.Count, JsonObject map => map.Count, _ => null };

    private static object? Index(object? owner, object? key) => (owner, key) switch
    {
        (null, _) => null,
        (JsonObject map, string name) => Values.Of(map[name]),
        (JsonArray or string, long index) when index < 0 || index >= Length(owner) => throw new TemplateFault($"index {index} is outside a length of {Length(owner)}", "Test with len first."),
        (JsonArray list, long index) => Values.Of(list[(int)index]),
        (string text, long index) => (long)text.EnumerateRunes().ElementAt((int)index).Value,
        _ => throw new TemplateFault($"{Values.Kind(owner)} can't be indexed by {Values.Kind(key)}", "A list takes a number, and an object a key in quotes."),
    };

    private static object? Slice(object? value, long start, long end) => value switch
    {
        null => null,
        _ when start < 0 || start > end || end > Length(value) => throw new TemplateFault($"{start} to {end} is outside a length of {Length(value)}", "Test with len first, or use truncate."),
        JsonArray list => new JsonArray([.. list.Take((int)start..(int)end).Select(item => item?.DeepClone())]),
        _ => string.Concat(((string)value).EnumerateRunes().Take((int)start..(int)end)),
    };

    private static JsonArray Split(string text, string separator) =>
        new([.. (separator.Length == 0 ? text.EnumerateRunes().Select(rune => rune.ToString()) : text.Split(separator)).Select(part => (JsonNode)part)]);

    private static string Pad(string text, long before, long after) => text.Length == 0 ? ""
        : Math.Max(before, after) > Template.LargestOutput ? throw Values.TooLarge()
        : new StringBuilder().Append(' ', (int)before).Append(text).Append(' ', (int)after).ToString();

    [GeneratedRegex(@"\b\w")]
    private static partial Regex WordStart();

    /// <summary>What a function gives for arguments that it can't take.</summary>
    public sealed class Misuse;
}
