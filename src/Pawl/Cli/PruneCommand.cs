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

    private static void Write(IAnsiConsole console, string verb, IEnumerable<Item> items) => Rows.Write(console, items.Select(item =>
        new Row(verb, Color.Yellow, item.Leftover.Kind, item.At.Shown(item.Leftover.Name) + (item.Leftover.Bytes > 0 ? $", {Sizes.Describe(item.Leftover.Bytes)}" : ""), [])));

    private async Task<int> RunAsync(Invocation invocation)
    {
        var parsed = invocation.Parsed;
        int? count = parsed.GetValue(keep) is { } number ? Variables.ParseNumber(keep.Name, number, 0, 100) : null;
        TimeSpan? age = parsed.GetValue(olderThan) is { } text ? Variables.ParseAge(olderThan.Name, text) : null;
        var hosts = await invocation.Hosts.AimAtEngines([]).RunAsync(async aim =>
        {
            var tools = await aim.At.OpenToolsAsync();
            aim.At.Keep(tools.State);
            await aim.At.RecoverFirstAsync(tools);
            var pruner = new Pruner(tools, count, age);
            return (await pruner.FindAsync(invocation.Interrupted)).Select(leftover => new Item(aim.At, pruner, leftover)).ToList();
        });

        // Every host finds the snapshots that belong to none.
        List<Item> found = [.. hosts.SelectMany(host => host.Result ?? []).DistinctBy(item => item.Leftover.Kind == "snapshot" ? item.Leftover.Name : (object)item)];
        var asks = !parsed.GetValue(SwapFlags.DryRun) && found.Count > 0;
        Write(invocation.Terminal.Remarks, "remove", asks && !parsed.GetValue(SwapFlags.Yes) ? found : []);
        var goes = asks && await invocation.ConfirmAsync("Go ahead?");
        var removals = await Task.WhenAll((goes ? found : []).GroupBy(item => (item.At, item.Pruner), item => item.Leftover).Select(its => EachHost.TryAsync(its.Key.At, hosts.Length == 1, () => its.Key.Pruner.RemoveUnlessNeededAsync(its, invocation.Interrupted))));
        var removed = found.FindAll(item => removals.Any(host => host.At == item.At && host.Result?.Contains(item.Leftover) == true));
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject
            {
                ["pruned"] = new JsonArray([.. found.Select(each =>
                    each.At.Marked(new JsonObject { ["kind"] = each.Leftover.Kind, ["name"] = each.Leftover.Name, ["bytes"] = each.Leftover.Bytes, ["removed"] = removed.Contains(each) }))]),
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

        return invocation.ReportFaults(hosts) | invocation.ReportFaults(removals) || (goes && removed.Count < found.Count) ? ExitCode.Failed : ExitCode.Done;
    }

    private sealed record Item(Invocation At, Pruner Pruner, Leftover Leftover);
}
