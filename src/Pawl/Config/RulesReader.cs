using System.Text.Json.Nodes;
using Pawl.Policies;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Config;

/// <summary>Reads <c>policies</c>, <c>images</c>, <c>containers</c>, <c>groups</c> and <c>select</c>.</summary>
internal static class RulesReader
{
    /// <param name="zone">The file's time zone, if it is a good one.</param>
    public static Rulebook Read(Section root, Given? zone)
    {
        var written = root.Named("policies", "Named policies. A container has 'default' unless something picks another").Select(section => Keys(section, $"the policy {section.Name}")).ToList();
        List<Rule> policies = [.. written.Concat(Rulebook.BuiltIn).DistinctBy(policy => policy.Name, StringComparer.OrdinalIgnoreCase).Select(policy => WithVariables(root, policy))];
        return new Rulebook
        {
            Policies = policies,
            Images = [.. root.Named("images", "Presets by repository or pattern, such as postgres or ghcr.io/acme/*").Select(section => Entry(section, "the preset", policies))],
            Containers = [.. root.Named("containers", "Settings by container name, Compose service or pattern").Select(section => Entry(section, "the entry", policies))],
            Members = Members(root.Named("groups", "Containers that update as one: if one fails, all go back")),
            Selection = Selection(root.Map("select", "Which containers Pawl looks after", variables: "PAWL_"), new Selection()),
            TrustedLabels = [.. root.List("trust_labels", "Other tools' labels that count although they allow an update or run a hook").Select(word => root.Word(word, ForeignLabels.Known.TrustWords())).OfType<string>()],
            Zone = zone is null ? null : new Setting(zone.Text, zone.ToString()),
        };
    }

    /// <param name="under">Gives the keys that are not set.</param>
    public static Selection Selection(Section section, Selection under)
    {
        var revives = section.Switch("revive_stopped", "Start a stopped container once it is updated. Implies include_stopped");
        List<string>? Texts(string key, string help) => section.List(key, help) is [_, ..] list ? [.. list.Select(given => given.Text)] : section.Has(key) ? [] : null;
        List<string>? Patterns(string key, string help) => section.List(key, help) is [_, ..] list
            ? [.. list.Select(given => section.Try(given, text => NamePattern.Checked(given.Source, text))).OfType<string>()]
            : section.Has(key) ? [] : null;
        Reach? Kind(string key, string help) => section.Choice(key, $"{help} (default: as opt_in says)", "all", "opt-in", "none") switch { "all" => Reach.All, "opt-in" => Reach.OptIn, "none" => Reach.None, _ => null };
        var selection = new Selection
        {
            Names = Patterns("names", "Only these names or patterns. After ~ stands a regular expression") ?? under.Names,
            Excluded = Patterns("exclude", "Never these names or patterns") ?? under.Excluded,
            Images = Patterns("only_images", "Only containers of these repositories or patterns") ?? under.Images,
            ExcludedImages = Patterns("exclude_images", "Never containers of these repositories or patterns") ?? under.ExcludedImages,
            Labels = Texts("only_labels", "Only containers with one of these labels, each KEY or KEY=VALUE") ?? under.Labels,
            ExcludedLabels = Texts("exclude_labels", "Never containers with one of these labels") ?? under.ExcludedLabels,
            Scope = section.Text("scope", "Only containers whose label pawl.scope says this; 'none' for those without it") ?? under.Scope,
            IsOptIn = section.Switch("opt_in", "Only containers with the label pawl.enable=true") ?? under.IsOptIn,
            Containers = Kind("plain_containers", "Which of the engine's own containers") ?? under.Containers,
            Services = Kind("swarm_services", "Which Swarm services") ?? under.Services,
            IncludesStopped = (section.Switch("include_stopped", "Also containers that are not running") ?? under.IncludesStopped) || revives == true,
            IncludesRestarting = section.Switch("include_restarting", "Also containers that keep restarting (default: true)") ?? under.IncludesRestarting,
        };
        return selection with { RevivesStopped = revives ?? (under.RevivesStopped && selection.IncludesStopped) };
    }

