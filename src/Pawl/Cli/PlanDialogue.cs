using System.Text.Json.Nodes;
using Pawl.Events;
using Pawl.Registries;
using Pawl.Updates;
using Pawl.Updates.Planning;
using Pawl.Updates.Swaps;

namespace Pawl.Cli;

/// <summary>What <c>update</c> and <c>rollback</c> share: show the plan, ask, carry it out, report.</summary>
internal static class PlanDialogue
{
    public static async Task<IReadOnlyList<UpdateResult>> RunAsync(Invocation invocation, SwapTools tools, RegistryClient registry, WriteBack writeBack, Plan plan, int atOnce)
    {
        var (terminal, ct) = (invocation.Terminal, invocation.Interrupted);
        IReadOnlyList<UpdateResult> NotDone(string why) =>
        [
            .. plan.Changes.Select(change => new UpdateResult(change.Name, change.Container.Image, change.To, Outcome.Skipped,
                string.Join("; ", UpdateView.Notes(change).Prepend($"{why}: would {change.Role.ToString().ToLowerInvariant()} it")))),
            .. plan.PassedOver,
        ];

        if (plan.Units.Count == 0)
        {
            return plan.PassedOver;
        }

        var dryRun = invocation.Parsed.GetValue(SwapFlags.DryRun);
        if (dryRun ? !invocation.WantsJson : !terminal.IsQuiet || !invocation.Parsed.GetValue(SwapFlags.Yes))
        {
            UpdateView.WritePlan(dryRun ? terminal.Results : terminal.Remarks, plan);
        }

        using var downloads = new Downloads(tools, registry);
        var runner = new PlanRunner(tools, plan, downloads, writeBack) { UpdaterFlags = TakeOverCommand.FlagsOf(invocation) };
        await (dryRun ? Task.CompletedTask : runner.CheckPermissionsAsync(ct));
        if (dryRun || !await invocation.ConfirmAsync("Go ahead?"))
        {
            invocation.Log.Info("Nothing was changed.");
            return invocation.WantsJson ? NotDone(dryRun ? "dry run" : "declined") : plan.PassedOver;
        }

        await PullBars.ShowAsync(terminal, tools.Events, () => runner.PullAsync(ct));
        var results = await runner.SwapAsync(atOnce, ct);
        return [.. results, .. plan.PassedOver.Where(passed => passed.Outcome == Outcome.Failed || results.All(result => result.Name != passed.Name))];
    }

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
