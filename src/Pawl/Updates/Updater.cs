using Pawl.Checks;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Updates.Planning;
using Pawl.Updates.Recreation;
using Pawl.Updates.Swaps;

namespace Pawl.Updates;

/// <summary>From names to a plan, by way of the same check that <c>pawl check</c> makes.</summary>
internal sealed class Updater(SwapTools tools, Checker checker, PolicyResolver policies, WriteBack writeBack)
{
    private IReadOnlyList<Workload> all = [];

    public static Original OriginalOf(Workload workload) => new(workload.Container!, workload.LocalImage);

    /// <summary>Checks the named containers, or all, together with the other members of their groups.</summary>
    /// <param name="withHooks">Run the pre-check and post-check hooks.</param>
    public async Task<IReadOnlyList<CheckResult>> CheckAsync(IReadOnlyList<string> names, bool includeStopped, CheckOptions options, bool withHooks, CancellationToken ct)
    {
        var named = names.Count == 0 ? null : await ContainerWorkloads.DiscoverAsync(tools.Engine, names, includeStopped, ct);
        all = await ContainerWorkloads.DiscoverAsync(tools.Engine, [], includeStopped: true, ct);
        var eligible = all.Where(workload => includeStopped || workload.Container!.IsRunning).ToList();
        var groups = named?.Select(workload => Ties.GroupOf(workload.Labels)).OfType<string>().ToHashSet() ?? [];
        var mates = eligible.FindAll(workload => Ties.GroupOf(workload.Labels) is { } group && groups.Contains(group) && named!.All(other => other.Name != workload.Name));

        options = options with { Rejections = tools.State.Rejections.All(), Updating = true };
        Task<IReadOnlyList<CheckResult>> Check(IReadOnlyList<Workload> some, CheckOptions how) =>
            withHooks ? CheckHooks.AroundAsync(tools.Hooks, policies, some, () => checker.CheckAsync(some, how, ct), tools.Log, ct) : checker.CheckAsync(some, how, ct);

        var results = await Task.WhenAll(Check(named ?? eligible, options with { Approved = named is not null }), Check(mates, options with { To = null }));
        return [.. results.SelectMany(some => some)];
    }

    /// <param name="approved">The user named or picked them. Then even those with nothing to do are reported.</param>
    public async Task<Plan> PlanAsync(IReadOnlyList<CheckResult> results, bool approved, CancellationToken ct)
    {
        List<Change> wanted = [];
        List<UpdateResult> passedOver = [];
        Dictionary<string, string> heldGroups = [];
        foreach (var result in results)
        {
            var workload = result.Workload;
            if (result.Decision is Decision.Update update)
            {
                wanted.Add(new Change(OriginalOf(workload), result.Policy, Role.Update, new Target(update.Reference, update.Digest)));
                continue;
            }

            if (approved || result.Status is Status.Outdated or Status.Failed)
            {
                passedOver.Add(new UpdateResult(workload.Name, workload.Image, null, result.Status == Status.Failed ? Outcome.Failed : Outcome.Skipped, result.Reason));
            }

            if (Ties.GroupOf(workload.Labels) is { } group && (result.Status == Status.Failed || result.Decision is Decision.Hold { Waits: true }))
            {
                heldGroups.TryAdd(group, $"{workload.Name} is held back: {result.Reason}");
            }
        }

        var plan = await new Planner(tools, [.. all.Select(OriginalOf)], policies, writeBack, approved).PlanAsync(wanted, heldGroups, ct);
        return plan with { PassedOver = [.. passedOver, .. plan.PassedOver] };
    }
}
