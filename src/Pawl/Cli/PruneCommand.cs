using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Settings;
using Pawl.Text;
using Pawl.Updates;
using Spectre.Console;

namespace Pawl.Cli;

internal sealed class PruneCommand
{
    private readonly Option<string> keep = new("--keep") { HelpName = "N", Description = "Restore points to keep for each container (default: as its policy said)" };
    private readonly Option<string> olderThan = new("--older-than") { HelpName = "DURATION", Description = "Also remove restore points and snapshots of this age" };

    public Command Build() => new Command("prune", "Remove replaced images, restore points and snapshots that are past their retention")
    {
        keep, olderThan, SwapFlags.Yes, SwapFlags.DryRun, GlobalFlags.Json,
    }.Runs(RunAsync);

    private static void Write(IAnsiConsole console, string verb, IEnumerable<Leftover> leftovers) => Rows.Write(console, leftovers.Select(leftover =>
        new Row(verb, Color.Yellow, leftover.Kind, leftover.Name + (leftover.Bytes > 0 ? $", {Sizes.Describe(leftover.Bytes)}" : ""), [])));

    private async Task<int> RunAsync(Invocation invocation)
    {
        var parsed = invocation.Parsed;
        int? count = parsed.GetValue(keep) is { } number ? Variables.ParseNumber(keep.Name, number, 0, 100) : null;
        TimeSpan? age = parsed.GetValue(olderThan) is { } text ? Variables.ParseDuration(olderThan.Name, text) : null;
        var tools = await invocation.OpenToolsAsync();
        using var state = tools.State;
        await invocation.RecoverFirstAsync(tools);

        var pruner = new Pruner(tools, count, age);
        var found = await pruner.FindAsync(invocation.Interrupted);
        var asks = !parsed.GetValue(SwapFlags.DryRun) && found.Count > 0;
        Write(invocation.Terminal.Remarks, "remove", asks && !parsed.GetValue(SwapFlags.Yes) ? found : []);
        var goes = asks && await invocation.ConfirmAsync("Go ahead?");
        var removed = goes ? await pruner.RemoveAsync(found) : [];
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject
            {
                ["pruned"] = new JsonArray([.. found.Select(each => new JsonObject { ["kind"] = each.Kind, ["name"] = each.Name, ["bytes"] = each.Bytes, ["removed"] = removed.Contains(each) })]),
            });
        }
        else
        {
            Write(invocation.Terminal.Results, asks ? "removed" : "would remove", asks ? removed : found);
        }

        if (found.Count == 0)
        {
            invocation.Log.Info("Nothing is past its retention.");
        }

        return goes && removed.Count < found.Count ? ExitCode.Failed : ExitCode.Done;
    }
}
