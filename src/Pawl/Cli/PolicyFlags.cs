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

    public void AddTo(Command command)
    {
        foreach (var option in options.Values)
        {
            command.Add(option);
        }
    }

    public PolicyResolver Read(ParseResult parsed) => new(options
        .Where(flag => parsed.GetResult(flag.Value) is { Implicit: false })
        .ToDictionary(flag => flag.Key, flag => parsed.GetResult(flag.Value)!.Tokens is [.., var last] ? last.Value : "true"));
}
