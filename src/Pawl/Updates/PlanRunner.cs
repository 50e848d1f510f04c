using Pawl.Engine;
using Pawl.Events;
using Pawl.Gates;
using Pawl.Updates.Planning;
using Pawl.Updates.Recreation;
using Pawl.Updates.SelfUpdate;
using Pawl.Updates.Services;
using Pawl.Updates.Swaps;

namespace Pawl.Updates;

/// <summary>Carries a plan out. Whatever happens to one unit, the others go on.</summary>
internal sealed class PlanRunner(SwapTools tools, Plan plan, Downloads downloads, WriteBack writeBack)
{
    private readonly IBackups backups = tools.Backups(tools);
    private readonly DateTimeOffset began = tools.Time.GetUtcNow();

    /// <summary>The command's flags that go to the container which updates Pawl's own.</summary>
    public IReadOnlyList<string> UpdaterFlags { get; init; } = [];

    /// <summary>For a typed command: whoever has just mended a finding or a signature does not want the stored verdict.</summary>
    public bool GatesAfresh { get; init; }

    /// <summary>The Pawl that handed this plan over has seen to its backups, whose folders this one cannot reach.</summary>
    public bool IsBackedUp { get; init; }

    /// <summary>Cancelling then keeps further swaps from beginning, and undoes none.</summary>
    public bool FinishesSwaps { get; init; }

    /// <summary>Asked just before a change begins. Gives the reason to put it off, if there is one by then.</summary>
    public Func<Change, string?>? SecondThoughts { get; init; }

    public delegate Task<IReadOnlyList<UpdateResult>> AfterUnit(Unit unit, IReadOnlyList<UpdateResult> results);

    /// <summary>Runs before the unit's place goes to the next.</summary>
    public AfterUnit? Afterwards { get; init; }

    /// <summary>Refuses a plan that a socket proxy would stop halfway.</summary>
    public async Task CheckPermissionsAsync(CancellationToken ct)
    {
        IEnumerable<EngineRequest> needed =
        [
            .. plan.Changes.Any(change => change.Container.Service is not null) ? SwarmApi.ToUpdate : [],
            .. plan.Changes.All(change => change.Container.Service is not null) ? []
                : EnginePermissions.ToSwap.Where(request => tools.Engine.CanChangeRestartPolicies || !request.Path.EndsWith("/update", StringComparison.Ordinal)),
            .. plan.Changes.Any(change => StopSettings.Of(change.Original.Labels).Signal is not null) ? EnginePermissions.ToSignal : [],
            .. plan.Changes.Any(change => change.Hooks.Any(hook => !hook.OnHost)) ? EnginePermissions.ToExec : [],
            .. plan.Changes.Any(change => change.StartFirst || Endpoints.NeedConnecting(change.Container, tools.Engine.Info)) ? EnginePermissions.ToRewire : [],
        ];
        if (await EnginePermissions.RefusalAsync(tools.Engine.Connection, needed, ct) is { } refusal)
        {
            throw new ProblemException(refusal);
        }
    }

    /// <summary>A pull that fails is told by its unit, later.</summary>
    public async Task PullAsync(CancellationToken ct) =>
        await ((Task)Task.WhenAll(plan.Changes.Select(change => downloads.ImageForAsync(change, ct)))).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    public async Task<IReadOnlyList<UpdateResult>> SwapAsync(int atOnce, CancellationToken ct)
    {
        // A backup may stop a whole stack, of which no container may be in a swap then.
        using var slots = new SemaphoreSlim(plan.Changes.Any(NeedsBackup) ? 1 : atOnce);
        using var gates = plan.Changes.Any(IsGated) ? new Gatekeeper(tools.GateSettings(), tools.Engine, tools.State, GatesAfresh, tools.Log, tools.Time) : null;
        var running = new List<Task<IReadOnlyList<UpdateResult>>>();
        async Task<IReadOnlyList<UpdateResult>> InTurnAsync(Unit unit, Task earlier)
        {
            await earlier;
            await slots.WaitAsync(CancellationToken.None);
            try
            {
                var results = await RunAsync(unit, gates, ct);
                return Afterwards is null ? results : await Afterwards(unit, results);
            }
            finally
            {
                slots.Release();
            }
        }

        foreach (var planned in plan.Units)
        {
            var earlier = Task.WhenAll(planned.After.Select(index => running[index]));
            running.Add(StopsPawl(planned.Unit) ? Task.FromResult<IReadOnlyList<UpdateResult>>([]) : InTurnAsync(planned.Unit, earlier));
        }

        // Nothing can come after Pawl's own container.
        running.AddRange(plan.Units.Select(planned => planned.Unit).Where(StopsPawl).Select(unit => InTurnAsync(unit, Task.WhenAll(running))).ToList());
        return [.. (await Task.WhenAll(running)).SelectMany(results => results)];
    }

    private static bool IsGated(Change change) => change.Role == Role.Update && Gatekeeper.Notes(change.Policy).Count > 0;

    private bool NeedsBackup(Change change) => change is { Role: Role.Update, Policy.Backup: not null } && !IsBackedUp;

    private bool StopsPawl(Unit unit) => unit.Changes.Any(change => change.Container.Id == tools.Self.Container || IsOwnService(change));

    private bool IsOwnService(Change change) => change.Container.Service is { } service && service.Id == ServiceRules.OwnService(tools.Self, plan.Neighbours);

