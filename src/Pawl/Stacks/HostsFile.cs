using System.Text.RegularExpressions;
using Pawl.Schedules;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Stacks;

/// <summary>Reads <c>hosts.yml</c> for one host, and checks that the repository has all that it names. Another host's entry is not judged.</summary>
internal sealed partial class HostsFile
{
    public const string Name = "hosts.yml";

    private static readonly string[] Keys = ["stacks", "configs", "environment", "pre-start", "crons"];

    private readonly string repository;
    private readonly Log log;
    private readonly List<Problem> problems = [];

    private HostsFile(string repository, Log log) => (this.repository, this.log) = (repository, log);

    /// <exception cref="ProblemException">With every fault.</exception>
    public static HostEntry Read(string repository, string host, Log log) => new HostsFile(repository, log).Read(host);

    /// <summary>The base file, if there is one, and then each stack's. They are paths within the repository.</summary>
    public static List<string> ComposeFiles(string repository, HostEntry host) =>
        [.. Compose.ProjectLoader.StandardNames.OrderBy(name => name != "docker-compose.yml").Where(name => File.Exists(Path.Combine(repository, name))).Take(1), .. host.Stacks.Select(stack => FileOf(repository, stack)!)];

    public static string? FileOf(string repository, string stack) => new[] { $"stacks/{stack}.yml", $"stacks/{stack}.yaml" }.FirstOrDefault(path => File.Exists(Path.Combine(repository, path)));

    /// <summary>Null where a script can be run.</summary>
    public static Problem? FaultOf(string repository, string script)
    {
        var (path, shown) = (Path.Combine(repository, script), Printable.Line(script, 120));
        using var file = new FileInfo(path).Length == 0 && !FileTree.IsLink(path) ? Stream.Null : File.OpenRead(path);
        var start = new byte[256];
        var line = start.AsSpan(0, file.Read(start));
        return line is [0xEF, 0xBB, 0xBF, ..] or [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] ? new Problem($"{shown} begins with a byte-order mark, so it cannot be run.", "Save it as UTF-8 with none.")
            : line.StartsWith("#!"u8) && line.IndexOfAny("\r\n"u8) is var end and >= 0 && line[end] == '\r' ? new Problem($"{shown} has Windows line ends, so it cannot be run.", "Save it with LF, and add '*.sh eol=lf' to .gitattributes.")
            : !File.GetUnixFileMode(path).HasFlag(UnixFileMode.UserExecute) ? new Problem($"{shown} is not executable.", $"Run 'chmod +x {shown}', and commit that.")
            : null;
    }

    private static string Normal(string key) => key.Trim().ToLowerInvariant().Replace('_', '-');

    private static YamlNode? Under(YamlNode? map, string key) => (map as YamlMap)?.Entries.FirstOrDefault(entry => Normal(entry.Key.Value) == key).Value is { } value and not YamlScalar { IsNull: true } ? value : null;

    private HostEntry Read(string host)
    {
        var root = ReadRoot();
        if (Under(root, "hosts") is not YamlMap hosts)
        {
            throw new ProblemException($"{Name} has no map of hosts.", "Write 'hosts:', and below it each host's name with its stacks.");
        }

        var (name, entry) = new[] { host.Trim(), host.Trim().Split('.')[0] }
            .SelectMany(wanted => hosts.Entries.Where(each => each.Key.Value.Trim().Equals(wanted, StringComparison.OrdinalIgnoreCase)).OrderBy(each => each.Key.Value != wanted)).FirstOrDefault();
        if (name is null)
        {
            throw new ProblemException($"{Name} does not list the host '{Printable.Line(host, 80)}'.", $"{StackFolders.WhatExists(host, [.. hosts.Entries.Select(each => each.Key.Value)])} Add it, or name another with --as or stack.host.");
        }

        // Elsewhere on the top level, people keep anchors.
        foreach (var key in root.Entries.Select(each => each.Key).Where(key => Normal(key.Value) != "defaults" && Spelling.Nearest(key.Value, ["defaults"]) is not null))
        {
            problems.Add(key.Position.Problem($"Pawl knows no key '{Printable.Line(key.Value, 60)}'.", "Did you mean defaults?"));
        }

        YamlNode[] layers = [.. new[] { Under(root, "defaults"), entry }.OfType<YamlNode>().Where(layer => HasOnly(layer, Keys))];
        IEnumerable<YamlNode> Items(string key) => layers.Select(layer => Under(layer, key)).SelectMany(value => value switch { null => [], YamlList list => list.Items, _ => [value] });
        var found = new HostEntry(
            name.Value.Trim(),
            Names(Items("stacks"), "stack", "stacks", stack => FileOf(repository, stack) is not null),
            Names(Items("configs"), "config", "configs", config => Path.Exists(Path.Combine(repository, "configs", config))),
            Names(Items("pre-start"), "script", "scripts", script => File.Exists(Path.Combine(repository, "scripts", script))),
            [.. Items("crons").Select(CronOf).OfType<CronEntry>().Distinct()])
        {
            Environment = [.. Items("environment").SelectMany(Assignments)],
        };
        problems.AddRange(found.PreStart.Select(script => FaultOf(repository, "scripts/" + script)).OfType<Problem>());
        problems.AddRange(found.Configs.Contains(SecretsReader.FileName) ? [new Problem($"The config '{SecretsReader.FileName}' would overwrite the host's file of secrets.", "Give it another name.")] : []);
        return problems.Count == 0 ? found : throw new ProblemException(problems);
    }

