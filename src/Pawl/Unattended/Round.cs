using Pawl.Checks;
using Pawl.Config;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.ReleaseNotes;
using Pawl.Store;
using Pawl.Updates;
using Pawl.Updates.Planning;
using Pawl.Updates.Swaps;

namespace Pawl.Unattended;

/// <summary>One go at one engine: the same check, plan and swap that the commands make, with one set of rules and one answer from each registry.</summary>
internal sealed class Round : IDisposable
{
    /// <summary>What was decided inside a window may begin this long after the decision, though the window has closed.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromMinutes(5);

    private readonly Configuration config;
    private readonly Charter charter;
    private readonly Checker checker;
    private readonly WriteBack writeBack;
    private readonly DateTimeOffset began;

    public Round(SwapTools tools, Configuration config, Charter charter, RegistryConnections connections)
    {
        (Tools, this.config, this.charter, writeBack, began) = (tools, config, charter, charter.WriteBack().On(tools.Engine.Info.Address, tools.Self.Container is not null), tools.Time.GetUtcNow());
        (Registry, Policies) = (new RegistryClient(connections), new PolicyResolver(charter.Flags, config.Rules));
        Details = new Detailer(Registry, Path.Combine(charter.StateFolder, "cache"), () => NotesOptions.FromEnvironment(config.Registries, offline: tools.State.Preferences.IsOffline), tools.Log, tools.Time);
        checker = new Checker(Registry, Policies, tools.Log, Details);
        Updater = new Updater(tools, checker, Policies, writeBack);
    }

    public SwapTools Tools { get; }

    public RegistryClient Registry { get; }

    public PolicyResolver Policies { get; }

    public Detailer Details { get; }

    public Updater Updater { get; }

    /// <summary>Goes before the policies' <c>no-pull</c>.</summary>
    public bool? NoPull { get; set; }

    private CheckOptions Unattended => new() { IsUnattended = true, Now = began, NoPull = NoPull };

    /// <summary>Checks containers that are already described, and runs no hook.</summary>
    public async Task<IReadOnlyList<CheckResult>> LookAsync(IReadOnlyList<Workload> workloads, CancellationToken ct) =>
        await VersionsAsync(await checker.CheckAsync(workloads, Unattended.Knowing(Tools.State), ct), ct);

    /// <param name="names">Null for all. The other members of their groups come too.</param>
    public async Task<IReadOnlyList<CheckResult>> CheckAsync(IReadOnlySet<string>? names, CancellationToken ct) => await VersionsAsync(
        await Updater.CheckAsync(names is null ? null : workload => names.Contains(workload.Name) && IsWatched(workload), IncludesStopped, Unattended with { Updating = true }, withHooks: true, ct), ct);

    /// <summary>What a person's request would do. It changes nothing.</summary>
    public async Task<(IReadOnlyList<CheckResult> Found, Plan Plan)> PlanAsync(Request request, bool withHooks, CancellationToken ct)
    {
        if (request.Kind == OperationKind.Rollback)
        {
            return ([], await RollbackAsync(request.Names[0], request.WithData, null, ct));
        }

        var options = new CheckOptions { Now = began, Approved = true, Updating = true, To = request.To, Insist = request.Force, IsExact = request.Digest is not null || (request.Digests is { } seen && request.Names.All(seen.ContainsKey)) };
        var found = await VersionsAsync(await Updater.CheckAsync(request.Names, IncludesStopped, options, withHooks, ct), ct);
        foreach (var result in found.Where(result => request.Names.Contains(result.Workload.Name)))
        {
            if ((request.Digest ?? request.Digests?.GetValueOrDefault(result.Workload.Name)) is { } digest)
            {
                Approvals.OfferOf(result, digest);
            }
        }

        return (found, await Updater.PlanAsync(found, approved: true, ct));
    }

    public Task<Plan> RollbackAsync(string name, bool withData, string? cause, CancellationToken ct) => new Rollback(Tools, Policies, writeBack).PlanAsync(name, withData, ct, cause);

    /// <summary>Cancelling lets the swaps that have begun finish.</summary>
    /// <param name="isAsked">A person asked for it just now.</param>
    public async Task<IReadOnlyList<UpdateResult>> CarryOutAsync(Plan plan, bool isAsked, CancellationToken ct)
    {
        if (plan.Units.Count == 0)
        {
            return [];
        }

        using var downloads = new Downloads(Tools, Registry);
        var runner = new PlanRunner(Tools, plan, downloads, writeBack) { UpdaterFlags = charter.UpdaterFlags, FinishesSwaps = true, GatesAfresh = isAsked, SecondThoughts = isAsked ? null : SecondThoughts };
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
        if (config.Serve.CleansUp && !ct.IsCancellationRequested)
        {
            await Tools.AttemptAsync(() => Pruner.CleanUpAsync(Tools, ct, config.Serve.Pruning.OlderThan, config.Serve.Pruning.Spared));
        }

        if (config.Serve.Pruning.Images != "none" && !ct.IsCancellationRequested && results.All(result => result.Outcome != Outcome.HandedOver))
        {
            await Tools.AttemptAsync(() => ImageSweep.RunAsync(Tools, config.Serve.Pruning.Images == "unused", ct));
        }

        return results;
    }

    public bool IsWatched(Workload workload) => IncludesStopped || workload.Container!.IsRunning;

    public void Dispose() => Registry.Dispose();

    private bool IncludesStopped => config.Rules.Selection.IncludesStopped;

    // A message should say 1.2 → 1.3 rather than latest → latest. What is found is cached by digest.
    private Task<IReadOnlyList<CheckResult>> VersionsAsync(IReadOnlyList<CheckResult> results, CancellationToken ct) =>
        config.Notify.Targets.Count == 0 ? Task.FromResult(results) : Details.AddVersionsAsync(results, result => result is { Offer: not null, Notes: null }, ct);

    // Pulls, scans and other units' turns take time.
    private string? SecondThoughts(Change change)
    {
        var (now, answers) = (Tools.Time.GetUtcNow(), Tools.State.Answers.All().Where(answer => answer.Name == change.Name).ToList());
        return change switch
        {
            { Role: not Role.Update } => null,
            _ when now > began + Grace && change.Policy.Window?.Opens(now, change.Policy.Zone) > now => "its window has closed meanwhile",
            _ when answers.Find(answer => answer.Until > now.ToUnixTimeMilliseconds() || (answer.Kind != Answer.Approve && answer.Tag == change.Target!.Reference.FollowedTag
                && (answer.Digest.Length == 0 ? change.To != change.Container.Image : answer.Digest == change.Target.Digest?.ToString()))) is { } no => $"{no.Actor} has said '{no.Kind}' meanwhile",
            { IsApproved: true } when answers.TrueForAll(answer => answer.Kind != Answer.Approve) => "its approval has been taken back meanwhile",
            _ => null,
        };
    }
}
