using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Settings;

/// <summary>
/// One map of <c>pawl.yml</c>. A fault is noted and reads as unset, so that all are reported at once, and a key that nobody asks for is unknown.
/// Asking for a key also describes it for the JSON Schema, so a reader asks for all of its keys every time.
/// </summary>
internal sealed partial class Section
{
    private readonly Reading reading;
    private readonly YamlNode? node;
    private readonly string? prefix;
    private readonly JsonObject properties = [];

    private Section(Reading reading, YamlNode? node, string name, string? prefix)
    {
        (this.reading, this.node, Name, this.prefix) = (reading, node, name, prefix);
        Schema = new JsonObject { ["type"] = new JsonArray("object", "null"), ["properties"] = properties, ["additionalProperties"] = false };
        reading.Sections.Add(this);
    }

    /// <summary>The key that leads here, as the user wrote it.</summary>
    public string Name { get; }

    /// <summary>Whether the file has it.</summary>
    public bool IsGiven => node is not null;

    /// <summary>As <c>path:line:column</c>.</summary>
    public string Place => $"{Start ?? node?.Position}";

    public JsonObject Schema { get; }

    private IEnumerable<YamlEntry> Entries => (node as YamlMap)?.Entries ?? [];

    /// <param name="variables">Finds a <c>PAWL_*</c> variable, or the flag that stands for it. Those go before the file.</param>
    /// <exception cref="ProblemException">With every fault.</exception>
    public static T Read<T>(YamlNode? root, Func<string, Given?> variables, Func<Section, T> read)
    {
        var reading = new Reading(variables, IsDescribing: false);
        var result = read(new Section(reading, AsMap(reading, root, "The file"), "", "PAWL_"));
        var places = new Lazy<ILookup<string, string>>(() => KeyPlaces.Of(Describe(section => read(section))));
        reading.Sections.ForEach(section => section.NoteUnknownKeys(places));
        return reading.Faults.Count == 0 ? result : throw new ProblemException([.. reading.Faults.OrderBy(fault => fault.Offset).Select(fault => fault.Problem).Distinct()]);
    }

    /// <summary>What is at fault reads as unset.</summary>
    public static T ReadDespiteFaults<T>(YamlNode? root, Func<string, Given?> variables, Func<Section, T> read) =>
        read(new Section(new Reading(variables, IsDescribing: false), root as YamlMap, "", "PAWL_"));

    /// <summary>Runs the reader over one empty entry of each map and list, and gives what it asked for.</summary>
    public static JsonObject Describe(Action<Section> read)
    {
        var root = new Section(new Reading(_ => null, IsDescribing: true), null, "", "PAWL_");
        read(root);
        return root.Schema;
    }

    /// <summary>The value with its place, for a reader that judges it.</summary>
    /// <param name="schema">Its JSON Schema, where it is not just any text or number.</param>
    /// <param name="joins">Also takes a list, and puts this between its items.</param>
    public Given? Find(string key, string help, JsonObject? schema = null, string? joins = null)
    {
        var types = joins is null ? new JsonArray("string", "number", "boolean", "null") : new JsonArray("string", "number", "array", "null");
        var written = Ask(key, help, schema ?? new JsonObject { ["type"] = types });
        return Variable(key) ?? written switch
        {
            null => null,
            YamlList list when joins is not null => new Given(string.Join(joins, list.Items.Select(item => Scalar(key, item)?.Text)), key, list.Position),
            _ => Scalar(key, written),
        };
    }

    /// <summary>Whether the file gives the key a value, if only an empty list.</summary>
    public bool Has(string key) => Written(key) is not null;

    public string? Text(string key, string help) => Find(key, help)?.Text;

    /// <summary>Also from <c>KEY_file</c>, and with <c>${VARIABLE}</c> filled in. No message shows it.</summary>
    public Given? Secret(string key, string help)
    {
        var (given, file) = (Find(key, help), Find(key + "_file", $"A file that holds {key}"));
        return file is not null && (given is null || (given.Position is not null && file.Position is null))
            ? Try(file, path => file with { Text = TextFile.ReadSecret(path, file.Source) })
            : given?.Position is null ? given : Try(given, text => given with { Text = Reference().Replace(text, Expand) });
    }

    public bool? Switch(string key, string help) => Parsed(Find(key, help, new JsonObject { ["type"] = "boolean" }), Switches.Examples, Switches.Parse);

    public TimeSpan? Duration(string key, string help) => Parsed<TimeSpan>(Find(key, help), Durations.Examples, text => Durations.TryParse(text, out var span) ? span : null);

    public TimeSpan? Age(string key, string help) => Parsed<TimeSpan>(Find(key, help), Durations.AgeExamples, text => Durations.TryParseAge(text, out var age) ? age : null);

