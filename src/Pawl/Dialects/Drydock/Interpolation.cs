using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Settings;
using Pawl.Text;
using Term = System.Func<System.Text.Json.Nodes.JsonNode, System.Text.Json.Nodes.JsonNode?>;

namespace Pawl.Dialects.Drydock;

/// <summary>Text with <c>${…}</c> in it: a small part of JavaScript's expressions, with no way to run code.</summary>
internal sealed partial class Interpolation
{
    private const int Longest = 8192, Deepest = 32;

    private static readonly string[][] Operators = [["||", "??"], ["&&"], ["===", "==", "!==", "!="], [">", "<"], ["+"]];

    private readonly Given given;
    private readonly List<Term> parts = [];
    private int at, depth;

    /// <exception cref="ProblemException">With the place.</exception>
    public Interpolation(Given given)
    {
        this.given = given;
        for (var text = given.Text.Length > Longest ? throw Fault($"is longer than {Longest} characters") : given.Text; at < text.Length;)
        {
            var next = text.IndexOf("${", at, StringComparison.Ordinal);
            var plain = next < 0 ? text[at..] : text[at..next];
            parts.Add(_ => plain);
            at += plain.Length + 2;
            if (next >= 0)
            {
                parts.Add(Closed(Choice(), "}"));
            }
        }
    }

    public string Render(JsonNode facts) => string.Concat(parts.Select(part => Show(part(facts))));

    public static string Show(JsonNode? value) => value?.GetValueKind() == JsonValueKind.String ? value.String() : value?.ToJsonString() ?? "";

    private static bool IsTrue(JsonNode? value) => value is JsonArray or JsonObject || !value.IsEmpty();

    private static JsonNode? Member(JsonNode? owner, string name) => owner switch
    {
        JsonObject map => map[name],
        JsonArray list => name == "length" ? list.Count : int.TryParse(name, CultureInfo.InvariantCulture, out var index) ? list.ElementAtOrDefault(index) : null,
        _ => owner is not null && name == "length" ? Show(owner).Length : null,
    };

    private static JsonNode? Combine(string word, JsonNode? left, JsonNode? right) => word switch
    {
        "||" => IsTrue(left) ? left : right,
        "??" => left ?? right,
        "&&" => IsTrue(left) ? right : left,
        "+" => left.Number() + right.Number() is { } sum ? sum : Show(left) + Show(right),
        ">" => left.Number() > right.Number(),
        "<" => left.Number() < right.Number(),
        _ => Show(left) == Show(right) == (word[0] == '='),
    };

    private static JsonNode Call(string method, string text, JsonNode?[] given)
    {
        int Place(int index, int usual) => (int)Math.Min(given.ElementAtOrDefault(index).Number() ?? usual, text.Length);
        var first = Show(given.FirstOrDefault());
        return method switch
        {
            "toUpperCase" => text.ToUpperInvariant(),
            "toLowerCase" => text.ToLowerInvariant(),
            "trim" => text.Trim(),
            "includes" => text.Contains(first, StringComparison.Ordinal),
            "startsWith" => text.StartsWith(first, StringComparison.Ordinal),
            "split" => text.Split(first).ToJsonArray(),
            _ => text[Place(0, 0)..Math.Max(Place(0, 0), Place(1, text.Length))],
        };
    }

    private Term Choice()
    {
        var test = ++depth > Deepest ? throw Fault("nests too deeply") : Binary(0);
        var (yes, no) = Take("?") is null ? (null, null) : ((Term?)Closed(Choice(), ":"), (Term?)Choice());
        depth--;
        return yes is null ? test : facts => IsTrue(test(facts)) ? yes(facts) : no!(facts);
    }

    private Term Binary(int level)
    {
        if (level == Operators.Length)
        {
            var nots = 0;
            while (Take("!") is not null)
            {
                nots++;
            }

            var operand = Path();
            return nots == 0 ? operand : facts => IsTrue(operand(facts)) == (nots % 2 == 0);
        }

        var (first, rest) = (Binary(level + 1), new List<(string Word, Term Term)>());
        while (Take(Operators[level]) is { } word)
        {
            rest.Add((word, Binary(level + 1)));
        }

        return facts => rest.Aggregate(first(facts), (left, next) => Combine(next.Word, left, next.Term(facts)));
    }

    private Term Path()
    {
        var (first, steps) = (Atom(), new List<Func<JsonNode?, JsonNode, JsonNode?>>());
        while (Take(".", "?.", "[") is { } mark)
        {
            var (index, name) = mark == "[" ? (Closed(Choice(), "]"), "") : ((Term?)null, Next());
            if (index is not null || Take("(") is null)
            {
                steps.Add((owner, facts) => Member(owner, index is null ? name : Show(index(facts))));
                continue;
            }

            List<Term> arguments = name is "toUpperCase" or "toLowerCase" or "trim" or "includes" or "startsWith" or "split" or "substring" or "slice" ? [] : throw Fault($"calls {Printable.Line(name, 40)}, which Pawl has not");
            for (; Take(")") is null; Take(","))
            {
                arguments.Add(Choice());
            }

            steps.Add((owner, facts) => Call(name, Show(owner), [.. arguments.Select(argument => argument(facts))]));
        }

        return facts => steps.Aggregate(first(facts), (owner, step) => step(owner, facts));
    }

    private Term Atom() => Next() switch
    {
        "(" => Closed(Choice(), ")"),
        ['"' or '\'', .. var text, _] => _ => Escaped().Replace(text, match => match.Value[1] switch { 'n' => "\n", 't' => "\t", var letter => $"{letter}" }),
        var word when long.TryParse(word, CultureInfo.InvariantCulture, out var number) => _ => number,
        var word when word is "true" or "false" => _ => word == "true",
        var word when char.IsAsciiLetter(word[0]) => facts => Member(facts, word),
        var word => throw Fault($"has an unexpected '{Printable.Line(word)}'"),
    };

    private Term Closed(Term term, string mark) => Take(mark) is null ? throw Fault($"lacks a '{mark}'") : term;

    private string Next()
    {
        var match = Token().Match(given.Text, at) is { Success: true } found ? found : throw Fault("ends too soon");
        at += match.Length;
        return match.Groups[1].Value;
    }

    private string? Take(params string[] words) => words.Contains(Token().Match(given.Text, at).Groups[1].Value) ? Next() : null;

    private ProblemException Fault(string what) => new($"The template {what} at character {at}.", "Inside ${…}, use member paths, strings, + && || ?: and comparisons.");

    [GeneratedRegex("""\G\s*("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\w+|[=!]==?|&&|\|\||\?[?.]|\S)""", RegexOptions.Singleline)]
    private static partial Regex Token();

    [GeneratedRegex(@"\\.")]
    private static partial Regex Escaped();
}
