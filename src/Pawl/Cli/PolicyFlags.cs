using System.CommandLine;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Cli;

/// <summary>A flag for each policy key.</summary>
internal sealed class PolicyFlags
{
    private readonly Dictionary<PolicyKey, Option> options = PolicyKey.All.Where(key => key != PolicyKey.Ignore).ToDictionary(key => key, key => key.Expected switch
    {
        Switches.Examples => (Option)new Option<bool>(key.Flag) { Description = key.Help },
        Durations.Examples => new Option<string>(key.Flag) { Description = $"{key.Help} (default: {key.Usual})", HelpName = "DURATION" },
        _ => new Option<string>(key.Flag) { Description = $"{key.Help}: {key.Expected} (default: {key.Usual})", HelpName = "VALUE" },
    });

    /// <param name="except">The names of keys that mean nothing to the command.</param>
    public void AddTo(Command command, IReadOnlyCollection<string> except)
    {
        foreach (var option in options.Where(flag => !except.Contains(flag.Key.Name)).Select(flag => flag.Value))
        {
            command.Add(option);
        }
    }

    public IReadOnlyDictionary<PolicyKey, string> Read(ParseResult parsed) => options
        .Where(flag => parsed.GetResult(flag.Value) is { Implicit: false })
        .ToDictionary(flag => flag.Key, flag => parsed.GetResult(flag.Value)!.Tokens is [.., var last] ? last.Value : "true");
}
