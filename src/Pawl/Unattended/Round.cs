using System.Diagnostics.CodeAnalysis;
using Pawl.Checks;
using Pawl.Config;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.ReleaseNotes;
using Pawl.Text;
using Pawl.Updates;
using Pawl.Updates.Planning;
using Pawl.Updates.Swaps;

namespace Pawl.Unattended;

/// <summary>One go at one engine: the same check, plan and swap that the commands make, with one set of rules and one answer from each registry.</summary>
internal sealed class Round : IDisposable
{
    /// <summary>How far an engine's clock may be behind.</summary>
    private static readonly TimeSpan Skew = TimeSpan.FromSeconds(5);

    private readonly Configuration config;
    private readonly Charter charter;
    private readonly Func<bool, Loan> borrow;
    private readonly WriteBack writeBack;
    private readonly DateTimeOffset began;
    private Checker checker;
    private Loan loan;

    /// <param name="borrow">Is told whether it may give answers that other hosts have had.</param>
    public Round(SwapTools tools, Configuration config, Charter charter, Func<bool, Loan> borrow)
    {
        (Tools, this.config, this.charter, this.borrow, writeBack, began) = (tools, config, charter, borrow, charter.WriteBack().On(tools.Engine.Info.Address, tools.Self.Container is not null), tools.Time.GetUtcNow());
        Policies = new PolicyResolver(charter.Flags, config.Rules);
        Dispatch = charter.Deputy is { } agent ? new Dispatch(agent, tools, Policies, () => Agents.Mandate.Of(config, charter.Flags)) : null;
        tools.Hooks.Elsewhere = Dispatch is null ? null : Dispatch.RunHookAsync;
        Take(borrow(true));
    }

    public string Host => charter.Host;

    /// <summary>Null unless an agent plans and swaps.</summary>
    public Dispatch? Dispatch { get; }

    /// <summary>This is an agent that leaves all looking to its controller.</summary>
    public bool OnlyObeys => charter.Mandate is not null;

    public SwapTools Tools { get; }

    public RegistryClient Registry => loan.Client;

    public PolicyResolver Policies { get; }

    public Detailer Details { get; private set; }

    public Updater Updater { get; private set; }

    /// <summary>Goes before the policies' <c>no-pull</c>.</summary>
    public bool? NoPull { get; set; }

    private CheckOptions Unattended => new() { IsUnattended = true, Now = began, NoPull = NoPull };

    /// <summary>Checks containers that are already described, and runs no hook.</summary>
    public async Task<IReadOnlyList<CheckResult>> LookAsync(IReadOnlyList<Workload> workloads, CancellationToken ct) =>
        await FreshlyAsync(() => checker.CheckAsync(workloads, Unattended.Knowing(Tools.State), ct), ct);

    /// <param name="names">Null for all. The other members of their groups come too.</param>
    public async Task<IReadOnlyList<CheckResult>> CheckAsync(IReadOnlySet<string>? names, CancellationToken ct) => await FreshlyAsync(
        () => Updater.CheckAsync(names is null ? null : workload => names.Contains(workload.Name) && IsWatched(workload), IncludesStopped, Unattended with { Updating = true }, withHooks: true, ct), ct);

    /// <summary>What the rules do by themselves about these results.</summary>
    public async Task<Course> CourseAsync(IReadOnlyList<CheckResult> found, CancellationToken ct) =>
        Dispatch is null ? CourseOf(await Updater.PlanAsync(found, approved: false, ct), isAsked: false, isOrdered: false) : await Dispatch.CourseAsync(null, found, ct);

    public async Task<(IReadOnlyList<CheckResult> Found, Course Course)> CourseAsync(Request request, CancellationToken ct)
    {
        if (Dispatch is not null)
        {
            var decided = await FindAsync(request, withHooks: true, ct);
            return (decided, await Dispatch.CourseAsync(request, decided, ct));
        }

        var (found, plan) = await PlanAsync(request, withHooks: true, ct);
        return (request.Order is null ? found : [], CourseOf(plan, request.Order?.IsAsked != false, request.Order is not null));
    }

    /// <summary>What a request would do on this very machine. It changes nothing.</summary>
    public async Task<(IReadOnlyList<CheckResult> Found, Plan Plan)> PlanAsync(Request request, bool withHooks, CancellationToken ct)
    {
        var found = await FindAsync(request, withHooks, ct);
        return (found, await (request.Kind == OperationKind.Rollback ? RollbackAsync(request.Names[0], request.WithData, null, ct) : Updater.PlanAsync(found, request.Order?.IsAsked != false, ct)));
    }

    /// <summary>The decisions that a request comes to.</summary>
    public async Task<IReadOnlyList<CheckResult>> FindAsync(Request request, bool withHooks, CancellationToken ct)
    {
        if (request.Kind == OperationKind.Rollback)
        {
            return [];
        }

        if (request.Order is { } order)
        {
            return Obedience.Decisions(order, await Updater.DiscoverAsync(ct), Policies, Tools.State);
        }

        var options = new CheckOptions { Now = began, Approved = true, Updating = true, To = request.To, Insist = request.Force, IsExact = request.Digest is not null || (request.Digests is { } seen && request.Names.All(seen.ContainsKey)) };
        var found = await FreshlyAsync(() => Updater.CheckAsync(request.Names, IncludesStopped, options, withHooks, ct), ct);
        foreach (var result in found.Where(result => request.Names.Contains(result.Workload.Name)))
        {
            if ((request.Digest ?? request.Digests?.GetValueOrDefault(result.Workload.Name)) is { } digest)
            {
                Approvals.OfferOf(result, digest);
            }
        }

        return found;
    }

