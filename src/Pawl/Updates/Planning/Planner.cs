using Pawl.Compose.Editing;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Updates.Helpers;
using Pawl.Updates.Hooks;
using Pawl.Updates.Recreation;
using Pawl.Updates.Services;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Planning;

/// <summary>Turns wanted changes into units in an order, and says why it leaves any out. It changes nothing.</summary>
/// <param name="all">Every container and service of the engine.</param>
/// <param name="approved">The user named or picked the containers.</param>
internal sealed class Planner(SwapTools tools, IReadOnlyList<Original> all, PolicyResolver policies, WriteBack writeBack, bool approved)
{
    private readonly Obstacles obstacles = new(tools.Self, Lifeline.Watch(tools.Engine, tools.Self, all));
    private readonly List<UpdateResult> passedOver = [];
    private readonly List<(string, string)> together = [];
    private readonly Dictionary<string, string> blocked = [];

    /// <param name="heldGroups">The groups that cannot change, by the reason.</param>
    public async Task<Plan> PlanAsync(IReadOnlyList<Change> wanted, Dictionary<string, string> heldGroups, CancellationToken ct)
    {
        writeBack.RunsIn(all.FirstOrDefault(each => each.Container.Id == tools.Self.Container)?.Container);
        var ties = new Ties(wanted.Count == 0 ? [] : all, writeBack.DependsOn);
        var possible = new List<Change>();
        foreach (var change in wanted.Where(change => !obstacles.IsThisRun(change.Original)))
        {
            if (await AdmitAsync(change, wanted, ties, ct) is { } admitted)
            {
                possible.Add(admitted);
            }
            else if (Ties.GroupOf(change.Original.Labels) is { } group)
            {
                heldGroups.TryAdd(group, $"{change.Name} cannot change: {passedOver[^1].Reason}");
            }
        }

        foreach (var group in possible.GroupBy(change => Ties.GroupOf(change.Original.Labels)).Where(group => group.Key is not null))
        {
            together.AddRange(group.Select(change => (group.First().Name, change.Name)));
            if (heldGroups.TryGetValue(group.Key!, out var why))
            {
                blocked[group.First().Name] = $"the group {group.Key} changes as one, and {why}";
            }
        }

        together.AddRange(possible.Where(change => change.Point is not null).GroupBy(change => change.Point!.Swap).SelectMany(same => same.Select(change => (same.First().Name, change.Name))));
        return new Plan(Schedule(Units(possible, ties), ties), passedOver, ties.Neighbours);
    }

    private async Task<Change?> AdmitAsync(Change change, IReadOnlyList<Change> wanted, Ties ties, CancellationToken ct)
    {
        var (labels, outcome) = (change.Original.Labels, Outcome.Failed);
        try
        {
            // Each of these refuses a bad label now, rather than in mid-swap.
            _ = (StopSettings.Of(labels), Volumes.AreDiscarded(change.Original), Waves.IsParallel(labels), Ties.PlaceOf(labels), writeBack.IsWanted(change));

            // Nothing else would start Pawl again.
            change = change.Container.Id == tools.Self.Container ? change with { Policy = change.Policy with { NoRestart = false } } : change;
            change = change.Noting(Notes(change, ties)) with { Hooks = Hook.Of(labels), Probe = Probe.Of(labels) };

            outcome = Outcome.Skipped;
            var edits = WriteBack.Concerns(change) && writeBack.IsWanted(change);
            var obstacle = (change.Container.Service is { } service ? ServiceRules.Obstacle(change, service, IsOwn(service, ties), tools.Engine.Info.Address) : obstacles.Of(change.Original, ties.Neighbours)) ?? change switch
            {
                _ when labels.AreDoubtful && !approved && !change.IsApproved && (edits || change.Hooks.Any(hook => hook.Folder is null)) =>
                    "an image of its has gone, so its labels may be a publisher's; its hooks and file edits wait until it is approved or updated by name",
                _ when tools.Hooks.Bar is { } bar && change.Hooks.Any(hook => hook is { OnHost: true, Phase: Hook.PreUpdate } && (hook.Folder is null || File.Exists(Path.Combine(hook.Folder, change.Name + ".sh")))) =>
                    $"it has a pre-update host hook, and {bar}",
                _ when !tools.Hooks.AllowsHostHooks && change.Hooks.Any(hook => hook is { OnHost: true, Folder: null, Phase: Hook.PreUpdate }) =>
                    "it has a pre-update host hook, and host hooks are off; turn them on with --host-hooks or PAWL_HOST_HOOKS=true",
                _ => null,
            };
            return obstacle is not null ? throw new ProblemException(obstacle, "") : edits ? WithEdit(change, await writeBack.PlanAsync(change, all, ct), wanted, ties) : change;
        }
        catch (ProblemException cause)
        {
            passedOver.Add(new UpdateResult(change.Name, change.Container.Image, change.To, outcome, cause.Message));
            return null;
        }
    }

