using Pawl.Config;
using Pawl.Gates;
using Pawl.Policies;
using Pawl.Processes;
using Pawl.Stacks;

namespace Pawl.Unattended;

/// <summary>The programs that a server's settings call for. It does not start without one, which would otherwise be missed on the night when it matters.</summary>
internal static class Needs
{
    /// <param name="hasAgents">Their gates run on their own hosts, and any policy may be theirs alone.</param>
    /// <exception cref="ProblemException">Names each setting whose program is missing.</exception>
    public static void Demand(Charter charter, Configuration config, bool hasAgents)
    {
        Problem[] problems = [.. Missing(charter, config).Concat(hasAgents ? [] : MissingForGates(charter, config))
            .DistinctBy(each => each.Program).Select(each => Problem.OfMissingProgram(each.Program, each.Setting))];
        if (problems.Length > 0)
        {
            throw new ProblemException(problems);
        }
    }

    private static IEnumerable<(string Program, string Setting)> Missing(Charter charter, Configuration config)
    {
        IEnumerable<(string Program, string Setting)> wanted =
        [
            .. config.Hosts.Where(host => host.Engine?.Ssh is not null).Select(host => ("ssh", $"The host {host.Name}")),
            .. config.Chores.Where(chore => chore.Replicates).SelectMany(chore => new[] { ("rsync", $"The job {chore.Name}"), ("ssh", $"The job {chore.Name}") }),
            .. config.Chores.Where(chore => chore.Kind == Care.Chore.Backup && config.Backup.Age.CanEncrypt).Select(chore => ("age", $"The job {chore.Name}")),
            .. config.Stack.Source is { Kind: SourceKind.Git } ? [("git", "stack.source")] : Array.Empty<(string, string)>(),
            .. config.Stack.Source is not null && Child.Locate("docker") is null ? [("docker-compose", "stack.source")] : Array.Empty<(string, string)>(),
            .. charter.HostHooks ? [("sh", "--host-hooks")] : Array.Empty<(string, string)>(),
        ];
        return wanted.Where(each => Child.Locate(each.Program) is null);
    }

    private static IEnumerable<(string Program, string Setting)> MissingForGates(Charter charter, Configuration config)
    {
        var (rules, gates) = (config.Rules, config.Gates);
        return from each in rules.Policies.Concat(rules.Images).Concat(rules.Containers).SelectMany(rule => rule.Keys)
                   .Concat(charter.Flags.Select(flag => KeyValuePair.Create(flag.Key, new Setting(flag.Value, "the flag " + flag.Key.Flag))))
               let policy = each.Key.Apply(Policy.Default, each.Value.Text) ?? Policy.Default
               from tool in policy.Scan != ScanMode.Off ? gates.ScanTools : Signer.IsWanted(policy) ? [gates.Cosign] : []
               where !tool.IsInstalled(gates.Registries)
               select (tool.Command, $"The setting {each.Key.Name.Replace('-', '_')} ({each.Value.Origin})");
    }
}
