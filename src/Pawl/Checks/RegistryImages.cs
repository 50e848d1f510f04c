using Pawl.Images;
using Pawl.Registries;

namespace Pawl.Checks;

/// <summary>Questions about one repository's images on one platform, each answered with as few requests as will do.</summary>
internal sealed class RegistryImages(RegistryClient registry, Repository repository, Platform? platform, CancellationToken ct)
{
    private static readonly Platform[] UsualPlatforms = [Platform.Of("linux", "amd64"), Platform.Of("linux", "arm64"), Platform.Of("linux", "arm")];

    public Repository Repository => repository;

    private Platform[] Platforms => platform is null ? UsualPlatforms : [platform];

    public Task<Digest> DigestAsync(string tag) => registry.DigestAsync(repository, tag, ct);

    public Task<DateTimeOffset?> PushedAsync(string tag, Digest digest) => registry.PushedAsync(repository, tag, digest, ct);

    /// <summary>Whether the registry's image is the one on the host. Its index also changes when only another platform is rebuilt.</summary>
    public async Task<bool> IsSameAsync(Digest digest, ImageIdentity image)
    {
        if (image.Has(digest))
        {
            return true;
        }

        foreach (var each in Platforms)
        {
            if (await registry.ManifestForAsync(repository, digest, each, ct) is { } manifest && (image.Has(manifest) || (image.Index is { } index
                ? platform is not null && manifest == await UnlessMissingAsync(() => registry.ManifestForAsync(repository, index, each, ct))
                : image.Id == await registry.ConfigDigestAsync(repository, manifest, ct))))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether two of the registry's digests give this platform the same image.</summary>
    public async Task<bool> AreOneAsync(Digest earlier, Digest present) =>
        await UnlessMissingAsync(() => registry.ManifestForAsync(repository, earlier, Platforms[0], ct)) is { } manifest && manifest == await registry.ManifestForAsync(repository, present, Platforms[0], ct);

    /// <summary>Whether the registry holds an index or a manifest, with or without a tag.</summary>
    public async Task<bool> KnowsAsync(Digest digest) =>
        await UnlessMissingAsync<Digest>(async () => await registry.ManifestForAsync(repository, digest, Platforms[0], ct) ?? digest) is not null;

    /// <param name="readConfig">A manifest with no index around it names its platform only in its config.</param>
    public async Task<bool> SuitsPlatformAsync(Digest digest, bool readConfig) => platform is null
        || (await registry.ManifestForAsync(repository, digest, platform, ct) is { } manifest
            && (!readConfig || (await registry.ConfigAsync(repository, manifest, ct)).Platform is not { } stated || (stated.Os, stated.Architecture) == (platform.Os, platform.Architecture)));

    /// <summary>Every digest that an engine may know the image by.</summary>
    public async Task<IReadOnlyList<Digest>> NamesAsync(Digest digest) => await registry.ManifestForAsync(repository, digest, Platforms[0], ct) is { } manifest
        ? [digest, manifest, await registry.ConfigDigestAsync(repository, manifest, ct)]
        : [digest];

    /// <summary>Null where the registry has no such tag.</summary>
    public Task<Digest?> FindAsync(string tag) => UnlessMissingAsync<Digest>(async () => await DigestAsync(tag));

    /// <summary>Null where the registry no longer has the image, or has none for the platform.</summary>
    public Task<ImageConfig?> ConfigAsync(Digest digest) => UnlessMissingAsync(async () =>
        await registry.ManifestForAsync(repository, digest, Platforms[0], ct) is { } manifest ? await registry.ConfigAsync(repository, manifest, ct) : null);

    private static async Task<T?> UnlessMissingAsync<T>(Func<Task<T?>> ask) where T : class
    {
        try
        {
            return await ask();
        }
        catch (RegistryException cause) when (cause.Kind == RegistryFault.NotFound)
        {
            return null;
        }
    }
}
