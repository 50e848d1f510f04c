using Pawl.Settings;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Dialects.Updock;

/// <summary>Reads <c>updock.yml</c>. Its keys are Pawl's too, but its defaults are not.</summary>
internal static class PolicyFile
{
    private static readonly Dictionary<string, string[]> Sections = new()
    {
        ["policies"] = ["strategy", "approve", "rollback", "health_timeout"],
        ["containers"] = ["policy", "schedule", "ignore"],
        ["groups"] = ["members", "strategy", "order"],
    };

    public static GitOps? Translate(Translation into, Given? named)
    {
        Dictionary<string, Given> gitOps = [];
        AddPolicy(into, "default");
        string[] usual = ["updock.yml", "/etc/updock/updock.yml"];
        var wanted = into.Setup.File ?? (usual.Contains(named?.Text) ? null : named?.Text);
        var (path, file) = (wanted is null ? usual.OrderBy(each => each != named?.Text).ToArray() : [wanted]).Select(each => (each, into.Setup.Read(each))).FirstOrDefault(each => each.Item2 is not null);
        if (file is null)
        {
            // To go on would update what the file holds back.
            if (wanted is not null)
            {
                into.Fault($"{named?.Source ?? "The command"} names {Printable.Line(wanted)}, which does not exist.", "Mount the file there, or correct the path.");
            }

            return null;
        }

        into.WatchedFile = path;
        if (string.IsNullOrWhiteSpace(file.Content))
        {
            into.Fault($"{Printable.Line(path)} is empty, as a failed save leaves it, and would let everything be updated.", "Write the policies into it, or 'policies: {}' if that is what you want.");
        }

        foreach (var (key, section) in YamlReader.Read(file).SelectMany(root => Entries(into, root, "The file")))
        {
            if (Word(key) == "gitops")
            {
                CopyGitOps(into, section, gitOps);
                continue;
            }

            if (!Sections.TryGetValue(Word(key), out var keys))
            {
                Stray(into, key, key.Value, Sections.Keys);
                continue;
            }

            foreach (var (name, entry) in Entries(into, section, key.Value))
            {
                Copy(into, Word(key), name.Value, entry, keys);
            }
        }

        return GitOps.Read(into, gitOps);
    }

    private static void CopyGitOps(Translation into, YamlNode section, Dictionary<string, Given> values)
    {
        foreach (var (key, value) in Entries(into, section, "gitops"))
        {
            if (!GitOps.Keys.Contains(Word(key)))
            {
                Stray(into, key, "gitops." + key.Value, GitOps.Keys);
            }
            else if (value is not YamlScalar scalar)
            {
                into.Fault($"gitops.{Word(key)} ({value.Position}) is {value.Kind}.", "Give it a single value, in quotes.");
            }
            else if (!scalar.IsNull)
            {
                values[Word(key)] = new Given(scalar.Value.Trim(), $"gitops.{Word(key)} ({value.Position})");
            }
        }
    }

    private static string Word(YamlScalar key) => key.Value.Trim().ToLowerInvariant().Replace('-', '_');

    private static void AddPolicy(Translation into, string name)
    {
        into.Document.Set(["policies", name, "approve"], "auto");
        into.Document.Set(["policies", name, "health_timeout"], "30s");
    }

    private static void Copy(Translation into, string section, string name, YamlNode entry, string[] keys)
    {
        name = name.Equals("default", StringComparison.OrdinalIgnoreCase) && section == "policies" ? "default" : name;
        if (section == "policies")
        {
            AddPolicy(into, name);
        }

        foreach (var (key, value) in Entries(into, entry, $"{section}.{name}"))
        {
            var title = $"{section}.{name}.{key.Value}";
            var source = $"{Printable.Line(title, 120)} ({value.Position})";
            string[] place = [section, section == "containers" ? UpdockDialect.Exactly(name) : name, Word(key)];
            switch (value)
            {
                case var _ when !keys.Contains(Word(key)):
                    Stray(into, key, title, keys);
                    break;
                case YamlList list when section == "groups" && list.Items.TrueForAll(item => item is YamlScalar):
                    into.Document.Set(place, list.Items.Count == 0 ? null : list.Items.OfType<YamlScalar>().Select(item => item.Value).ToJsonArray(), source);
                    break;
                case YamlScalar scalar:
                    into.Document.Set(place, scalar.IsNull || scalar.Value.Trim().Length == 0 ? null : scalar.Value.Trim(), source);
                    if (section == "policies" && Word(key) == "strategy" && scalar.Value.Trim().ToLowerInvariant() is "all" or "major")
                    {
                        into.Note($"{source} lets a container move to a new major version. 'digest' stays on the tag.");
                    }

                    break;
                default:
                    into.Fault($"{source} is {value.Kind}.", "Give it a single value.");
                    break;
            }
        }
    }

    // A mistyped 'approve' or 'ignore' would leave a container to automatic updates.
    private static void Stray(Translation into, YamlScalar key, string title, IEnumerable<string> known)
    {
        if (Spelling.Nearest(Word(key), known) is { } meant)
        {
            into.Fault($"{key.Position}: Updock has no key {Printable.Line(title, 120)}.", $"Did you mean {meant}?");
        }
        else
        {
            into.Ignore(title, "Updock has no such key");
        }
    }

    private static IReadOnlyList<YamlEntry> Entries(Translation into, YamlNode node, string title)
    {
        if (node is not (YamlMap or YamlScalar { IsNull: true }))
        {
            into.Fault($"{node.Position}: {Printable.Line(title, 120)} is {node.Kind}.", "Write it as keys with values.");
        }

        return (node as YamlMap)?.Entries ?? [];
    }
}
