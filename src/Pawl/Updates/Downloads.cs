using System.Collections.Concurrent;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Images;
using Pawl.Registries;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Updates;

/// <summary>Gets the images of a plan onto the engine, each once.</summary>
internal sealed class Downloads(SwapTools tools, RegistryClient registry) : IDisposable
{
    private readonly SemaphoreSlim atOnce = new(3);
    private readonly ConcurrentDictionary<(Repository, Digest, Platform?), Lazy<Task<LocalImage>>> pulls = new();
    private Task<IDisposable?>? shield;

    public RegistryClient Registry => registry;

    /// <summary>Null for a restart, which needs none, and for a service, whose nodes pull.</summary>
    public async Task<LocalImage?> ImageForAsync(Change change, CancellationToken ct)
    {
        await ShieldAsync(ct);
        if (change is not { Target: { } target, Container.Service: null })
        {
            return change.Role == Role.Restart ? null : change.Original.Image;
        }

        if (target.ImageId is not null && await tools.Engine.Images.InspectAsync(target.ImageId, ct) is { } kept)
        {
            return kept;
        }

        var digest = target.Digest ?? throw new ProblemException($"The image of {change.Name}'s restore point has been removed, and no registry is known to have it.", "Use 'pawl update --to TAG'.");

        // A container that runs under emulation stays on its platform.
        var own = Platform.Of(tools.Engine.Info.Raw.String("OSType"), tools.Engine.Info.Raw.String("Architecture"));
        var platform = (change.Container.Platform ?? change.Original.Image?.Platform) is { Architecture.Length: > 0 } its && its.Architecture != own.Architecture ? its : null;
        return await pulls.GetOrAdd((target.Reference.Repository, digest, platform), _ => new(() => PullAsync(target.Reference, digest, platform, ct))).Value;
    }

    public void Dispose()
    {
        atOnce.Dispose();
        (shield is { IsCompletedSuccessfully: true } ? shield.Result : null)?.Dispose();
    }

    /// <summary>From the first image to the last swap, no sweep runs.</summary>
    private Task<IDisposable?> ShieldAsync(CancellationToken ct)
    {
        lock (pulls)
        {
            return shield ??= PruneLock.ShareAsync(tools, ct);
        }
    }

    private async Task<LocalImage> PullAsync(ImageReference reference, Digest digest, Platform? platform, CancellationToken ct)
    {
        if (await tools.Engine.Images.InspectAsync($"{reference.Repository}@{digest}", ct) is { } present && (platform is null || present.Platform == platform))
        {
            return present;
        }

        var shown = (reference with { Digest = null }).ToString();
        await atOnce.WaitAsync(ct);
        try
        {
            tools.Events.Publish(new Pulling(shown, 0, 0));
            var credentials = await registry.PullCredentialsAsync(reference.Repository, ct);
            var image = await tools.Engine.Images.PullAsync(
                reference.Repository, digest, platform, credentials, progress => tools.Events.Publish(new Pulling(shown, progress.Done, progress.Total)), ct);
            tools.Events.Publish(new Pulling(shown, 0, 0, Finished: true));
            return image;
        }
        finally
        {
            atOnce.Release();
        }
    }
}
