using Pawl.Config;
using Pawl.Policies;

namespace Pawl.Agents;

/// <summary>A <see cref="Rule"/>, with its keys by name.</summary>
internal sealed record SentRule(string Name, string Origin, IReadOnlyDictionary<string, Setting> Keys, Setting? Policy, IReadOnlyDictionary<string, Setting> Labels);

/// <summary>The controller's rules as one host sees them. They hold no login and no notification target.</summary>
internal sealed record Mandate(
    IReadOnlyList<SentRule> Policies, IReadOnlyList<SentRule> Images, IReadOnlyList<SentRule> Containers, IReadOnlyList<SentRule> Members,
    Selection Selection, Setting Zone, IReadOnlyList<string> TrustedLabels, IReadOnlyDictionary<string, string> Flags, int AtOnce, bool CleansUp)
{
    public static Mandate Of(Configuration config, IReadOnlyDictionary<PolicyKey, string> flags)
    {
        static List<SentRule> Sent(IEnumerable<Rule> rules) =>
            [.. rules.Select(rule => new SentRule(rule.Name, rule.Origin, rule.Keys.ToDictionary(key => key.Key.Name, key => key.Value), rule.Policy, rule.Labels))];

        // A window is in the controller's time, wherever the agent stands.
        var rules = config.Rules;
        return new Mandate(
            Sent(rules.Policies), Sent(rules.Images), Sent(rules.Containers), Sent(rules.Members), rules.Selection, rules.Zone ?? new Setting(config.Zone.Id, "the controller's time zone"),
            rules.TrustedLabels, flags.ToDictionary(flag => flag.Key.Name, flag => flag.Value), config.Serve.AtOnce, config.Serve.CleansUp);
    }

    /// <summary>The agent's own settings, under these rules.</summary>
    public Configuration Over(Configuration own)
    {
        static List<Rule> Read(IEnumerable<SentRule> rules) => [.. rules.Select(rule => new Rule(rule.Name, rule.Origin, Known(rule.Keys)) { Policy = rule.Policy, Labels = rule.Labels })];

        return own with
        {
            Serve = own.Serve with { AtOnce = Math.Max(1, AtOnce), CleansUp = CleansUp },
            Rules = new Rulebook
            {
                Policies = Read(Policies),
                Images = Read(Images),
                Containers = Read(Containers),
                Members = Read(Members),
                Selection = Selection,
                Zone = PolicyKey.Zone.Apply(Policy.Default, Zone.Text) is null ? null : Zone,
                TrustedLabels = TrustedLabels,
            },
        };
    }

    public IReadOnlyDictionary<PolicyKey, string> ReadFlags() => Known(Flags);

    // The controller orders nothing for a container that has a key which this agent does not know.
    private static Dictionary<PolicyKey, T> Known<T>(IReadOnlyDictionary<string, T> keys) => PolicyKey.All.Where(key => keys.ContainsKey(key.Name)).ToDictionary(key => key, key => keys[key.Name]);
}
