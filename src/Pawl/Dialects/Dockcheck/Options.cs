using System.Globalization;
using System.Text.RegularExpressions;
using Pawl.Processes;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Dialects.Dockcheck;

/// <summary>dockcheck's flags, and below them <c>dockcheck.config</c>, which is read and not run.</summary>
internal sealed partial class Options
{
    private const string WithValue = "bcdeEtx";

    private readonly Dictionary<char, Given> given = [];

    public Options(Translation into)
    {
        ReadFlags(new Queue<string>(into.Setup.Args));
        var program = Summons.Program;
        var found = program.Contains('/', StringComparison.Ordinal) ? program : Child.Locate(program, into.Setup.Variable("PATH"));
        Folder = into.Setup.Variable("PAWL_DOCKCHECK_DIR") ?? Path.GetDirectoryName(Path.GetFullPath(found ?? Environment.ProcessPath!))!;
        string?[] places = into.Setup.File is { } named ? [named] : [into.Setup.Variable("HOME") is { } home ? $"{home}/.config/dockcheck.config" : null, $"{Folder}/dockcheck.config"];
        if (!Has('C') && places.OfType<string>().Select(into.Setup.Read).FirstOrDefault(file => file is not null) is { } config)
        {
            ConfigPath = config.Path;
            ReadConfig(into, config);
        }

        foreach (var (_, number) in given.Where(each => each.Key is 'b' or 'd' or 't' or 'x' && !(int.TryParse(each.Value.Text, CultureInfo.InvariantCulture, out var count) && count is >= 0 and <= 3650)))
        {
            Misuse ??= $"{number.Source} is '{Printable.Line(number.Text, 80)}', which is no whole number from 0 to 3650.";
        }
    }

    /// <summary>Each flag, its name in the file, and its help.</summary>
    public static IReadOnlyList<(char Letter, string? Key, string Help)> Known { get; } =
    [
        ('a', "AutoMode", "Update all without asking (also -y)"), ('b', "BackupForDays", "N: keep restore points for N days"), ('B', null, "List the restore points"),
        ('c', "CollectorTextFileDirectory", "DIR: write dockcheck_info.prom there"), ('C', null, "Leave dockcheck.config unread"), ('d', "DaysOld", "N: only images that have been out for N days"),
        ('e', "Exclude", "A,B: leave these out"), ('E', "ExcludeUpdate", "A,B: check these, and never update them"), ('f', "ForceRestartStacks", "Restart the rest of an updated project"),
        ('F', "OnlySpecific", "Replace only that service, as Pawl does anyway"), ('h', null, "Show this"), ('i', "Notify", "Call notify.sh"), ('I', "PrintReleaseURL", "Add the links of urls.list"),
        ('l', "OnlyLabel", "Only containers labelled mag37.dockcheck.update=true"), ('m', "MonoMode", "No colour"), ('M', "PrintMarkdownURL", "Links as Markdown"), ('n', "DontUpdate", "Only check"),
        ('N', null, "List and notify as if all were outdated, and change nothing"), ('o', "OnlyShowUpdateable", "List only what is not current"), ('p', "AutoPrune", "Remove dangling images after updates"),
        ('r', "DRunUp", "Also check 'docker run' containers, and pull their images"), ('R', "SkipRecreate", "Pull, and recreate nothing"), ('s', "Stopped", "Include stopped containers"),
        ('t', "Timeout", "N: seconds for a look-up"), ('u', "AutoSelfUpdate", "Not honoured"), ('v', null, "Show the version"), ('x', "MaxAsync", "N: look-ups at once"),
    ];

    public List<string> Names { get; } = [];

    /// <summary>Where the script stood, with its <c>notify.sh</c> and <c>urls.list</c>. Never the working folder, whose files may be anyone's.</summary>
    public string Folder { get; }

    public string? ConfigPath { get; }

    /// <summary>What is wrong with the arguments.</summary>
    public string? Misuse { get; private set; }

