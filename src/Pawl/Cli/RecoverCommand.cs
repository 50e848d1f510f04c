using System.CommandLine;
using Pawl.Events;
using Pawl.Updates.Swaps;

namespace Pawl.Cli;

internal sealed class RecoverCommand
{
    private readonly Option<bool> force = new("--force") { Description = "Do not wait for a Pawl that may still be at work" };

    public Command Build() => new Command("recover", "Finish or undo interrupted updates") { force, GlobalFlags.Json, SwapFlags.HostHooks }.Runs(RunAsync);

    private async Task<int> RunAsync(Invocation invocation)
    {
        var tools = await invocation.OpenToolsAsync();
        using var state = tools.State;
        var results = await new Recovery(tools, invocation.Parsed.GetValue(force)).RunAsync(invocation.Interrupted);
        PlanDialogue.Report(invocation, results, []);
        if (results.Count == 0)
        {
            invocation.Log.Info("Nothing to recover.");
        }

        return results.Any(result => result.Outcome == Outcome.Failed) ? ExitCode.Failed : ExitCode.Done;
    }
}
