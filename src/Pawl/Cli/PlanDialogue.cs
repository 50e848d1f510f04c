using System.Text.Json.Nodes;
using Pawl.Events;
using Pawl.Registries;
using Pawl.Updates;
using Pawl.Updates.Planning;
using Pawl.Updates.Swaps;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary>What <c>update</c> and <c>rollback</c> share: show the plan, ask, carry it out, report.</summary>
internal static class PlanDialogue
{
    /// <param name="afterUnit">May add to the results of each unit as it ends.</param>
    public static async Task<IReadOnlyList<UpdateResult>> RunAsync(
        Invocation invocation, SwapTools tools, RegistryClient registry, WriteBack writeBack, Plan plan, int atOnce, PlanRunner.AfterUnit? afterUnit = null)
    {
        var ct = invocation.Interrupted;
        if (plan.Units.Count == 0)
        {
            return plan.PassedOver;
        }

        using var downloads = new Downloads(tools, registry);
        var runner = new PlanRunner(tools, plan, downloads, writeBack) { Afterwards = afterUnit, GatesAfresh = true, UpdaterFlags = TakeOverCommand.FlagsOf(invocation) };
        await (invocation.Parsed.GetValue(SwapFlags.DryRun) ? Task.CompletedTask : runner.CheckPermissionsAsync(ct));
        if (!await AgreesAsync(invocation, console => UpdateView.WritePlan(console, plan)))
        {
            return
            [
                .. plan.Changes.SelectMany(change => NotDone(invocation, change.Name, change.Container.Image, change.To, change.Role.ToString().ToLowerInvariant(), UpdateView.Notes(change))),
                .. plan.PassedOver,
            ];
        }

        await PullBars.ShowAsync(invocation.Terminal, tools.Events, () => runner.PullAsync(ct));
        var results = await runner.SwapAsync(atOnce, ct);
        return [.. results, .. plan.PassedOver.Where(passed => passed.Outcome == Outcome.Failed || results.All(result => result.Name != passed.Name))];
    }

    /// <summary>Shows a plan and asks. In a dry run the plan is the result, and the answer is no.</summary>
    public static async Task<bool> AgreesAsync(Invocation invocation, Action<IAnsiConsole> writePlan)
    {
        var (terminal, dryRun) = (invocation.Terminal, invocation.Parsed.GetValue(SwapFlags.DryRun));
        if (dryRun ? !invocation.WantsJson : !terminal.IsQuiet || !invocation.Parsed.GetValue(SwapFlags.Yes))
        {
            writePlan(dryRun ? terminal.Results : terminal.Remarks);
        }

        var agrees = !dryRun && await invocation.ConfirmAsync("Go ahead?");
        if (!agrees)
        {
            invocation.Log.Info("Nothing was changed.");
        }

        return agrees;
    }

    /// <summary>A planned change as a row of the JSON. People have seen the plan itself.</summary>
    public static IEnumerable<UpdateResult> NotDone(Invocation invocation, string name, string from, string to, string verb, IEnumerable<string> notes) => !invocation.WantsJson ? [] :
        [new UpdateResult(name, from, to, Outcome.Skipped, string.Join("; ", notes.Prepend($"{(invocation.Parsed.GetValue(SwapFlags.DryRun) ? "dry run" : "declined")}: would {verb} it")))];

    /// <param name="recovered">What the recovery before it did, which has been told already.</param>
    public static void Report(Invocation invocation, IReadOnlyList<UpdateResult> results, IReadOnlyList<UpdateResult> recovered)
    {
        if (!invocation.WantsJson)
        {
            UpdateView.WriteResults(invocation.Terminal.Results, results);
            return;
        }

        var document = new JsonObject { ["updates"] = UpdateView.ToJson(results) };
        if (recovered.Count > 0)
        {
            document["recovered"] = UpdateView.ToJson(recovered);
        }

        Terminal.WriteJson(document);
    }
}