    private bool IsOwn(Engine.SwarmService service, Ties ties) => ServiceRules.OwnService(tools.Self, ties.Neighbours) == service.Id;

    private IEnumerable<string> Notes(Change change, Ties ties) =>
    [
        .. change.Container.Service is { } service ? ServiceRules.Notes(change, service, IsOwn(service, ties), WriteBack.Concerns(change) && !writeBack.IsWanted(change)) : ContainerNotes(change),
        .. change.Role == Role.Update ? Gates.Gatekeeper.Notes(change.Policy) : [],
        .. change is { Role: Role.Update, Policy.Backup: { } age } ? new[] { $"its stack is backed up and verified first{(age > TimeSpan.Zero ? $", unless that was done in the last {Text.Durations.Describe(age)}" : "")}" } : [],
        .. PodmanLosses.Warnings(change.Original),
        .. ties.Unknown(change.Original).Select(name => $"its label {KnownLabels.DependsOn} names '{name}', which is no container here"),
    ];

    private IEnumerable<string> ContainerNotes(Change change) => new[]
    {
        change.Original.Image is null ? "its image has gone, so its settings are kept as they are, the old image's defaults included" : null,
        change.StaysDown ? "is created and not started" : change.Container.IsRunning || change.Revive ? null : "stays stopped",
        change.Container.Id == tools.Self.Container ? "Pawl runs in it, so it goes last, and a short-lived container swaps it" : null,
        WriteBack.Concerns(change) && !writeBack.IsWanted(change) ? "its Compose file is left alone, so the next 'docker compose up' undoes this" : null,
        Volumes.AreDiscarded(change.Original) ? "its anonymous volumes are discarded" : null,
    }.OfType<string>();

    // A value that services share moves them all, so their containers have to change with it.
    private Change WithEdit(Change change, EditPlan plan, IReadOnlyList<Change> wanted, Ties ties)
    {
        var sharers = plan.AlsoMoves.Where(move => !move.IsBase).SelectMany(move => ties.OfService(move.Project, move.Service), (move, other) => (other.Name, move.To)).ToList();
        var left = sharers.Where(sharer => !wanted.Any(other => other.Name == sharer.Name && other.Target!.Reference.FollowedTag == sharer.To.FollowedTag)).Select(sharer => sharer.Name).ToList();
        if (left.Count > 0)
        {
            throw new ProblemException(
                $"{plan.Edit.Changes[0].Path}:{plan.Edit.Changes[0].Line} also sets the version of {string.Join(" and ", left)}, which would not move with it.",
                $"Update them together ('pawl update {string.Join(' ', sharers.Select(sharer => sharer.Name).Prepend(change.Name))}'), or give each service its own value.");
        }

        together.AddRange(sharers.Select(sharer => (change.Name, sharer.Name)));
        return change.Noting(WriteBack.Describe(plan)) with { Edit = plan.Edit };
    }

