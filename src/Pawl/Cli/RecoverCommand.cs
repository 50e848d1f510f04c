using System.CommandLine;
using Pawl.Events;
using Pawl.Updates.Swaps;

namespace Pawl.Cli;

internal sealed class RecoverCommand
{
    private readonly Option<bool> force = new("--force") { Description = "Do not wait for a Pawl that may still be at work" };

    public Command Build() => new Command("recover", "Finish or undo interrupted updates and applies") { force, GlobalFlags.Json, SwapFlags.HostHooks, SwapFlags.PathMaps }.Runs(RunAsync);

    private async Task<int> RunAsync(Invocation invocation)
    {
        var hosts = await invocation.Hosts.AimAtEngines([]).RunAsync(async aim =>
        {
            var tools = await aim.At.OpenToolsAsync();
            using var state = tools.State;
            var swaps = await new Recovery(tools, invocation.Parsed.GetValue(force)).RunAsync(invocation.Interrupted);
            var applies = (await StackCommands.RecoverAsync(aim.At, tools)).Select(each => new UpdateResult(
                each.Project, each.Result.Running?.Title ?? "", null, each.Result.Outcome switch { "applied" => Outcome.Updated, "rolled-back" => Outcome.RolledBack, _ => Outcome.Failed }, each.Result.Reason));
            return new HostResults(aim.At, [.. swaps, .. applies], []);
        });
        var ended = hosts.Select(host => host.Result ?? HostResults.Failed(host.At, host.Problems)).ToList();
        var results = ended.SelectMany(host => host.Results).ToList();
        PlanDialogue.Report(invocation, ended);
        if (results.Count == 0)
        {
            invocation.Log.Info("Nothing to recover.");
        }

        return results.Any(result => result.Outcome == Outcome.Failed) ? ExitCode.Failed : ExitCode.Done;
    }
}
