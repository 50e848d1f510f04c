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

    /// <summary>By project: the files that <c>-f</c> named, which tell where a stack came from.</summary>
    private Dictionary<string, string> givenFiles = [];

    public static Original OriginalOf(Workload workload) => new(workload.Container!, workload.LocalImage) { Labels = workload.Labels };

    /// <summary>The row of a workload that gets no update. One that has nothing to get is reported only where it was named.</summary>
    public static UpdateResult? PassedOver(CheckResult result, bool named) => result.Decision is not Decision.Update && (named || result.Status is Status.Outdated or Status.Failed)
        ? new UpdateResult(result.Workload.Name, result.Workload.Image, null, result.Status == Status.Failed ? Outcome.Failed : Outcome.Skipped, result.Reason)
        : null;

    /// <summary>The names of the containers that run these services of Compose files.</summary>
    public async Task<IReadOnlyList<string>> ContainersOfAsync(IReadOnlyList<Workload> services, bool includeStopped, CancellationToken ct)
    {
        if (services.Where(service => service.Service is null).SelectMany(stack => stack.Problems).ToList() is [_, ..] unreadable)
        {
            throw new ProblemException(unreadable);
        }

        givenFiles = services.Select(service => service.File?.Project).OfType<Compose.ComposeProject>().DistinctBy(project => project.Name).ToDictionary(project => project.Name, project => string.Join(',', project.Files));
        var wanted = services.Select(service => (service.Project, service.Service)).ToHashSet();
        var containers = await ContainerWorkloads.DiscoverAsync(tools.Engine, [], includeStopped, ct);
        return containers.Where(container => wanted.Contains((container.Project, container.Service))).Select(container => container.Name).ToList() is [_, ..] names
            ? names
            : throw new ProblemException("No container runs these services.", "To edit the files alone, add --write-only. If the project runs under another name, set COMPOSE_PROJECT_NAME.");
    }

    /// <summary>Checks the named containers, or all, together with the other members of their groups.</summary>
    /// <param name="withHooks">Run the pre-check and post-check hooks.</param>
    public async Task<IReadOnlyList<CheckResult>> CheckAsync(IReadOnlyList<string> names, bool includeStopped, CheckOptions options, bool withHooks, CancellationToken ct)
    {
        var named = names.Count == 0 ? null : (await ContainerWorkloads.FindAsync(tools.Engine, names, ct)).Select(listed => listed.Name).ToHashSet();
        return await CheckAsync(named is null ? null : workload => named.Contains(workload.Name), includeStopped, options, withHooks, ct);
    }

    /// <summary>All that the engine has. The next plan goes by it.</summary>
    public async Task<IReadOnlyList<Workload>> DiscoverAsync(CancellationToken ct) =>
        all = [.. (await ContainerWorkloads.SurveyAsync(tools.Engine, ct)).Select(workload => WithGivenFiles(workload.Under(policies)))];

    /// <param name="wanted">Null for all that run. It may pick stopped ones too.</param>
    public async Task<IReadOnlyList<CheckResult>> CheckAsync(Func<Workload, bool>? wanted, bool includeStopped, CheckOptions options, bool withHooks, CancellationToken ct)
    {
        await DiscoverAsync(ct);
        var isTask = ServiceWorkloads.TasksOf(all.Select(workload => workload.Container!.Id));
        var eligible = all.Where(workload => (includeStopped || workload.Container!.IsRunning) && !isTask(workload.Container!.Labels)).ToList();
        var named = wanted is null ? null : all.Where(wanted).ToList();
        var groups = named?.Select(workload => Ties.GroupOf(workload.Labels)).OfType<string>().ToHashSet() ?? [];
        var mates = eligible.FindAll(workload => Ties.GroupOf(workload.Labels) is { } group && groups.Contains(group) && !wanted!(workload));

        options = options.Knowing(tools.State);
        Task<IReadOnlyList<CheckResult>> Check(IReadOnlyList<Workload> some, CheckOptions how) =>
            withHooks ? CheckHooks.AroundAsync(tools.Hooks, policies, some, () => checker.CheckAsync(some, how, ct), tools.Log, ct) : checker.CheckAsync(some, how, ct);

        var results = await Task.WhenAll(Check(named ?? eligible, options), Check(mates, options with { To = null, Approved = false, IsExact = false, Insist = false, Hurries = options.Insist }));
        return [.. results.SelectMany(some => some)];
    }

    /// <param name="approved">The user named or picked them. Then even those with nothing to do are reported.</param>
    public async Task<Plan> PlanAsync(IReadOnlyList<CheckResult> results, bool approved, CancellationToken ct)
    {
        List<Change> wanted = [];
        Dictionary<string, string> heldGroups = [];
        foreach (var result in results)
        {
            var workload = result.Workload;
            if (result.Decision is Decision.Update update)
            {
                wanted.Add(new Change(OriginalOf(workload), result.Policy, Role.Update, new Target(update.Reference, update.Digest, result.Offer?.ImageId))
                {
                    IsApproved = update.IsApproved,
                    Revive = policies.Rules.Selection.RevivesStopped && !workload.Container!.IsRunning,
                });
                continue;
            }

            if (Ties.GroupHeldBy(result) is { } group)
            {
                heldGroups.TryAdd(group, $"{workload.Name} is held back: {result.Reason}");
            }
        }

        var plan = await new Planner(tools, [.. all.Select(OriginalOf)], policies, writeBack, approved).PlanAsync(wanted, heldGroups, ct);
        return plan with { PassedOver = [.. results.Select(result => PassedOver(result, approved)).OfType<UpdateResult>(), .. plan.PassedOver] };
    }

    private Workload WithGivenFiles(Workload workload) => workload is { Container.Service.Stack: { } stack } && givenFiles.TryGetValue(stack, out var files)
        ? workload with { Labels = workload.Labels.With([new(KnownLabels.StackFile, new Setting(files, "the flag -f"))]) }
        : workload;
}
