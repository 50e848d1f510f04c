using System.Globalization;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Dialects;

/// <summary>Settings whose names form a tree, as <c>TRIGGER_SLACK_OPS_TOKEN</c> does. It remembers what was asked for, so that the rest can be named.</summary>
/// <param name="values">By name in upper case, without the tool's prefix.</param>
internal sealed class Branch(Translation into, IReadOnlyDictionary<string, Given> values, string path = "", HashSet<string>? known = null)
{
    private readonly HashSet<string> asked = known ?? [];

    public Translation Into => into;

    /// <summary>The last word of its path, in lower case.</summary>
    public string Name => path.TrimEnd('_').Split('_')[^1].ToLowerInvariant();

    public bool Exists => Below.Any();

    /// <summary>What the user calls it, for messages.</summary>
    public string Source => Below.Select(each => each.Value.Source.Replace('.', '_').LastIndexOf(path + each.Key, StringComparison.OrdinalIgnoreCase) is >= 0 and var at
        ? each.Value.Source[..(at + path.Length)] + "*"
        : each.Value.Source).FirstOrDefault(path);

    public IEnumerable<Branch> Children => Below.Where(each => each.Key.Contains('_')).Select(each => each.Key.Split('_')[0]).Distinct().Select(At).ToList();

    /// <summary>All below it, by the rest of their names. That is not yet asking for them.</summary>
    public IEnumerable<(string Key, Given Value)> Below =>
        values.Where(each => each.Key.StartsWith(path, StringComparison.Ordinal)).OrderBy(each => each.Key, StringComparer.Ordinal).Select(each => (each.Key[path.Length..], each.Value));

    /// <summary>The value of the first of these keys that is set.</summary>
    public string? this[params string[] keys] => Find(keys)?.Text;

    public Branch At(string key) => new(into, values, $"{path}{key}_", asked);

    public Given? Find(params string[] keys)
    {
        asked.UnionWith(keys.Select(key => path + key));
        return keys.Select(key => values.GetValueOrDefault(path + key)).FirstOrDefault(given => given is not null);
    }

    public string Need(params string[] keys)
    {
        if (this[keys] is null)
        {
            into.Fault($"{Source} has no {keys[0]}.", "Set it, or remove the others.");
        }

        return this[keys] ?? "unset";
    }

    /// <summary>A web address. A fault does not quote it, since it may hold a secret.</summary>
    public Uri Address(string key, string? usual = null)
    {
        var text = usual is null ? Need(key) : this[key] ?? usual;
        if (Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Host.Length > 0)
        {
            return url;
        }

        if (Find(key) is { } given)
        {
            into.Fault($"{given.Source} is not a URL.", "Write it in full, such as https://host/path.");
        }

        return new Uri("https://unset/unset/unset?key=unset&token=unset");
    }

    public bool? Switch(params string[] keys) => Parsed(keys, Switches.Examples, Knobs.Truth);

    public long? Number(params string[] keys) => Parsed<long>(keys, "a whole number", text => long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null);

    /// <summary>One of the words, which are in lower case.</summary>
    public string? Choice(string key, params string[] words) =>
        Parsed<int>([key], Spelling.Alternatives(words), text => Array.IndexOf(words, text.ToLowerInvariant()) is >= 0 and var index ? index : null) is { } found ? words[found] : null;

    /// <summary>Hands a value on to a key of the document, whose reader judges it.</summary>
    public void Copy(string key, string[] to, Func<string, string?>? change = null)
    {
        if (Find(key) is { } given)
        {
            into.Document.Set(to, change is null ? given.Text : change(given.Text), given.Source);
        }
    }

    public void Copy(string key, string to, Func<string, string?>? change = null) => Copy(key, to.Split('.'), change);

    /// <summary>Sets a key of the document to a reference.</summary>
    /// <param name="value">Where it is not just the text of <paramref name="given"/>.</param>
    public void Hide(Given? given, string[] to, string? value = null)
    {
        if (given is not null)
        {
            var isOwn = (value ?? given.Text) == into.Setup.Variable(given.Source) && given.Source.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_');
            into.Document.Set(to, into.Refer(isOwn ? given.Source : VariableFor(string.Join('_', to)), value ?? given.Text, given.Source), given.Source);
        }
    }

    public static string VariableFor(string name) => string.Concat(name.ToUpperInvariant().Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '_'));

    /// <summary>Names these keys and what is below them as not honoured, unless asked for. With no keys, all that is left.</summary>
    public void Ignore(string why, params string[] keys)
    {
        foreach (var (key, given) in Below.Where(each => keys.Length == 0 || keys.Any(key => each.Key == key || each.Key.StartsWith(key + "_", StringComparison.Ordinal))))
        {
            if (asked.Add(path + key))
            {
                into.Ignore(given.Source, why);
            }
        }
    }

    /// <summary>The text of a file that a setting names.</summary>
    public Given? Read(Given? file)
    {
        static ProblemException Missing(Given file) => TextFile.IsPlainPath(file.Text) ? new($"There is no file {Printable.Line(file.Text)}.", "Mount it, or mend the path.") : TextFile.NoSecretFile(file.Source);
        return file is null ? null : into.Try(
            () => file with { Text = (into.Setup.Read(file.Text) ?? throw Missing(file)).Value }, file.Source);
    }

    private T? Parsed<T>(string[] keys, string expected, Func<string, T?> parse) where T : struct
    {
        var given = Find(keys);
        var value = given is null ? null : parse(given.Text);
        if (given is not null && value is null)
        {
            into.Refuse(given, expected);
        }

        return value;
    }
}
