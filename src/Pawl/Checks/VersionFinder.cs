using System.Collections.Concurrent;
using System.Text;
using Pawl.Images;
using Pawl.Registries;
using Pawl.Versions;

namespace Pawl.Checks;

/// <summary>Finds the versions behind tags that move. That costs requests, so it runs on demand, and it never fails a check.</summary>
internal sealed class VersionFinder(RegistryClient registry, DiskCache cache, Log log)
{
    private const int AskedAtOnce = 8;

    private readonly ConcurrentDictionary<(Repository, string), Lazy<Task<FloatingTag>>> floating = new();

    /// <summary>The same results, with <c>Version</c>, <c>NewVersion</c> and <c>Pin</c> as exact as can be found.</summary>
    public async Task<IReadOnlyList<CheckResult>> AddAsync(IReadOnlyList<CheckResult> results, Func<CheckResult, bool> wanted, CancellationToken ct) =>
        await Task.WhenAll(results.Select(async result => wanted(result) ? await AddAsync(result, ct) : result));

    private async Task<CheckResult> AddAsync(CheckResult result, CancellationToken ct)
    {
        var workload = result.Workload;
        if (result.Repository is not { } repository || ImageReference.Parse(workload.Image) is not { FollowedTag: { } tag } reference)
        {
            return result;
        }

        try
        {
            var images = new RegistryImages(registry, repository, workload.Platform, ct);
            if (result.Offer is { } offer)
            {
                result = result with { NewVersion = await BehindAsync(images, offer.Tag, [offer.Digest], ct) ?? result.NewVersion };
            }

            // Where the tag has not moved, the registry's digest is one more name for what runs, and a reference has no other.
            Digest?[] names = [reference.Digest, result is { Pull: not true, Restart: not true } ? result.Digest : null, workload.Running?.Index, .. workload.Running?.Digests ?? []];
            if (result.Version is null || result.Version == TagVersion.Parse(tag)?.Text)
            {
                result = result with { Version = await BehindAsync(images, tag, [.. names.OfType<Digest>().Distinct()], ct) ?? result.Version };
            }

            return result.Version is null || TagVersion.Parse(tag) is not null ? result : result with { Pin = (await FloatingAsync(repository, tag, ct)).PinFor(result.Version) };
        }
        catch (ProblemException cause)
        {
            log.Warn($"The versions of {workload.Name} are not all known. {cause.Problems[0].Cause}");
            return result;
        }
    }

    /// <param name="digests">Those of one image.</param>
    private async Task<string?> BehindAsync(RegistryImages images, string tag, List<Digest> digests, CancellationToken ct)
    {
        var range = TagVersion.Parse(tag);
        if (digests.Count == 0 || range?.Numbers.Length > 2)
        {
            return null;
        }

        // A digest's version never changes. That none was found may, since a version tag can be pushed later.
        var key = $"{images.Repository}:{tag}@{digests[0]}";
        if (cache.Read(key) is { } known)
        {
            return Encoding.UTF8.GetString(known);
        }

        var stated = await images.ConfigAsync(digests[0]) is { } config ? StatedVersion.Find(images.Repository.Path, config.Labels, config.Env) : null;
        var version = stated is not null && (range is null || TagVersion.Parse(stated)?.Refines(range) == true) ? stated : await TwinAsync(images, tag, digests, ct);
        if (version is not null)
        {
            cache.Write(key, Encoding.UTF8.GetBytes(version));
        }

        return version;
    }

    private async Task<string?> TwinAsync(RegistryImages images, string tag, List<Digest> digests, CancellationToken ct)
    {
        foreach (var batch in (await FloatingAsync(images.Repository, tag, ct)).Twins().Chunk(AskedAtOnce))
        {
            var answers = await Task.WhenAll(batch.Select(twin => images.FindAsync(twin.Tag)));
            if (Array.FindIndex(answers, answer => answer is not null && digests.Contains(answer)) is var index and >= 0)
            {
                return batch[index].Text;
            }
        }

        return null;
    }

    private Task<FloatingTag> FloatingAsync(Repository repository, string tag, CancellationToken ct) =>
        floating.GetOrAdd((repository, tag), _ => new(async () => new FloatingTag(tag, await registry.TagsAsync(repository, ct)))).Value;
}
