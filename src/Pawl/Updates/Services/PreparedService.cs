using Pawl.Checks;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Registries;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Services;

/// <summary>A change whose service has been inspected again, and whose image every node of its can run. The nodes pull, so the manager does not.</summary>
/// <param name="Credentials">Pawl's login for the registry. Null where it has none, and the service keeps its own.</param>
internal sealed record PreparedService(Change Change, ServiceMove Move, string? Credentials)
{
    public static async Task<PreparedService> OfAsync(SwapTools tools, RegistryClient registry, Change change, bool isOwn, CancellationToken ct)
    {
        var (planned, target) = (change.Container.Service!, change.Target!);
        if (await tools.Engine.Connection.ServiceAsync(planned.Id, ct) is not { } service || service.Image != planned.Image)
        {
            throw new SwapFailure(FailureKind.PutOff, "someone else has changed or removed it meanwhile");
        }

        // Swarm would wait for ever at that task, on the way back too.
        if (change.Role == Role.Update && (service.IsRolling ? service.Unfinished : Unplaced(await tools.Engine.Connection.TasksAsync(service.Id, ct))) is { } obstacle)
        {
            throw new SwapFailure(FailureKind.PutOff, obstacle);
        }

        var imageCheck = Json.TryParse((await ConfigAsync(registry, change, ct))?.Settings ?? "{}").At("Healthcheck");
        var ownCheck = service.ContainerSpec.At("Healthcheck");
        var old = ImageReference.Parse(service.Image);
        var move = new ServiceMove
        {
            Id = service.Id,
            Name = change.Name,
            Role = change.Role,
            IsOwn = isOwn,
            From = change.Container.Image,
            To = change.To,
            SpecImage = service.Image,
            StackImage = service.StackImage,
            OldImage = (old with { Digest = old.Digest ?? Digest.Parse(change.Container.ImageId) }).ToString(),
            NewImage = (target.Reference with { Tag = target.Reference.FollowedTag, Digest = target.Digest }).ToString(),
            HasHealthCheck = (ownCheck.Strings("Test") is [_, ..] own ? own : imageCheck.Strings("Test")) is [not "NONE", ..],
            HealthTimeout = change.Policy.HealthTimeout ?? Verifier.TimeNeeded(ownCheck, imageCheck),
            Settle = change.Policy.Settle,
            NeverRollsBack = !change.Policy.RollsBack,
            Edit = change.Edit is { Changes.Count: > 0 } ? change.Edit : null,
            UsesPoint = change.Point?.Swap,
            Cause = change.Cause,
            Trusted = change.Hooks.Count > 0 && change.Original.Labels.Trusted is [_, ..] trusted ? trusted : null,
            Keep = change.Policy.Keep,
            Watch = change.Policy.Watch,
        };
        return new PreparedService(change, move, await registry.PullCredentialsAsync(target.Reference.Repository, ct));
    }

    private static string? Unplaced(IEnumerable<SwarmTask> tasks) => tasks.FirstOrDefault(task => task.HasNoPlace) is { } task
        ? $"one of its tasks has no place ({Printable.Line(task.Error, 200)}), and a rolling update would wait for ever at that one"
        : null;

    private static async Task<ImageConfig?> ConfigAsync(RegistryClient registry, Change change, CancellationToken ct)
    {
        var (target, platforms) = (change.Target!, ServiceView.PlatformsOf(change.Container));
        var repository = Policies.LookupLabels.Read(change.Original.Labels).Repository ?? target.Reference.Repository;
        try
        {
            foreach (var platform in platforms)
            {
                if (!await new RegistryImages(registry, repository, platform, ct).SuitsPlatformAsync(target.Digest!, readConfig: true))
                {
                    throw new SwapFailure(FailureKind.Fault, $"{change.To} has no image for {platform}, which one of its nodes is");
                }
            }

            return await new RegistryImages(registry, repository, platforms is [var first, ..] ? first : null, ct).ConfigAsync(target.Digest!);
        }
        catch (ProblemException) when (change.Role == Role.Rollback)
        {
            // The nodes may well still have it.
            return null;
        }
    }
}
