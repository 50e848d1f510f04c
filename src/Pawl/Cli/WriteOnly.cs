using Pawl.Checks;
using Pawl.Compose.Editing;
using Pawl.Events;
using Pawl.Updates;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary><c>pawl update -f PATH --write-only</c>: the same check, plan and question, with no engine.</summary>
internal static class WriteOnly
{
    public static async Task<int> RunAsync(CheckSetup setup, IReadOnlyList<Workload> workloads, CheckOptions options, bool commit)
    {
        var (invocation, ct) = (setup.Invocation, setup.Invocation.Interrupted);
        using var registry = setup.OpenRegistry(null);
        var updater = new FileUpdater(new FileEditor(invocation.Time), commit ? new GitLog(new Git(invocation.Time), registry, invocation.Log) : null);
        using var memory = new ReportingState(invocation, null);
        var (updates, passedOver) = await updater.PlanAsync(await setup.CheckerFor(registry).CheckAsync(workloads, memory.Inform(options), ct), options.Approved, ct);

        var results = new List<UpdateResult>();
        var rows = updates.SelectMany(update => update.Updates, (update, each) => new Row("update", Color.Blue, each.Found.Workload.Name, UpdateView.Move(each.Found.Workload.Image, each.To), Notes(update)));
        if (updates.Count > 0 && await PlanDialogue.AgreesAsync(invocation, console => Rows.Write(console, rows)))
        {
            foreach (var update in updates.TakeWhile(_ => !ct.IsCancellationRequested))
            {
                results.AddRange(await updater.ApplyAsync(update));
            }
        }
        else
        {
            results.AddRange(updates.SelectMany(update => update.Updates.SelectMany(each =>
                PlanDialogue.NotDone(invocation, each.Found.Workload.Name, each.Found.Workload.Image, each.To, "update", Notes(update)))));
        }

        PlanDialogue.Report(invocation, [.. results, .. passedOver], []);
        if (updates.Count + passedOver.Count == 0)
        {
            invocation.Log.Info("Nothing to update.");
        }

        return ct.IsCancellationRequested || results.Concat(passedOver).Any(result => result.Outcome == Outcome.Failed) ? ExitCode.Failed : ExitCode.Done;
    }

    private static IReadOnlyList<string> Notes(FileUpdate update) => [.. Updates.Planning.WriteBack.Describe(update.Plan)];
}