    private List<Unit> Units(List<Change> possible, Ties ties)
    {
        var companions = new Companions(ties, obstacles, policies);
        companions.Add(possible);
        var (changes, units) = (companions.Changes, new List<Unit>());
        foreach (var (name, absent) in together.Where(pair => changes.GetValueOrDefault(pair.Item2)?.Target is null))
        {
            blocked[name] = $"it shares its version with {absent}, which cannot change";
        }

        foreach (var names in Graphs.Clusters(changes.Keys, companions.Pairs.Concat(together).Where(pair => changes.ContainsKey(pair.Item2))))
        {
            var members = Graphs.InOrder(names.Order(StringComparer.Ordinal), name => ties.From(name).Select(tie => tie.Target.Name).Where(names.Contains)).ConvertAll(name => changes[name]);
            var services = members.FindAll(change => change.Container.Service is not null);
            var mixed = services.Count > 0 && services.Count < members.Count ? $"the service {services[0].Name} and the container {members.Except(services).First().Name} cannot change as one" : null;
            if (names.Select(name => blocked.GetValueOrDefault(name) ?? companions.Blocked.GetValueOrDefault(name)).Append(mixed).FirstOrDefault(why => why is not null) is { } reason)
            {
                passedOver.AddRange(members.Where(change => change.Target is not null).Select(change => new UpdateResult(change.Name, change.Container.Image, change.To, Outcome.Skipped, reason)));
                continue;
            }

            if (services.Count > 0)
            {
                units.Add(new Unit([.. services.OrderBy(change => IsOwn(change.Container.Service!, ties))], []));
                continue;
            }

            members = members.ConvertAll(change => WithSnapshot(WithStopTimeout(change), names));
            members = members.ConvertAll(change => StartFirst.Decide(change, members, ties, tools.Engine.Info));
            units.Add(new Unit(members, Waves.Of(members, ties)));
        }

        return units;
    }

    private static Change WithStopTimeout(Change change) =>
        change.Policy.DefaultStopTimeout is { } usual && change.Container.Config.Number("StopTimeout") is null && change.Original.Labels.Own(StopSettings.TimeoutLabel) is null
            ? change with { Original = change.Original with { Labels = change.Original.Labels.With([new(StopSettings.TimeoutLabel, new Policies.Setting($"{usual.TotalMilliseconds:0}ms", "default_stop_timeout"))]) } }
            : change;

    private Change WithSnapshot(Change change, List<string> unit)
    {
        if (change is not ({ Target: not null, Policy.Snapshot: true } or { Rewind: not null }))
        {
            return change;
        }

        var containers = all.Select(each => each.Container).Where(each => each.Service is null).ToList();
        var scope = tools.Snapshots.Scope(change.Original, containers, [.. containers.Where(other => other.IsRunning && !unit.Contains(other.Name))]);
        scope = change.Rewind is null ? scope : new(change.Rewind.Mounts, []);
        return scope.Mounts.Count == 0
            ? change.Noting([.. scope.Notes, "has no data to snapshot"])
            : change.Noting([$"snapshots {string.Join(", ", scope.Mounts.Select(mount => mount.Destination))}", .. scope.Notes]) with { Snapshot = scope };
    }

    // Replicas, which share a service or else an image, go one by one, so that the others keep serving.
    private static List<PlannedUnit> Schedule(List<Unit> units, Ties ties)
    {
        var unitOf = units.SelectMany(unit => unit.Changes, (unit, change) => (change.Name, unit)).ToDictionary();
        IEnumerable<Unit> Needs(Unit unit) => Graphs.InOrder(unit.Changes.Select(change => change.Name), name => ties.From(name).Select(tie => tie.Target.Name))
            .Select(unitOf.GetValueOrDefault).OfType<Unit>().Where(other => other != unit).Distinct();

        var (planned, places, lanes) = (new List<PlannedUnit>(), new Dictionary<Unit, int>(), new Dictionary<string, int>());
        foreach (var unit in Graphs.InOrder(units, Needs))
        {
            var own = unit.Changes.Select(change => Ties.ServiceOf(change.Original) ?? change.Container.Image).Distinct().ToList();
            planned.Add(new PlannedUnit(unit, [.. Needs(unit).Where(places.ContainsKey).Select(other => places[other]).Union(own.Where(lanes.ContainsKey).Select(lane => lanes[lane]))]));
            places[unit] = planned.Count - 1;
            own.ForEach(lane => lanes[lane] = places[unit]);
        }

        return planned;
    }
}