    private YamlMap ReadRoot()
    {
        var name = new[] { Name, "hosts.yaml" }.FirstOrDefault(name => File.Exists(Path.Combine(repository, name)))
            ?? throw new ProblemException($"The source has no {Name}.", StackFolders.WhatExists(Name, Listed("")));
        using var stream = File.OpenRead(Path.Combine(repository, name));
        return YamlReader.Read(TextFile.Read(name, stream)) switch
        {
            [_, var second, ..] => throw new ProblemException(second.Position.Problem("A second document begins here, and Pawl reads one.", "Remove the line '---' above it.")),
            [YamlMap map] => map,
            _ => throw new ProblemException($"{name} has no map of hosts.", "Write 'hosts:', and below it each host's name with its stacks."),
        };
    }

    // A mistyped 'stacks' must not read as a host that has none.
    private bool HasOnly(YamlNode node, string[] keys)
    {
        if (node is not (YamlMap or YamlScalar { IsNull: true }))
        {
            problems.Add(node.Position.Problem($"this is {node.Kind}, not a map.", $"Give it {Spelling.Alternatives(keys)}, each as 'key: value'."));
        }

        HashSet<string> seen = [];
        foreach (var key in ((node as YamlMap)?.Entries ?? []).Select(entry => entry.Key).Where(key => !Normal(key.Value).StartsWith("x-", StringComparison.Ordinal)))
        {
            if (Normal(key.Value) == "prestart-scripts")
            {
                log.WarnOnce($"{key.Position}: 'prestart-scripts' is not read. Scripts run from 'pre-start'.");
            }
            else if (!keys.Contains(Normal(key.Value)))
            {
                problems.Add(key.Position.Problem($"Pawl knows no key '{Printable.Line(key.Value.Split('=')[0], 60)}'.", Spelling.Nearest(Normal(key.Value), keys) is { } nearest ? $"Did you mean {nearest}?" : $"Use {Spelling.Alternatives(keys)}."));
            }
            else if (!seen.Add(Normal(key.Value)))
            {
                problems.Add(key.Position.Problem($"'{Printable.Line(key.Value, 60)}' is set twice, in two spellings.", "Remove one of them."));
            }
        }

        return node is YamlMap;
    }

    private List<string> Names(IEnumerable<YamlNode> items, string kind, string folder, Func<string, bool> exists)
    {
        List<string> names = [];
        foreach (var item in items)
        {
            var name = (item as YamlScalar)?.Value.Trim().TrimEnd('/') ?? "";
            if (name.Split('/').Any(part => part is "" or "." or "..") || name.Any(letter => char.IsControl(letter) || letter == ','))
            {
                problems.Add(item.Position.Problem($"this is not the name of a {kind} in {folder}/.", "Write a list of names, such as [web, mail]."));
            }
            else if (!exists(name))
            {
                var known = folder != "stacks" ? Listed(folder) : [.. Listed(folder).Where(file => Path.GetExtension(file) is ".yml" or ".yaml").Select(file => Path.GetFileNameWithoutExtension(file))];
                problems.Add(item.Position.Problem($"{folder}/ has no {kind} '{Printable.Line(name, 80)}'.", StackFolders.WhatExists(name, known)));
            }
            else if (!names.Contains(name))
            {
                names.Add(name);
            }
        }

        return names;
    }

    private List<string> Listed(string folder) => Path.Combine(repository, folder) is var path && Directory.Exists(path)
        ? [.. Directory.GetFileSystemEntries(path).Select(entry => Path.GetFileName(entry)).Where(name => !name.StartsWith('.')).Order(StringComparer.Ordinal)]
        : [];

    // No message quotes one, since it may hold a password.
    private List<string> Assignments(YamlNode item)
    {
        List<string> lines = item switch
        {
            YamlScalar text => [text.Value.Trim()],
            YamlMap map => [.. map.Entries.Select(entry => entry.Value is YamlScalar value && !entry.Key.Value.Contains('=', StringComparison.Ordinal) ? $"{entry.Key.Value.Trim()}={(value.IsNull ? "" : value.Value)}" : "")],
            _ => [""],
        };
        if (!lines.TrueForAll(Assignment().IsMatch))
        {
            problems.Add(item.Position.Problem("this is not NAME=value on one line.", "Write it so, and in quotes if the value holds ': '."));
        }

        return lines;
    }

    private CronEntry? CronOf(YamlNode item)
    {
        var isMap = HasOnly(item, ["schedule", "service"]);
        if ((Under(item, "schedule"), Under(item, "service")) is not (YamlScalar schedule, YamlScalar service))
        {
            problems.AddRange(isMap || item is YamlScalar { IsNull: true } ? [item.Position.Problem("this cron lacks its schedule or its service.", "Write it as {schedule: \"0 4 * * *\", service: NAME}.")] : []);
            return null;
        }

        try
        {
            return new CronEntry(Cron.Parse(schedule.Value).Text, service.Value.Trim());
        }
        catch (ProblemException cause)
        {
            problems.Add(schedule.Position.Problem(cause.Problems[0].Cause, cause.Problems[0].Fix));
            return null;
        }
    }

    [GeneratedRegex(@"\A(export )?[A-Za-z_][A-Za-z0-9_.-]*=[^\r\n]*\z")]
    private static partial Regex Assignment();
}