    public Given? this[char letter] => given.GetValueOrDefault(letter);

    public bool Has(char letter) => given.ContainsKey(letter);

    public int? Number(char letter) => int.TryParse(this[letter]?.Text, CultureInfo.InvariantCulture, out var number) ? number : null;

    public static string[] Split(string? names) => (names ?? "").Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    private void ReadFlags(Queue<string> args)
    {
        while (args.TryDequeue(out var word))
        {
            Names.AddRange(word is ['-', _, ..] ? [] : Split(word));
            for (var rest = word switch { "--" => "", "--help" => "h", ['-', .. var letters] => letters, _ => "" }; rest is [var typed, ..];)
            {
                var letter = typed == 'y' ? 'a' : typed;
                var takesValue = WithValue.Contains(letter, StringComparison.Ordinal);
                var value = !takesValue ? "true" : rest.Length > 1 ? rest[1..] : args.TryDequeue(out var next) ? next : null;
                Misuse ??= !Known.Any(each => each.Letter == letter) ? $"dockcheck has no flag {Printable.Line(typed == '-' ? word : $"-{typed}", 80)}." : value is null ? $"-{typed} has no value." : null;
                (given[letter], rest) = (new Given(value ?? "", $"-{typed}"), takesValue ? "" : rest[1..]);
            }
        }
    }

    private void ReadConfig(Translation into, TextFile file)
    {
        var (text, flags) = (file.Content.ReplaceLineEndings("\n"), given.Keys.ToHashSet());
        foreach (Match line in Line().Matches(text))
        {
            var (key, place) = (line.Groups["key"].Value, $"{Printable.Line(file.Path)}:{text.AsSpan(0, line.Index).Count('\n') + 1}");
            var letter = Known.FirstOrDefault(each => key.Equals(each.Key, StringComparison.OrdinalIgnoreCase)).Letter;
            var value = new Given(Home().Replace(line.Groups["value"].Value.Trim(), name => name.Value.Contains("Script", StringComparison.Ordinal) ? Folder : into.Setup.Variable("HOME") ?? ""), $"{key} ({place})");
            var isSwitch = !WithValue.Contains(letter, StringComparison.Ordinal);
            if (key.Length == 0)
            {
                into.Fault($"{place} is no plain setting, and Pawl does not run the file to learn what it sets.", "Write it as Name=value.");
            }
            else if (letter == 0)
            {
                // Names in capitals, and those for curl, are read by the notification scripts.
                if (into.Setup.IsMigration || (key.Any(char.IsLower) && !key.StartsWith("Curl", StringComparison.Ordinal)))
                {
                    into.Ignore(value.Source, key.Any(char.IsLower) ? "Pawl has no use for it" : "it belongs to a notification script; add a target under 'notify'");
                }
            }
            else if (value.Text.AsSpan().ContainsAny('$', '`') || (isSwitch && value.Text is not ("" or "-a") && Switches.Parse(value.Text) is null))
            {
                into.Refuse(value, isSwitch ? Switches.Examples : "plain text, with no variable or command");
            }
            else if (!flags.Contains(letter))
            {
                into.Try(() => file.Exact(line.Groups["value"].Value, place));
                given.Remove(letter);
                _ = value.Text.Length > 0 && (!isSwitch || Switches.Parse(value.Text) != false) && given.TryAdd(letter, value);
            }
        }
    }

    [GeneratedRegex("""^[ \t]*((export[ \t]+)?(?<key>[A-Za-z_][A-Za-z0-9_]*)[ \t]*=[ \t]*("(?<value>[^"]*)"|'(?<value>[^']*)'|(?<value>[^\s#"']*))[ \t]*(\#.*)?$|[^\s#].*)""", RegexOptions.Multiline | RegexOptions.ExplicitCapture)]
    private static partial Regex Line();

    [GeneratedRegex(@"^~|\$\{(HOME|ScriptWorkDir)\}|\$(HOME|ScriptWorkDir)\b")]
    private static partial Regex Home();
}
