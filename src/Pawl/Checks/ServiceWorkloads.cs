using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Checks;

/// <summary>Finds the services of the Swarm that an engine manages. Each is one workload, whatever its tasks.</summary>
internal static class ServiceWorkloads
{
    /// <summary>The row that stands for services which could not be listed. No service can have a dot in its name.</summary>
    public const string Unlisted = "swarm.services";

    private const string Clash = ".service";

    /// <param name="containers">All of the engine's.</param>
    public static async Task<IReadOnlyList<ListedContainer>> ListAsync(EngineClient engine, IReadOnlyList<ListedContainer> containers, CancellationToken ct)
    {
        try
        {
            var services = engine.Info.MayManage(containers) ? await engine.Connection.ServicesAsync(ct) : [];
            if (services.Count == 0)
            {
                return [];
            }

            var (tasks, nodes) = ((await engine.Connection.TasksAsync(null, ct)).ToLookup(task => task.ServiceId), await engine.Connection.NodesAsync(ct));
            var (taken, views) = (containers.Select(each => each.Name).ToHashSet(), new List<ListedContainer>());
            foreach (var service in services)
            {
                // Only its past tells one that has run to its end from one that is about to begin.
                var own = tasks.Contains(service.Id) || service.Replicas == 0 || service.AlwaysRestarts ? tasks[service.Id] : await PastAsync(engine, service, ct);
                views.Add(ServiceView.Listed(ServiceView.Of(
                    service, own, PlatformsOf(service, own, nodes, engine.Info), await FindDigestAsync(engine, service, containers, ct), taken.Contains(service.Name) ? service.Name + Clash : null)));
            }

            return views;
        }
        catch (EngineException cause) when (cause.IsNoManager() || (cause.IsForbidden && !engine.Info.Raw.Flag("Swarm", "ControlAvailable")))
        {
            return [];
        }
        catch (EngineException cause) when (cause.Status is not null)
        {
            // The engine's own containers need no leader, so they are still checked.
            var standIn = new JsonObject { ["ID"] = "swarm", ["Spec"] = new JsonObject { ["Name"] = Unlisted }, [nameof(SwarmService.Fault)] = cause.Message, ["IsWithheld"] = cause.IsForbidden };
            return [ServiceView.Listed(ServiceView.Of(new SwarmService(standIn), [], [], null))];
        }
    }

    public static Workload Of(Container view, SwarmService service)
    {
        var digest = Digest.TryParse(view.ImageId, out var known) ? known : null;
        var isWithheld = service.Raw.Flag("IsWithheld");
        return new Workload(view.Name, view.Image)
        {
            Project = service.Stack,
            Service = service.NameInStack,
            Labels = Labels.OfUser(view.Labels),
            Platform = ServiceView.PlatformsOf(view) is [var only] ? only : null,
            Running = new ImageIdentity(null, digest is null ? [] : [digest]) { Index = digest },
            StatedVersion = view.Labels.GetValueOrDefault(LookupLabels.VersionPath) is { } path ? InspectPath.Version(view.Raw, path) : null,
            Problems = service.Fault is { } fault && !isWithheld ? [new Problem(fault, "Until the Swarm answers, none of its services is checked.")] : [],
            SkipReason = service switch
            {
                { Fault: not null } => isWithheld ? $"no service is checked. {service.Fault}" : null,
                _ when view.Name != service.Name => $"a container is also named {service.Name}; rename or remove that one",
                { IsJob: true } => "it is a Swarm job, which an update would run again",
                { Replicas: not 0 } when !view.IsRunning => "its tasks have ended, and an update would run them again",
                _ when digest is null && ImageReference.TryParse(view.Image, out _, out _) =>
                    $"Swarm holds no digest for it and no task on this node has one, so nobody knows what it runs; 'docker service update --with-registry-auth --image {view.Image} {service.Name}' adds one",
                _ => null,
            },
            Container = view,
        };
    }

    /// <summary>Why a task's container is left alone.</summary>
    public static string TaskReason(EngineInfo engine, Container task) => task.Labels.GetValueOrDefault(SwarmService.NameLabel) is not { } service
        ? "it is a Swarm task, which only an update of its service can replace"
        : engine.Raw.At("Swarm") is { } swarm && !swarm.Flag("ControlAvailable")
            ? $"it is a Swarm task, and this node is no manager; Pawl on a manager looks after its service, {Printable.Line(service)}"
            : $"it is a Swarm task, which only an update of its service, {Printable.Line(service)}, can replace";

    /// <summary>Tells the containers that need no row of their own: tasks, where there are services among these ids to speak for them.</summary>
    public static Func<IReadOnlyDictionary<string, string>, bool> TasksOf(IEnumerable<string> ids)
    {
        var hasServices = ids.Any(id => ServiceView.ServiceIdOf(id) is not null);
        return labels => hasServices && labels.ContainsKey(SwarmService.IdLabel) && labels.ContainsKey(SwarmService.TaskLabel);
    }

    private static async Task<IEnumerable<SwarmTask>> PastAsync(EngineClient engine, SwarmService service, CancellationToken ct)
    {
        try
        {
            return await engine.Connection.TasksAsync(service.Id, ct);
        }
        catch (EngineException cause) when (cause.IsNotFound)
        {
            // It has just been removed, which says nothing of the others.
            return [];
        }
    }

    // The Docker CLI lists the image's platforms in the placement, with no architecture for 32-bit ARM.
    private static IEnumerable<Platform> PlatformsOf(SwarmService service, IEnumerable<SwarmTask> tasks, IReadOnlyList<JsonObject> nodes, EngineInfo engine)
    {
        static Platform PlatformOf(JsonNode? node) => Platform.Of(node.String("OS"), node.String("Architecture"));
        var (allowed, used) = (service.Spec.Objects("TaskTemplate", "Placement", "Platforms").Select(PlatformOf).ToList(), tasks.Select(task => task.NodeId).ToHashSet());
        var isPlaced = allowed.Count == 0 || !service.Spec.At("TaskTemplate", "Placement", "Constraints").IsEmpty();
        var its = nodes.Where(node => !isPlaced || used.Count == 0 || used.Contains(node.String("ID"))).Select(node => PlatformOf(node.At("Description", "Platform")))
            .Where(node => allowed.Count == 0 || allowed.Exists(each => each.Os == node.Os && (each.Architecture.Length == 0 || each.Architecture == node.Architecture)));
        return (nodes.Count > 0 ? its : [Platform.Of(engine.Raw.String("OSType"), engine.Raw.String("Architecture"))]).Where(platform => platform is { Os.Length: > 0, Architecture.Length: > 0 });
    }

    // A spec has no digest where the client could not reach the registry, as with a private image deployed with no login.
    private static async Task<Digest?> FindDigestAsync(EngineClient engine, SwarmService service, IReadOnlyList<ListedContainer> containers, CancellationToken ct) =>
        ImageReference.TryParse(service.Image, out var image, out _) && image.Digest is null
        && containers.Where(each => each.IsRunning && each.Labels.GetValueOrDefault(SwarmService.IdLabel) == service.Id).MinBy(each => each.Raw.Number("Created")) is { } task
            ? (await engine.Images.InspectAsync(task.ImageId, ct))?.Origins.FirstOrDefault(origin => origin.Repository == image.Repository)?.Digest
            : null;
}
