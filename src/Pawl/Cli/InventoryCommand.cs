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
        var (parsed, includeStopped) = (invocation.Parsed, invocation.Config.Rules.Selection.IncludesStopped);
        var engine = await invocation.EngineAsync();
        var workloads = await ContainerWorkloads.DiscoverAsync(engine, parsed.GetValue(names) ?? [], includeStopped, invocation.Interrupted, invocation.Log);
        var name = new[] { parsed.GetValue(host), engine.Info.Raw.String("Name"), Environment.MachineName }.First(name => !string.IsNullOrWhiteSpace(name))!;
        Terminal.WriteJson(Inventory.ToJson(name, workloads, invocation.Time.GetUtcNow()));
        return ExitCode.Done;
    }
}