    private static Rule Keys(Section section, string title) => new(section.Name, section.Place, PolicyKey.All
        .Select(key => (Key: key, Given: section.Find(key.Key, $"{key.Help} (default: {key.Usual})", SchemaOf(key), key.Joins)))
        .Where(each => IsGood(section, each.Key, each.Given))
        .ToDictionary(each => each.Key, each => new Setting(each.Given!.Text, $"{title}, {each.Given}")));

    // For people who keep no file.
    private static Rule WithVariables(Section root, Rule policy) => !policy.Name.Equals(Rulebook.DefaultPolicy, StringComparison.OrdinalIgnoreCase) ? policy : policy with
    {
        Keys = PolicyKey.All.Select(key => (Key: key, Given: root.FindVariable("PAWL_POLICY_" + key.Key.ToUpperInvariant())))
            .Where(each => IsGood(root, each.Key, each.Given)).Select(each => KeyValuePair.Create(each.Key, new Setting(each.Given!.Text, each.Given.Source)))
            .UnionBy(policy.Keys, each => each.Key).ToDictionary(),
    };

    private static bool IsGood(Section section, PolicyKey key, Given? given)
    {
        var isGood = given is not null && key.Apply(Policy.Default, given.Text) is not null;
        if (given is not null && !isGood)
        {
            section.Refuse(given, key.Expected, key == PolicyKey.Zone ? Schedules.Zones.Names : key.Words);
        }

        return isGood;
    }

    private static JsonObject? SchemaOf(PolicyKey key) => key.Expected == Switches.Examples ? new JsonObject { ["type"] = "boolean" } : key.Words.Count > 0 ? Section.OneOf(key.Words) : null;

    private static Rule Entry(Section section, string kind, List<Rule> policies)
    {
        var title = $"{kind} {section.Name}";
        section.Try(new Given(section.Name, title), name => NamePattern.Checked(title, name));
        var picked = section.Find("policy", "One of the named policies");
        var name = picked is null ? null : section.Word(picked, [.. policies.Select(policy => policy.Name)]);
        var labels = new Dictionary<string, Setting>();
        foreach (var (label, help) in KnownLabels.InFile)
        {
            if (section.Find(KnownLabels.KeyOf(label), help, joins: label == KnownLabels.DependsOn ? "," : null) is { } given)
            {
                section.Try(given, text => LookupLabels.Read(Labels.OfUser(new Dictionary<string, string> { [label] = text }), given.Source));
                labels[label] = new Setting(given.Text, $"{title}, {given}");
            }
        }

        return Keys(section, title) with { Policy = name is null ? null : new Setting(name, $"{title}, {picked}"), Labels = labels };
    }

    private static List<Rule> Members(IReadOnlyList<Section> groups)
    {
        var (rules, owners) = (new List<Rule>(), new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase));
        foreach (var group in groups)
        {
            var members = group.List("members", "Container names, Compose services or patterns");
            var strategy = group.Choice("strategy", "One member at a time (the default), or all at once", "rolling", "parallel") ?? "rolling";
            List<string> order = [.. group.List("order", "The order of a rolling update (default: that of members)").Select(name => group.Word(name, [.. members.Select(member => member.Text)])).OfType<string>()];
            if (group.IsGiven && members.Count == 0)
            {
                group.Fault($"The group {Printable.Line(group.Name, 80)} has no members.", "Add 'members: [web, db]', or remove it.");
            }

            foreach (var (index, member) in members.OrderBy(member => (uint)order.IndexOf(member.Text)).Index())
            {
                if (!owners.TryAdd(member.Text, group.Name))
                {
                    group.Fault(member, $"{Printable.Line(member.Text, 80)} is a member of {Printable.Line(owners[member.Text], 80)} already.", "A container belongs to one group, once.");
                }

                Setting Said(string text) => new(text, $"the group {group.Name}, {member}");
                rules.Add(new Rule(member.Text, member.ToString(), new Dictionary<PolicyKey, Setting>())
                {
                    Labels = new Dictionary<string, Setting> { [KnownLabels.Group] = Said(group.Name), [KnownLabels.GroupStrategy] = Said(strategy), [KnownLabels.GroupOrder] = Said($"{index + 1}") },
                });
            }
        }

        return rules;
    }
}
