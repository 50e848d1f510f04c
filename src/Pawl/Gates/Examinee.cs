using Pawl.Checks;
using Pawl.Images;
using Pawl.Registries;

namespace Pawl.Gates;

/// <summary>One image for one platform, named by its content alone: a tag could move between the gate and the swap.</summary>
/// <param name="Image">For people.</param>
/// <param name="Repository">Null where only the engine has it.</param>
/// <param name="Pulled">What a pull names, which may be an index.</param>
/// <param name="Content">Its platform's manifest, or else the engine's id.</param>
internal sealed record Examinee(string Image, Repository? Repository, Digest Pulled, Digest Content)
{
    /// <summary>Set where this engine has it.</summary>
    public Digest? Id { get; init; }

    /// <summary>The image that a workload runs, or that its reference names now.</summary>
    public static async Task<Examinee> OfAsync(Workload workload, RegistryClient registry, CancellationToken ct)
    {
        if (workload.Problems.Count > 0)
        {
            throw new ProblemException(workload.Problems);
        }

        var id = workload.Container is null ? null : workload.Running?.Id;
        try
        {
            return id is not null && (workload.Running!.Digests.Count == 0 || workload.SkipReason == ContainerWorkload.LocalBuild)
                ? new Examinee(workload.Image, null, id, id) { Id = id }
                : await InRegistryAsync(workload, registry, ct) with { Id = id };
        }
        catch (ProblemException) when (id is not null)
        {
            return new Examinee(workload.Image, null, id, id) { Id = id };
        }
    }

    /// <param name="id">The engine's, where one has pulled the image.</param>
    public static async Task<Examinee> OfAsync(ImageReference reference, Digest pulled, Platform? platform, Digest? id, RegistryClient registry, CancellationToken ct)
    {
        var repository = reference.Repository;
        var children = await registry.ChildrenAsync(repository, pulled, ct);
        var usual = await registry.ManifestForAsync(repository, pulled, platform ??= Platform.Of("linux", "amd64"), ct);
        if (children.Count == 0 || id is null || id == pulled)
        {
            return new Examinee(reference.ToString(), repository, pulled, usual ?? throw new ProblemException($"{reference} has no image for {platform}.", "Name another with --platform.")) { Id = id };
        }

        // An engine may choose another variant than Pawl would, so its id decides.
        foreach (var child in children.OrderBy(child => child != id).ThenBy(child => child != usual))
        {
            if (child == id || await registry.ConfigDigestAsync(repository, child, ct) == id)
            {
                return new Examinee(reference.ToString(), repository, pulled, child) { Id = id };
            }
        }

        throw new ProblemException($"The image {id.Abbreviation} is none of those in {repository}@{pulled}.", "Remove it from the engine, and pull it again.");
    }

    /// <summary>It begins with the registry's host, so no program can take it for an option or for Docker Hub's.</summary>
    public string ReferenceTo(Digest digest) => Repository!.Registry is var host && (host == "localhost" || host.AsSpan().ContainsAny('.', ':'))
        ? $"{Repository}@{digest}"
        : $"{host}:443/{Repository.Path}@{digest}";

    private static async Task<Examinee> InRegistryAsync(Workload workload, RegistryClient registry, CancellationToken ct)
    {
        var (reference, running) = (ImageReference.Parse(workload.Image), workload.Running);
        foreach (var digest in (running?.Digests ?? []).Prepend(running?.Index).OfType<Digest>().Distinct())
        {
            try
            {
                return await OfAsync(reference, digest, workload.Platform, running!.Id, registry, ct);
            }
            catch (RegistryException cause) when (cause.Kind == RegistryFault.NotFound)
            {
                // The digest is another repository's, or has been cleaned away.
            }
        }

        var current = reference.Digest ?? await registry.DigestAsync(reference.Repository, reference.FollowedTag!, ct);
        return running is null || await new RegistryImages(registry, reference.Repository, workload.Platform, ct).IsSameAsync(current, running)
            ? await OfAsync(reference, current, workload.Platform, running?.Id, registry, ct)
            : throw new ProblemException($"{reference.Repository} no longer has the image that {workload.Name} runs, or no digest of it is known.", "Run 'pawl scan' on its host.");
    }
}