    public int? Number(string key, string help, int least, int most) => Parsed<int>(
        Find(key, help, new JsonObject { ["type"] = "integer", ["minimum"] = least, ["maximum"] = most }),
        $"a whole number from {least} to {most}",
        text => int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most ? number : null);

    /// <summary>One of the words, spelled as it is here.</summary>
    public string? Choice(string key, string help, params string[] words) => Find(key, help, OneOf(words)) is { } given ? Word(given, words) : null;

    /// <summary>Written as a list, or with commas. A regular expression in the file keeps its own.</summary>
    public IReadOnlyList<Given> List(string key, string help)
    {
        var written = Ask(key, help, new JsonObject { ["type"] = new JsonArray("array", "string", "null") });
        IEnumerable<Given?> items = Variable(key) is { } variable ? [variable] : written is YamlList list ? list.Items.Select(item => Scalar(key, item)) : written is null ? [] : [Scalar(key, written)];
        return [.. items.OfType<Given>().SelectMany(item => item is { Text: ['~', ..], Position: not null } ? [item.Text] : item.Text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries), (item, text) => item with { Text = text })];
    }

    /// <param name="variables">What its keys' variables begin with, where they have any.</param>
    public Section Map(string key, string help, string? variables = null)
    {
        var child = new Section(reading, AsMap(reading, Written(key), key), key, variables);
        Ask(key, help, child.Schema);
        return child;
    }

    /// <summary>A map whose keys the user chooses, in the file's order.</summary>
    /// <param name="shorthand">The key that a value stands for where it is just text.</param>
    public IReadOnlyList<Section> Named(string key, string help, string? shorthand = null)
    {
        List<Section> children = reading.IsDescribing ? [new Section(reading, null, "", null)] : [.. ((AsMap(reading, Written(key), key) as YamlMap)?.Entries ?? [])
            .Select(entry => new Section(reading, AsMap(reading, Spelled(entry.Value, shorthand), entry.Key.Value) ?? entry.Key, entry.Key.Value.Trim(), null) { Start = entry.Key.Position })];
        children.ForEach(child => child.Schema["type"] = shorthand is null ? new JsonArray("object", "null") : new JsonArray("object", "string", "null"));
        Ask(key, help, new JsonObject { ["type"] = new JsonArray("object", "null"), ["additionalProperties"] = reading.IsDescribing ? children[0].Schema : null });
        return children;
    }

    /// <summary>A list of maps.</summary>
    /// <param name="shorthand">The key that an item stands for where it is just text.</param>
    public IReadOnlyList<Section> Items(string key, string help, string shorthand)
    {
        var items = Written(key) switch { null => [], YamlList list => list.Items, var one => [one] };
        List<Section> children = reading.IsDescribing ? [new Section(reading, null, key, null)] : [.. items.Select(item => new Section(reading, AsMap(reading, Spelled(item, shorthand), key), key, null))];
        children.ForEach(child => child.Schema["type"] = new JsonArray("object", "string"));
        Ask(key, help, new JsonObject { ["type"] = new JsonArray("array", "null"), ["items"] = reading.IsDescribing ? children[0].Schema : null });
        return children;
    }

    /// <summary>A <c>PAWL_*</c> variable that has no key of its own.</summary>
    public Given? FindVariable(string name) => reading.Variables(name);

    /// <summary>Notes a fault of the whole map.</summary>
    public void Fault(string cause, string fix) => Fault(new Given("", Name, Start ?? node?.Position), cause, fix);

    public void Fault(Given given, string cause, string fix) => reading.Note(given.Position, cause, fix);

    /// <summary>Notes a value that is not what was expected.</summary>
    public void Refuse(Given given, string expected, IEnumerable<string>? words = null) => Fault(
        given,
        $"{given.Source} is '{Printable.Line(given.Text, 80)}', which Pawl cannot use.",
        $"{(Spelling.Nearest(given.Text, words ?? []) is { } nearest ? $"Did you mean {Printable.Line(nearest)}? " : "")}Set it to {expected}.");

    /// <summary>Notes the faults that <paramref name="parse"/> throws, at the value's place.</summary>
    public T? Try<T>(Given? given, Func<string, T> parse)
    {
        try
        {
            return given is null ? default : parse(given.Text);
        }
        catch (ProblemException cause)
        {
            cause.Problems.ToList().ForEach(problem => Fault(given!, problem.Cause.StartsWith(given!.Source, StringComparison.Ordinal) ? problem.Cause : $"{given.Source}: {problem.Cause}", problem.Fix));
            return default;
        }
    }

    /// <summary>The word that the value means, or null and a fault.</summary>
    public string? Word(Given given, IReadOnlyList<string> words)
    {
        var word = words.FirstOrDefault(word => Normal(word) == Normal(given.Text));
        if (word is null)
        {
            Refuse(given, Spelling.Alternatives(words), words);
        }

        return word;
    }

    public static JsonObject OneOf(IEnumerable<string> words) => new() { ["enum"] = new JsonArray([.. words.Select(word => JsonValue.Create(word))]) };

    private Position? Start { get; init; }

    private static YamlNode Spelled(YamlNode item, string? shorthand) => item is not YamlScalar text || shorthand is null ? item
        : new YamlMap(item.Position, "", new() { [shorthand] = new(new YamlScalar(item.Position, "", shorthand, text.Style, text.End), item) });

    private static string Normal(string key) => key.Trim().ToLowerInvariant().Replace('-', '_');

    private string Expand(Match reference) => reading.Variables(reference.Groups[1].Value)?.Text ?? Variables.Secret(reference.Groups[1].Value)
        ?? throw new ProblemException($"The variable {reference.Groups[1].Value} is not set.", $"Set it, or {reference.Groups[1].Value}_FILE, where Pawl runs.");

    private static YamlNode? AsMap(Reading reading, YamlNode? node, string name)
    {
        if (node is not (null or YamlMap or YamlScalar { IsNull: true }))
        {
            reading.Note(node.Position, $"{Printable.Line(name, 80)} is {node.Kind}, not a map.", "Write its settings as 'key: value', each on an indented line.");
        }

        return node as YamlMap;
    }

    private T? Parsed<T>(Given? given, string expected, Func<string, T?> parse) where T : struct
    {
        var value = given is null ? null : parse(given.Text);
        if (given is not null && value is null)
        {
            Refuse(given, expected);
        }

        return value;
    }

    private Given? Variable(string key) => prefix is null ? null : reading.Variables(prefix + key.ToUpperInvariant());

    private YamlNode? Written(string key) => Entries.FirstOrDefault(entry => Normal(entry.Key.Value) == key).Value is { } value and not YamlScalar { IsNull: true } ? value : null;

    private YamlNode? Ask(string key, string help, JsonObject schema)
    {
        schema["description"] = prefix is null || schema.ContainsKey("additionalProperties") || schema.ContainsKey("items") ? help : $"{help}. Variable: {prefix}{key.ToUpperInvariant()}";
        properties[key] = reading.IsDescribing ? schema : null; // A file may have thousands of entries, and needs only their keys.
        return Written(key);
    }

    private Given? Scalar(string key, YamlNode value)
    {
        if (value is not YamlScalar)
        {
            reading.Note(value.Position, $"{key} is {value.Kind}, not a single value.", "If the value begins with [ or {, put it in quotes.");
        }

        return value is YamlScalar { IsNull: false } scalar ? new Given(scalar.Value.Trim(), key, value.Position) : null;
    }

    private void NoteUnknownKeys(Lazy<ILookup<string, string>> places)
    {
        HashSet<string> seen = [];
        foreach (var (key, value) in Entries)
        {
            var shown = Printable.Line(key.Value.Split("://")[0], 60);
            if (!properties.ContainsKey(Normal(key.Value)))
            {
                var known = properties.Select(property => property.Key).ToList();
                var (nearest, under) = (Spelling.Nearest(Normal(key.Value), known), Name.Length == 0 ? "" : $" under {Printable.Line(Name, 60)}");
                List<string> homes = [.. places.Value[Normal(key.Value)].Select(path => path.Length == 0 ? "at the top of the file" : $"under {path}").Take(4)];
                var fix = nearest is not null ? $"Did you mean {nearest}?" : homes.Count > 0 ? $"It can stand {Spelling.Alternatives(homes)}." : $"Use {Spelling.Alternatives(known)}.";

                // Between braces, a comma makes a key of the rest of a password or URL.
                var isRest = nearest is null && homes.Count == 0 && value is YamlScalar { IsNull: true };
                reading.Note(key.Position, $"Pawl knows no key {(isRest ? "like this one" : $"'{shown}'")}{under}.", isRest ? $"If it is the rest of a value with a comma, put that value in quotes. {fix}" : fix);
            }
            else if (!seen.Add(Normal(key.Value)))
            {
                reading.Note(key.Position, $"'{shown}' is set twice, in two spellings.", "Remove one of them.");
            }
        }
    }

    [GeneratedRegex(@"\$\{([A-Za-z_][A-Za-z0-9_]{0,200})\}")]
    private static partial Regex Reference();

    private sealed record Reading(Func<string, Given?> Variables, bool IsDescribing)
    {
        public List<Section> Sections { get; } = [];

        public List<(int Offset, Problem Problem)> Faults { get; } = [];

        public void Note(Position? position, string cause, string fix) => Faults.Add((position?.Offset ?? -1, position?.Problem(cause, fix) ?? new Problem(cause, fix)));
    }
}
