using Pawl.Events;
using Pawl.Registries;
using Pawl.Updates;
using Pawl.Updates.Planning;
using Pawl.Updates.Swaps;

namespace Pawl.Cli;

/// <summary>One host's plan, on either side of the question.</summary>
internal sealed class PlanRun : IDisposable
{
    private readonly Invocation at;
    private readonly SwapTools tools;
    private readonly Downloads downloads;
    private readonly PlanRunner runner;

    /// <param name="afterUnit">May add to the results of each unit as it ends.</param>
    public PlanRun(Invocation at, SwapTools tools, RegistryClient registry, WriteBack writeBack, Plan plan, PlanRunner.AfterUnit? afterUnit)
    {
        (this.at, this.tools, Plan, downloads) = (at, tools, plan, new Downloads(tools, registry));
        runner = new PlanRunner(tools, plan, downloads, writeBack) { Afterwards = afterUnit, GatesAfresh = true, UpdaterFlags = TakeOverCommand.FlagsOf(at) };
    }

    public Plan Plan { get; }

    public bool HasWork => Plan.Units.Count > 0;

    public IEnumerable<Row> Rows => UpdateView.RowsOf(Plan).Select(row => row with { Name = at.Shown(row.Name) });

    /// <summary>Before anyone is asked.</summary>
    public Task CheckPermissionsAsync() => !HasWork || at.Parsed.GetValue(SwapFlags.DryRun) ? Task.CompletedTask : runner.CheckPermissionsAsync(at.Interrupted);

    /// <param name="isAlone">It has the terminal to itself, for progress bars.</param>
    public async Task<IReadOnlyList<UpdateResult>> EndAsync(bool isAgreed, int atOnce, bool isAlone = true)
    {
        if (!HasWork || !isAgreed)
        {
            return
            [
                .. Plan.Changes.SelectMany(change => PlanDialogue.NotDone(at, change.Name, change.Container.Image, change.To, change.Role.ToString().ToLowerInvariant(), UpdateView.Notes(change))),
                .. Plan.PassedOver,
            ];
        }

        await PullBars.ShowAsync(at, tools.Events, () => runner.PullAsync(at.Interrupted), isAlone);
        var results = await runner.SwapAsync(atOnce, at.Interrupted);
        return [.. results, .. Plan.PassedOver.Where(passed => passed.Outcome == Outcome.Failed || results.All(result => result.Name != passed.Name))];
    }

    public void Dispose() => downloads.Dispose();
}
