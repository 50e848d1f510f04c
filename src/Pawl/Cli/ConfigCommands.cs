using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Config;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Cli;

/// <summary><c>pawl init</c> and <c>pawl config</c>.</summary>
internal static class ConfigCommands
{
    private static readonly Option<bool> Print = new("--print") { Description = "Write it to standard output instead" };
    private static readonly Argument<string?> File = new("FILE") { Description = "The file (default: as for --config)", Arity = ArgumentArity.ZeroOrOne };

    public static Command Init() => new Command("init", "Write a commented pawl.yml for what runs here") { Print }.Runs(InitAsync);

    public static Command Config() => new("config", "Validate pawl.yml, or print its JSON Schema")
    {
        new Command("check", "Report every fault in pawl.yml and the PAWL_* variables") { File, GlobalFlags.Json }.Runs(CheckAsync),
        new Command("schema", "Print the JSON Schema of pawl.yml, for editors").Runs(_ =>
        {
            Terminal.WriteJson(ConfigFile.Schema());
            return Task.FromResult(ExitCode.Done);
        }),
    };

    private static async Task<int> InitAsync(Invocation invocation)
    {
        var text = Starter.For(await ContainerWorkloads.DiscoverAsync(await invocation.EngineAsync(), [], includeStopped: false, invocation.Interrupted, invocation.Log));
        if (invocation.Parsed.GetValue(Print))
        {
            await Console.Out.WriteAsync(text);
            return ExitCode.Done;
        }

        invocation.Log.Info($"Wrote {invocation.ConfigFile.Create(text)}. As it stands, it updates nothing without an approval.");
        return ExitCode.Done;
    }

    private static async Task<int> CheckAsync(Invocation invocation)
    {
        var file = invocation.Parsed.GetValue(File) is { } named ? invocation.ConfigFile.At(named) : invocation.ConfigFile;
        IReadOnlyList<Problem> problems = [], doubts = [];
        try
        {
            // An entry may be meant for any host, so with several only the one that names its host can be a slip.
            var config = file.Load();
            var strangers = await Task.WhenAll(config.Hosts.Select(host => StrangersAsync(invocation, config, host)));
            doubts = [.. strangers.SelectMany(each => each).Distinct()];
        }
        catch (ProblemException cause)
        {
            problems = cause.Problems;
        }

        static JsonArray ToJson(IEnumerable<Problem> some) => new([.. some.Select(problem => new JsonObject { ["cause"] = problem.Cause, ["fix"] = problem.Fix })]);
        doubts.ToList().ForEach(doubt => invocation.Log.Warn(doubt.ToString()));
        invocation.Terminal.Report(problems);
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject { ["file"] = file.Find(), ["valid"] = problems.Count == 0, ["errors"] = ToJson(problems), ["warnings"] = ToJson(doubts) });
        }
        else if (problems.Count == 0)
        {
            await Console.Out.WriteLineAsync(file.Find() is { } path ? $"{Printable.Line(path, 4096)} is valid." : "There is no pawl.yml here or in /etc/pawl, so the defaults hold. 'pawl init' writes one.");
        }

        return problems.Count == 0 ? ExitCode.Done : ExitCode.Failed;
    }

    /// <summary>None where there is no engine, as in a repository's own checks.</summary>
    private static async Task<IReadOnlyList<Problem>> StrangersAsync(Invocation invocation, Configuration config, HostSettings host)
    {
        var (rules, isOnly) = (config.For(host.Name).Rules, config.ListedHosts.Count < 2);
        List<Rule> Own(IEnumerable<Rule> all) => [.. all.Where(rule => isOnly ? !rule.Name.StartsWith(host.Name + "/", StringComparison.OrdinalIgnoreCase) : !config.Rules.Containers.Contains(rule) && !config.Rules.Members.Contains(rule))];
        rules = rules with { Containers = Own(rules.Containers), Members = Own(rules.Members) };
        try
        {
            using var engine = rules.Containers.Count + rules.Members.Count + rules.Selection.Names.Count + rules.Selection.Excluded.Count == 0 || host.Engine is null ? null : await EngineClient.ConnectAsync(host.Engine, invocation.Log, invocation.Interrupted);
            return engine is null ? [] : [.. rules.Strangers([.. (await ContainerWorkloads.DiscoverAsync(engine, [], includeStopped: true, invocation.Interrupted)).Select(workload => workload.Subject)], withSelection: isOnly)];
        }
        catch (EngineException cause)
        {
            invocation.Log.Debug($"Names were not compared with containers. {cause.Message}");
            return [];
        }
    }
}
