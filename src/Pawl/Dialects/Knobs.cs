using System.Globalization;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Dialects;

/// <summary>Reads flags as Go's tools and <c>getopt</c> do (<c>--x=v</c>, <c>--x v</c>, <c>-ab</c>, <c>-i30</c>), and the variables behind them. A bad value is a fault, and reads as unset.</summary>
internal sealed class Knobs
{
    private readonly Translation into;
    private readonly IReadOnlyList<Knob> known;
    private readonly List<(Knob Knob, Given Given)> typed = [];
    private readonly HashSet<Knob> asked = [];

    public Knobs(Translation into, IReadOnlyList<Knob> known)
    {
        (this.into, this.known) = (into, known);
        for (var args = new Queue<string>(into.Setup.Args); args.TryDequeue(out var word);)
        {
            switch (word)
            {
                case "--":
                    Words.AddRange(args);
                    args.Clear();
                    break;
                case ['-', '-', ..]:
                    var parts = word.Split('=', 2);
                    Take(known.FirstOrDefault(knob => knob.Flag == parts[0]), parts[0], parts.ElementAtOrDefault(1), args);
                    break;
                case ['-', _, ..]:
                    TakeLetters(word[1..], args);
                    break;
                default:
                    Words.Add(word);
                    break;
            }
        }
    }

    /// <summary>How the tool reads a boolean. Null is a fault.</summary>
    public Func<string, bool?> IsTrue { get; init; } = Truth;

    /// <summary>The arguments that are no flags.</summary>
    public List<string> Words { get; } = [];

    /// <summary>Each time that its flag was given, or else its variable.</summary>
    /// <param name="name">Its flag, or its variable where it has none.</param>
    public IReadOnlyList<Given> All(string name)
    {
        var knob = known.First(each => (each.Flag ?? each.Variable) == name);
        asked.Add(knob);
        return Values(knob);
    }

    public Given? Find(string name) => All(name) is [.., { Text.Length: > 0 } last] ? last : null;

    /// <summary>The setting, if it is true.</summary>
    public Given? On(string name) => Switch(name) == true ? Find(name) : null;

    public bool? Switch(string name) => Parsed(name, Switches.Examples, IsTrue);

    public TimeSpan? Duration(string name) => Parsed<TimeSpan>(name, Durations.Examples, text => Durations.TryParse(text, out var span) ? span : null);

    public int? Number(string name, int least, int most) => Parsed<int>(
        name, $"a whole number from {least} to {most}", text => int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most ? number : null);

    /// <summary>One of the words, which are in lower case.</summary>
    public string? Choice(string name, params string[] words) =>
        Parsed<int>(name, Spelling.Alternatives(words), text => Array.IndexOf(words, text.ToLowerInvariant()) is >= 0 and var index ? index : null) is { } found ? words[found] : null;

    public List<Given> List(string name, string separators = ", \t\r\n") =>
        [.. All(name).SelectMany(given => given.Text.Split(separators.ToCharArray(), StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries), (given, text) => given with { Text = text })];

    /// <summary>Names what is set and was never asked for, so that nothing is dropped in silence. Call it last.</summary>
    public void NoteTheRest()
    {
        foreach (var knob in known.Where(knob => knob.Ignored is not null || !asked.Contains(knob)))
        {
            if (Values(knob) is [.., var given] && (!knob.IsSwitch || Truth(given.Text) != false))
            {
                into.Ignore(given.Source, knob.Ignored ?? "the other settings give it no effect");
            }
        }

        List<string> variables = [.. known.Select(knob => knob.Variable).OfType<string>()];
        foreach (var name in into.Setup.Variables.Keys.Where(name => into.Dialect.HasVariable(name) && into.Setup.Variable(name) is not null).Except(variables).Order(StringComparer.Ordinal))
        {
            into.Ignore(name, $"{into.Dialect.Title} has no such variable{(Spelling.Nearest(name, variables) is { } nearest ? $", but {nearest}" : "")}");
        }
    }

    /// <summary>Go's booleans, and Pawl's.</summary>
    public static bool? Truth(string text) => text.Trim() switch { "t" or "T" => true, "f" or "F" => false, _ => Switches.Parse(text) };

    private List<Given> Values(Knob knob) => typed.Where(each => each.Knob == knob).Select(each => each.Given).ToList() is [_, ..] flags ? flags
        : knob.Variable is { } name && into.Setup.Variable(name) is { } text ? [new Given(text, name)] : [];

    private T? Parsed<T>(string name, string expected, Func<string, T?> parse) where T : struct
    {
        var given = Find(name);
        var value = given is null ? null : parse(given.Text);
        if (given is not null && value is null)
        {
            into.Refuse(given, expected);
        }

        return value;
    }

    private void TakeLetters(string letters, Queue<string> args)
    {
        foreach (var (index, letter) in letters.Index())
        {
            var (knob, rest) = (known.FirstOrDefault(each => each.Short == letter), letters[(index + 1)..]);
            var isLast = knob is not { IsSwitch: true } || rest.StartsWith('=');
            Take(knob, $"-{letter}", !isLast || rest.Length == 0 ? null : rest.StartsWith('=') ? rest[1..] : rest, args);
            if (isLast)
            {
                return;
            }
        }
    }

    private void Take(Knob? knob, string flag, string? value, Queue<string> args)
    {
        if (knob is null)
        {
            var nearest = flag.Length > 2 ? Spelling.Nearest(flag, known.Select(each => each.Flag).OfType<string>()) : null;
            into.Fault($"{into.Dialect.Title} has no flag {Printable.Line(flag.Split(' ')[0], 80)}{(flag.Contains(' ') ? " with a space in it" : "")}.",
                flag.Contains(' ') ? "Give the flag and its value as two arguments." : nearest is null ? $"See 'pawl {into.Dialect.Name} --help'." : $"Did you mean {nearest}?");
        }
        else if ((value ?? (knob.IsSwitch ? "true" : args.TryDequeue(out var next) ? next : null)) is { } text)
        {
            typed.Add((knob, new Given(text.Trim(), flag)));
        }
        else
        {
            into.Fault($"{flag} has no value.", "Give one after it.");
        }
    }
}
