using System.CommandLine;
using Pawl.Checks;
using Pawl.Checks.Inventories;
using Pawl.Text;

namespace Pawl.Cli;

internal sealed class InventoryCommand
{
    private readonly Argument<string[]> names = new("NAME") { Description = "Containers or Compose services (default: all that run)", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<string> host = new("--name") { HelpName = "HOST", Description = "What reports call this host (default: the engine's name for it)" };

    public Command Build() =>
        new Command("inventory", "Print what runs here as JSON, for 'pawl check --inventory' elsewhere") { names, host, CheckFlags.IncludeStopped, GlobalFlags.Json }.Runs(RunAsync);

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (parsed, _) = (invocation.Parsed, invocation.Config);
        var aims = parsed.GetValue(names) is [_, ..] named ? invocation.Hosts.Aim(named) : [new Aim(invocation.Hosts.Usual, [])];
        var aim = aims is [var only] ? only : throw new ProblemException("An inventory is of one host.", "Write one for each.");
        var seen = await Glimpse.OfAsync(aim, aim.At.Config.Rules.Selection.IncludesStopped);
        var workloads = seen.Outage is null ? seen.Workloads : throw new ProblemException(seen.Outage);
        var listed = aim.At.Host!.Is(Workload.ThisHost) ? null : aim.At.Host.Name;
        var name = new[] { parsed.GetValue(host), listed, seen.Engine?.Info.Raw.String("Name"), Environment.MachineName }.First(name => !string.IsNullOrWhiteSpace(name))!;
        Terminal.WriteJson(Inventory.ToJson(name, workloads, invocation.Time.GetUtcNow()));
        return ExitCode.Done;
    }
}