    private async Task<IReadOnlyList<UpdateResult>> RunAsync(Unit unit, Gatekeeper? gates, CancellationToken ct)
    {
        Change? current = null;
        try
        {
            // Scans take minutes, so all of them come before any member is looked at again.
            foreach (var change in unit.Changes.Where(IsGated))
            {
                await PassAsync(current = change, gates!, ct);
            }

            foreach (var change in unit.Changes.Where(NeedsBackup))
            {
                await BackUpAsync(current = change, ct);
            }

            if (unit.Changes[0].Container.Service is not null)
            {
                var services = new List<PreparedService>();
                foreach (var change in unit.Changes)
                {
                    services.Add(await PrepareServiceAsync(current = change, ct));
                }

                current = null;
                return await Rollout.RunAsync(tools, services, FinishesSwaps ? CancellationToken.None : ct);
            }

            current = null;
            using var projects = ProjectLock.Share(tools, unit.Changes.Select(change => change.Container));
            var prepared = new List<Prepared>();
            foreach (var change in unit.Changes)
            {
                prepared.Add(await PrepareAsync(current = change, ct));
            }

            current = null;
            return StopsPawl(unit)
                ? await new Delegation(tools, UpdaterFlags).HandOverAsync(prepared, ct)
                : await new Swap(tools, prepared, unit.Waves, await NeighboursOfAsync(prepared, ct)).RunAsync(FinishesSwaps ? CancellationToken.None : ct);
        }
        catch (Exception cause)
        {
            tools.Log.Debug(cause.ToString());
            var failure = SwapFailure.Of(cause, interrupted: true);
            var outcome = failure.Kind == FailureKind.PutOff ? Outcome.Skipped : Outcome.Failed;
            List<UpdateResult> results =
            [
                .. unit.Changes.Where(change => change.Target is not null).Select(change => new UpdateResult(change.Name, change.Container.Image, change.To, outcome,
                    $"{(current is null || current == change ? "" : $"{current.Name} changes together with it: ")}{failure.Message.TrimEnd('.')}; nothing was changed")),
            ];
            results.ForEach(result => tools.Record(result, unit.Changes.Any(change => change.Role == Role.Rollback) ? "rollback" : "update"));
            return results;
        }
        finally
        {
            unit.Changes.ToList().ForEach(change => tools.Snapshots.Release(change.Name));
        }
    }

    private async Task PassAsync(Change change, Gatekeeper gates, CancellationToken ct)
    {
        ct.ThrowIfCancellationRequested();
        var image = await downloads.ImageForAsync(change, ct);
        if (await gates.ObjectionAsync(change.Policy, change.Target!.Reference, change.Target.Digest!, image, change.Container, change.Original.Image, ct) is { } objection)
        {
            throw new SwapFailure(FailureKind.Fault, objection);
        }
    }

    // After the pull and the gates, so that an update which will not happen stops no stack.
    private async Task BackUpAsync(Change change, CancellationToken ct)
    {
        await downloads.ImageForAsync(change, ct);
        if (SecondThoughts?.Invoke(change) is { } news)
        {
            throw new SwapFailure(FailureKind.PutOff, news);
        }

        if (await backups.ObjectionAsync(change.Container, began - change.Policy.Backup!.Value, ct) is { } objection)
        {
            throw new SwapFailure(FailureKind.Fault, objection);
        }
    }

    // The plan may be minutes old: a question was asked, images were pulled and other units had their turn.
    private async Task<Prepared> PrepareAsync(Change change, CancellationToken ct)
    {
        ct.ThrowIfCancellationRequested();
        var image = await downloads.ImageForAsync(change, ct);
        var now = change is { Revive: true, Role: Role.Rollback } ? await RemakeAsync(change.Original, image!) : await tools.FindAsync(change.Container.Id);
        if ((now is null || now.Name != change.Name ? "someone else has replaced or removed it meanwhile" : now.IsPaused ? "it has been paused meanwhile" : SecondThoughts?.Invoke(change)) is { } news)
        {
            throw new SwapFailure(FailureKind.PutOff, news);
        }

        if (change.Role == Role.Update && image!.Id == now!.ImageId && change.To == now.Image)
        {
            throw new SwapFailure(FailureKind.PutOff, "the pull brought the image that it already runs");
        }

        change = change with { Original = change.Original with { Container = now! } };
        change = change.Edit is null ? change : change with { Edit = (await writeBack.PlanAsync(change, [], ct)).Edit };
        await (change.Probe is null ? Task.CompletedTask : tools.Probe.PrepareAsync(ct));
        return new Prepared(change, image, change.Snapshot is null ? 0 : await tools.Snapshots.PrepareAsync(now!, change.Snapshot, ct));
    }

    private async Task<PreparedService> PrepareServiceAsync(Change change, CancellationToken ct)
    {
        ct.ThrowIfCancellationRequested();
        change = change.Edit is null ? change : change with { Edit = (await writeBack.PlanAsync(change, [], ct)).Edit };
        return SecondThoughts?.Invoke(change) is { } news ? throw new SwapFailure(FailureKind.PutOff, news) : await PreparedService.OfAsync(tools, downloads.Registry, change, IsOwnService(change), ct);
    }

    /// <summary>A rollback of a container that has been removed begins by making it again, stopped.</summary>
    private Task<Container> RemakeAsync(Original saved, LocalImage image) => tools.Tags.CreateAsync(
        saved.Name, Blueprint.Of(saved, saved.Container.Image, image, tools.Engine.Info, plan.Neighbours, new Dictionary<string, string>()), image.Id, moveTag: true);

    private async Task<Neighbours> NeighboursOfAsync(List<Prepared> unit, CancellationToken ct)
    {
        var named = unit.Select(each => each.Change.Container).SelectMany(each => References.NamespaceOwners(each).Concat(References.WiredLinks(each)).Concat(References.VolumeSources(each)));
        return new Neighbours([.. (await tools.Containers.InspectAllAsync(named.Distinct(), ct)).DistinctBy(container => container.Id)]);
    }
}
