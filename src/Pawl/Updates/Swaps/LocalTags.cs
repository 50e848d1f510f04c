using Pawl.Engine;
using Pawl.Images;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Swaps;

/// <summary>The engine's tags. A container must be created by its tag to show that tag, so the tag has to point at the right image just then.</summary>
internal sealed class LocalTags(EngineClient engine)
{
    /// <summary>On localhost, so that nothing ever looks for it on Docker Hub.</summary>
    public const string KeeperRepository = "localhost/pawl-restore-point";

    private const int Tries = 3;

    private static readonly SemaphoreSlim OneAtATime = new(1);

    /// <summary>The tag that keeps an image from <c>docker image prune</c>.</summary>
    public static string Keeper(string imageId) => $"{KeeperRepository}:{Digest.Parse(imageId).Abbreviation}";

    public Task KeepAsync(string imageId) => engine.Images.TagAsync(imageId, KeeperRepository, Digest.Parse(imageId).Abbreviation);

    /// <summary>Creates a container on exactly this image and joins its networks.</summary>
    /// <param name="moveTag">Leave the tag on the image. Otherwise it is only borrowed.</param>
    public async Task<Container> CreateAsync(string name, Blueprint blueprint, string imageId, bool moveTag)
    {
        var (request, later) = blueprint.ToRequest(engine.Info);
        var reference = request["Image"]!.GetValue<string>();
        for (var attempt = 1; attempt <= Tries; attempt++)
        {
            var id = await WithTagAsync(reference, imageId, moveTag, () => engine.Containers.CreateAsync(name, request, blueprint.Platform));
            if ((await engine.Containers.InspectAsync(id, CancellationToken.None))?.ImageId == imageId)
            {
                foreach (var endpoint in later)
                {
                    await engine.Containers.ConnectAsync(id, endpoint.Network, endpoint.Settings);
                }

                return await engine.Containers.InspectAsync(id, CancellationToken.None) ?? throw new ProblemException($"Someone removed {name} as soon as it was created.", "Try again.");
            }

            await engine.Containers.RemoveAsync(id);
        }

        throw new ProblemException($"{reference} keeps pointing at another image than the one that was decided on.", "Something else is pulling or tagging it. Try again when that is done.");
    }

    public Task PointAsync(string reference, string imageId) => WithTagAsync(reference, imageId, moveTag: true, () => Task.FromResult(""));

    private async Task<string> WithTagAsync(string text, string imageId, bool moveTag, Func<Task<string>> work)
    {
        // An id, a prefix of one, or a digest names its image by itself.
        if (!ImageReference.TryParse(text, out var reference, out _) || reference.Digest is not null || Digest.Parse(imageId).Hex.StartsWith(text, StringComparison.Ordinal))
        {
            return await work();
        }

        Task Point(string id) => engine.Images.TagAsync(id, reference.Name, reference.FollowedTag!);

        await OneAtATime.WaitAsync();
        string? borrowedFrom = null;
        try
        {
            var holder = (await engine.Images.InspectAsync(text, CancellationToken.None))?.Id;
            if (holder != imageId)
            {
                await Point(imageId);
                borrowedFrom = moveTag ? null : holder;
            }

            return await work();
        }
        finally
        {
            try
            {
                await (borrowedFrom is null ? Task.CompletedTask : Point(borrowedFrom));
            }
            finally
            {
                OneAtATime.Release();
            }
        }
    }
}
