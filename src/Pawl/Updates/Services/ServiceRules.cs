using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Recreation;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Services;

/// <summary>What a plan refuses and says for a Swarm service. No I/O.</summary>
internal static class ServiceRules
{
    /// <summary>The id of the service in whose task Pawl runs.</summary>
    public static string? OwnService(Owner self, Neighbours neighbours) => neighbours.Find(self.Container ?? "")?.Labels.GetValueOrDefault(SwarmService.IdLabel);

    /// <summary>Why it cannot be done as its policy asks, or null. To go ahead without a backup hook or a snapshot would be worse than no update.</summary>
    public static string? Obstacle(Change change, SwarmService service, bool isOwn, EngineAddress engine) => change switch
    {
        { Container.ImageId: "" } => "nobody knows which image it runs, so there would be no way back",
        { Role: Role.Update } when service.IsRolling => service.Unfinished,
        _ when !service.RollsBackItself && (isOwn || IsWayTo(engine, service)) =>
            $"{(isOwn ? "Pawl runs in it" : "Pawl reaches the engine through it")}, so only Swarm could take a bad version back; set failure_action: rollback in its update_config",
        _ when change.Hooks.FirstOrDefault(hook => !hook.OnHost) is { } hook => $"{hook.Title} cannot run in a service, whose tasks may be on any node; make it a host hook (pawl.host-hook.{hook.Phase})",
        { Role: not Role.Update } => null,
        { Policy.Snapshot: true } => "a service cannot have a snapshot, since its data lies on whichever nodes run it; set snapshot to false for it, and back up with a host hook",
        { Probe: not null } => "pawl.probe cannot reach a service's tasks; give it a health check",
        { Policy.NoRestart: true } => "no-restart cannot apply to a service, since Swarm starts its tasks",
        { Policy.StartFirst: true } when !service.StartsFirst => "its policy says start-first, but Swarm goes by the service's own order; set order: start-first in its update_config",
        _ when StopSettings.Of(change.Original.Labels) is not (null, null) => "Swarm stops a service's tasks, so pawl.stop-signal and pawl.stop-timeout cannot apply; use stop_signal and stop_grace_period",
        _ when Volumes.AreDiscarded(change.Original) => "pawl.discard-volumes cannot apply to a service, whose volumes Swarm looks after",
        _ => null,
    };

    public static IEnumerable<string> Notes(Change change, SwarmService service, bool isOwn, bool leavesFile) => new[]
    {
        service.Replicas == 0 ? "is a Swarm service with no replicas, and stays so" : $"Swarm replaces {(service.IsGlobal ? "its task on each node" : service.Replicas == 1 ? "its task" : $"its {service.Replicas} tasks")}{Pace(service)}",
        isOwn ? "Pawl runs in it, so it goes last, and the next Pawl finishes the update" : null,
        leavesFile ? "its stack file is left alone, so the next 'docker stack deploy' undoes this" : null,
        change.Policy.DefaultStopTimeout is null ? null : "its own stop_grace_period counts, not default_stop_timeout",
    }.OfType<string>();

    private static string Pace(SwarmService service) =>
        (service.Replicas == 1 ? "" : (service.Spec.At("UpdateConfig") is { } config ? config.Number("Parallelism") ?? 0 : 1) is > 0 and var count ? $", {count} at a time" : ", all at once")
        + (service.Replicas != 1 && service.Span("UpdateConfig", "Delay") is { Ticks: > 0 } delay ? $", {Durations.Describe(delay)} apart" : "")
        + (service.StartsFirst ? ", starting before it stops" : "");

    // A socket proxy, by its name on an overlay network or by a port that it publishes.
    private static bool IsWayTo(EngineAddress engine, SwarmService service) => engine is { SocketPath: null, Ssh: null, Relay: null }
        && (service.Spec.Objects("TaskTemplate", "Networks").SelectMany(network => network.Strings("Aliases")).Append(service.Name).Any(name => engine.Url.IdnHost == name || engine.Url.IdnHost == $"tasks.{name}")
            || service.Raw.Objects("Endpoint", "Ports").Any(port => port.Number("PublishedPort") == engine.Url.Port));
}
