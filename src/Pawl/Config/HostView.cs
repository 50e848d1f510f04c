using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Pawl.Policies;

namespace Pawl.Config;

/// <summary>Lays what is said of one host over the general settings.</summary>
internal static class HostView
{
    private static readonly ConditionalWeakTable<Configuration, ConcurrentDictionary<string, Configuration>> Made = [];

    /// <summary>The same object for as long as the configuration is.</summary>
    public static Configuration Of(Configuration general, string host) => Made.GetValue(general, _ => new(StringComparer.OrdinalIgnoreCase)).GetOrAdd(host, name => Make(general, name));

    private static Configuration Make(Configuration general, string host)
    {
        var (own, rules) = (general.Hosts.FirstOrDefault(each => each.Is(host)) ?? general.ListedHosts.FirstOrDefault(each => each.Is(host)), general.Rules);
        string? Here(string name) => name.Split('/', 2) is [var first, [_, ..] rest] && first.Equals(host, StringComparison.OrdinalIgnoreCase) ? rest : null;

        // The first part of a name may also be a Compose project, unless a listed host has that name.
        bool IsGeneral(Rule rule) => rule.Name.Split('/', 2) is not [var first, _] || !general.ListedHosts.Any(each => each.Is(first));
        List<Rule> Entries(IReadOnlyList<Rule> all) => [.. all.Where(IsGeneral), .. all.Where(rule => Here(rule.Name) is not null).Select(rule => rule with { Name = Here(rule.Name)! })];
        List<string> Names(IReadOnlyList<string> all) => [.. all, .. all.Select(Here).OfType<string>()];

        var selection = own?.Selection ?? rules.Selection;
        return general with
        {
            General = general,
            Zone = own?.Checks?.Zone ?? general.Zone,
            Serve = general.Serve with { Checks = own?.Checks ?? general.Serve.Checks, ChecksAtStart = own?.ChecksAtStart ?? general.Serve.ChecksAtStart },
            Rules = rules with
            {
                Policies = own?.Window is null ? rules.Policies : [.. rules.Policies.Select(policy => WithWindow(policy, own))],
                Containers = Entries(rules.Containers),
                Members = Entries(rules.Members),
                Selection = selection with { Names = Names(selection.Names), Excluded = Names(selection.Excluded) },
                Zone = own?.Zone ?? rules.Zone,
                Deployed = host.Equals(HostSettings.Local, StringComparison.OrdinalIgnoreCase) ? rules.Deployed : null,
            },
        };
    }

    private static Rule WithWindow(Rule policy, HostSettings host)
    {
        var keys = new Dictionary<PolicyKey, Setting>(policy.Keys) { [PolicyKey.Window] = host.Window! };

        // A policy's zone was that of the window that has given way.
        keys.Remove(PolicyKey.Zone);
        return policy with { Keys = keys };
    }
}