    public Task<Plan> RollbackAsync(string name, bool withData, string? cause, CancellationToken ct) => new Rollback(Tools, Policies, writeBack).PlanAsync(name, withData, ct, cause);

    /// <summary>Cancelling lets the swaps that have begun finish.</summary>
    /// <param name="isAsked">A person asked for it just now.</param>
    /// <param name="isOrdered">The answers are with the controller.</param>
    public async Task<IReadOnlyList<UpdateResult>> CarryOutAsync(Plan plan, bool isAsked, CancellationToken ct, bool isOrdered = false)
    {
        if (plan.Units.Count == 0)
        {
            await (config.Serve.Pruning.AfterChecks && !isAsked ? TidyAsync([], ct) : Task.CompletedTask);
            return [];
        }

        using var downloads = new Downloads(Tools, Registry);
        var runner = new PlanRunner(Tools, plan, downloads, writeBack) { UpdaterFlags = charter.UpdaterFlags, FinishesSwaps = true, GatesAfresh = isAsked, SecondThoughts = isAsked ? null : new SecondThoughts(Tools, began, !isOrdered).About };
        try
        {
            await runner.CheckPermissionsAsync(ct);
        }
        catch (ProblemException refusal) when (refusal is not Engine.EngineException)
        {
            List<UpdateResult> refused = [.. plan.Changes.Where(change => change.Target is not null).Select(change => new UpdateResult(change.Name, change.Container.Image, change.To, Outcome.Failed, refusal.Message))];
            refused.ForEach(result => Tools.Record(result, "update"));
            return refused;
        }

        await runner.PullAsync(ct);
        var results = await runner.SwapAsync(config.Serve.AtOnce, ct);

        // A swap tells of its own end. One that was handed over has none here.
        results.Where(result => result.Outcome == Outcome.HandedOver).ToList().ForEach(Tools.Events.Publish);

        // Their share of the prune lock would keep this round's own sweep out.
        downloads.Dispose();
        await TidyAsync(results, ct);
        return results;
    }

    public bool IsWatched(Workload workload) => IncludesStopped || workload.Container!.IsRunning;

    public void Dispose() => loan.Dispose();

    private bool IncludesStopped => config.Rules.Selection.IncludesStopped;

    private Course CourseOf(Plan plan, bool isAsked, bool isOrdered) =>
        new([.. plan.Changes.Where(change => change.Target is not null).Select(change => change.Name)], plan.PassedOver, ct => CarryOutAsync(plan, isAsked, ct, isOrdered));

    [MemberNotNull(nameof(loan), nameof(checker), nameof(Details), nameof(Updater))]
    private void Take(Loan next)
    {
        loan = next;
        Details = new Detailer(Registry, Path.Combine(charter.StateFolder, "cache"), () => NotesOptions.FromEnvironment(config.Registries, offline: Tools.State.Preferences.IsOffline), Tools.Log, Tools.Time);
        checker = new Checker(Registry, Policies, Tools.Log, Details);
        Updater = new Updater(Tools, checker, Policies, writeBack);
    }

    // A container that is younger than a shared answer may run a newer image than the answer knows, and must not be "updated" back.
    private async Task<IReadOnlyList<CheckResult>> FreshlyAsync(Func<Task<IReadOnlyList<CheckResult>>> check, CancellationToken ct)
    {
        var results = await check();
        if (loan.Since < began && results.Any(result => result.Pull == true && result.Workload.Container?.Created > loan.Since - Skew))
        {
            using var stale = loan;
            Take(borrow(false));
            results = await check();
        }

        return await VersionsAsync(Host == Workload.ThisHost ? results : [.. results.Select(result => result with { Workload = result.Workload with { Host = Host } })], ct);
    }

    private async Task TidyAsync(IReadOnlyList<UpdateResult> results, CancellationToken ct)
    {
        if (config.Serve.CleansUp && !ct.IsCancellationRequested)
        {
            await Tools.AttemptAsync(() => Pruner.CleanUpAsync(Tools, ct, config.Serve.Pruning.OlderThan, config.Serve.Pruning.Spared));
        }

        if (config.Serve.Pruning.Images != "none" && !ct.IsCancellationRequested && results.All(result => result.Outcome != Outcome.HandedOver))
        {
            await Tools.AttemptAsync(() => ImageSweep.RunUnlessBusyAsync(Tools, config.Serve.Pruning.Images == "unused", ct));
        }
    }

    // A message should say 1.2 → 1.3 rather than latest → latest. What is found is cached by digest.
    private Task<IReadOnlyList<CheckResult>> VersionsAsync(IReadOnlyList<CheckResult> results, CancellationToken ct) =>
        config.Notify.Targets.Count == 0 ? Task.FromResult(results) : Details.AddVersionsAsync(results, result => result is { Offer: not null, Notes: null }, ct);
}
