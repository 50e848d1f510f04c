using Pawl.Checks;
using Pawl.Compose.Editing;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Updates;
using Pawl.Updates.Planning;
using Pawl.Updates.Swaps;

namespace Pawl.Cli;

/// <summary><c>pawl update</c> on one host, in steps, so that several hosts can share one list to pick from and one question. After a fault its later steps do nothing.</summary>
/// <param name="isAlone">It is the only host, so its fault is the command's.</param>
internal sealed class HostUpdate(Aim aim, CheckSetup setup, CheckOptions options, bool isAlone)
{
    private readonly Invocation at = aim.At;
    private SwapTools? tools;
    private NotifyRun? notify;
    private WriteBack? writeBack;
    private Updater? updater;
    private PlanRun? run;
    private IReadOnlyList<CheckResult> found = [];
    private IReadOnlyList<UpdateResult> results = [], recovered = [];
    private IReadOnlyList<Problem> problems = [];

    /// <summary>Those of <c>-f</c>, whose containers are meant.</summary>
    public IReadOnlyList<Workload>? Services { get; init; }

    public bool Commits { get; init; }

    public IEnumerable<(string Name, CheckResult Result)> Offered => found.Where(result => result.Decision is Decision.Update).Select(result => (at.Shown(result.Workload.Name), result));

    public IEnumerable<Row> Rows => problems.Count == 0 && run is not null ? run.Rows : [];

    public bool IsIdle => run?.Plan is { Units: [], PassedOver: [] };

    public bool HasFailed => problems.Count > 0 || results.Any(result => result.Outcome is Outcome.Failed or Outcome.RolledBack) || recovered.Any(result => result.Outcome == Outcome.Failed);

    public HostResults Results => problems.Count == 0 ? new(at, results, recovered) : new(at, [.. results, .. HostResults.Failed(at, problems).Results], recovered);

    public Task CheckAsync() => StepAsync(async ct =>
    {
        tools = await at.OpenToolsAsync();
        at.Keep(tools.State);
        (notify, writeBack) = (at.Keep(NotifyRun.Open(at, tools.Engine.Info.Key, pings: isAlone)), at.WriteBackFor(tools));
        recovered = await at.RecoverFirstAsync(tools);
        updater = new Updater(tools, setup.CheckerFor(at.RegistryFor(tools.Engine)), setup.Policies, writeBack);
        var names = Services is null ? aim.Names : await updater.ContainersOfAsync(Services, setup.IncludeStopped, ct);
        found = [.. (await updater.CheckAsync(names, setup.IncludeStopped, options, withHooks: !at.Parsed.GetValue(SwapFlags.DryRun), ct)).Select(result => result with { Workload = result.Workload with { Host = at.Host!.Name } })];
    });

    /// <param name="picked">Of all hosts. Null where nobody picks.</param>
    public Task PlanAsync(IReadOnlyList<CheckResult>? picked) => StepAsync(async ct =>
    {
        var (plan, registry) = (await updater!.PlanAsync(picked is null ? found : WithGroups(picked), options.Approved || picked is not null, ct), at.RegistryFor(tools!.Engine));
        var commits = Commits ? new GitLog(new Git(at.Time), registry, at.Log) : null;
        await (commits?.CheckAsync(plan.Changes.Select(change => change.Edit).OfType<FileEdit>(), ct) ?? Task.CompletedTask);
        run = at.Keep(new PlanRun(at, tools, registry, writeBack!, plan, commits is null ? null : (unit, ended) => commits.CommitAsync(unit, ended, found)));
        await run.CheckPermissionsAsync();
    });

    // Side by side, two updates would end up in each other's commits.
    public Task SwapAsync(bool isAgreed) => StepAsync(async _ => results = await run!.EndAsync(isAgreed, Commits ? 1 : at.Config.Serve.AtOnce, isAlone));

    /// <summary>What comes after the report.</summary>
    public Task FinishAsync() => StepAsync(async ct =>
    {
        if (at.Config.Serve.CleansUp && !at.Parsed.GetValue(SwapFlags.DryRun) && !ct.IsCancellationRequested)
        {
            await Pruner.CleanUpAsync(tools!, ct);
        }

        await notify!.UpdatedAsync(found, results, run!.Plan.PassedOver, complete: !options.Approved && Services is null, ok: !HasFailed);
    });

    private List<CheckResult> WithGroups(IReadOnlyList<CheckResult> picked)
    {
        var own = found.Where(result => picked.Any(other => ReferenceEquals(other, result))).ToList();
        return [.. found.Where(result => result.Status == Status.Failed || own.Contains(result) || (Ties.GroupOf(result.Workload.Labels) is { } group && own.Exists(other => Ties.GroupOf(other.Workload.Labels) == group)))];
    }

    private async Task StepAsync(Func<CancellationToken, Task> step)
    {
        try
        {
            problems = problems.Count > 0 ? problems : (await EachHost.TryAsync(at, isAlone, async () =>
            {
                await Task.Run(() => step(at.Interrupted));
                return true;
            })).Problems;
        }
        catch (OperationCanceledException) when (!isAlone && at.Interrupted.IsCancellationRequested)
        {
            // The other hosts' swaps still have to be finished and told.
            problems = [new Problem("Interrupted.", "")];
        }
    }
}
