using Pawl.Images;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Versions;

namespace Pawl.Checks;

/// <summary>Gathers the facts about one workload, and hands them to the decision.</summary>
internal sealed class Lookup(Workload workload, ImageReference reference, Policy policy, CheckOptions options, RegistryImages images)
{
    /// <summary>A file that says <c>tag@sha256:…</c> runs nothing, but means one image all the same.</summary>
    private readonly ImageIdentity? running = workload.Running is { } image
        ? reference.Digest is null ? image : image with { Digests = [.. image.Digests, reference.Digest], Origin = Origin.Registry }
        : reference.Digest is null ? null : new ImageIdentity(null, [reference.Digest]) { Index = reference.Digest };

    private Findings found = new(reference);
    private Digest? digest;
    private bool? restart;
    private bool? pull;

    private Choice Choice => field ??= new Choice(workload, running, policy, options, images, options.Now);

    /// <param name="newerTags">Already on its way, so that both requests run side by side.</param>
    public async Task<CheckResult> FollowAsync(Task<NewerTags> newerTags)
    {
        var tag = reference.FollowedTag!;
        var missing = await CompareAsync(tag);
        if (await IsLocalBuildAsync(missing))
        {
            return CheckResult.Skipped(workload, policy, ContainerWorkload.LocalBuild);
        }

        if (missing is { Kind: not RegistryFault.NotFound })
        {
            throw missing;
        }

        try
        {
            found = found with { Newer = await newerTags };
        }
        catch (ProblemException cause) when (missing is null && found.Moved is not null && (policy.Allowed <= Bump.Digest || policy.Strategy == Strategy.Pin))
        {
            // Some registries list no tags. That need not keep a container from following its own.
            Remark($"newer tags are unknown: {cause.Problems[0]}");
            found = await Choice.MakeAsync(found);
            return Conclude() with { Problems = cause.Problems };
        }
        catch (ProblemException) when (missing is not null)
        {
            throw missing;
        }

        found = await Choice.MakeAsync(found);
        if (missing is not null)
        {
            Remark(found.Newer.Newest is null ? throw missing : $"the registry no longer has {tag}");
        }
        else if (running is null && found.Newer.Newest is null && TagVersion.Parse(tag) is null)
        {
            Remark($"{tag} floats, so only a host can say what it runs");
        }

        return Conclude();
    }

    /// <summary>To the tag that the user asked for.</summary>
    public async Task<CheckResult> MoveAsync(string tag)
    {
        var wanted = await images.DigestAsync(tag);
        if (!await images.SuitsPlatformAsync(wanted, readConfig: true))
        {
            throw new ProblemException($"{images.Repository}:{tag} has no image for {workload.Platform}.", "Choose another tag; 'pawl tags' lists them.");
        }

        if (tag == reference.FollowedTag)
        {
            await CompareAsync(tag);
        }

        var offer = tag == reference.FollowedTag ? found.Moved : new Offer(tag, wanted, found.BumpTo(tag));
        found = found with { Chosen = offer is null ? null : await Choice.ExactAsync(offer) };
        return Conclude();
    }

    /// <summary>Sets the registry's image for the tag against those on the host. Gives the registry's word where it may not have one.</summary>
    private async Task<RegistryException?> CompareAsync(string tag)
    {
        try
        {
            digest = await images.DigestAsync(tag);
        }
        catch (RegistryException cause) when (cause.MayBeMissing)
        {
            return cause;
        }

        (restart, pull) = (workload.Running is null ? null : false, running is null ? null : false);
        if (running is null || await images.IsSameAsync(digest, running))
        {
            Choice.NoteCurrent(tag, digest);
            return null;
        }

        if (!await images.SuitsPlatformAsync(digest, readConfig: options.Updating))
        {
            Remark($"{tag} has moved, but has no image for {workload.Platform}");
            return null;
        }

        var isPulled = workload.Tagged is { } tagged && await images.IsSameAsync(digest, tagged);
        (restart, pull) = (restart is null ? null : workload.Tagged is not null, !isPulled);
        found = found with { Moved = new Offer(tag, digest, Bump.Digest), IsPulled = isPulled };
        return null;
    }

    /// <summary>Where the engine cannot tell a build from a pull, the registry's answers do.</summary>
    private async Task<bool> IsLocalBuildAsync(RegistryException? missing)
    {
        if (running is null or { Origin: Origin.Registry } || (missing is null && pull != true))
        {
            return false;
        }

        if (missing is { Kind: not RegistryFault.NotFound })
        {
            // Docker Hub also asks for a login where a name does not exist.
            return running.Origin == Origin.Built || ContainerWorkload.HasNoOwner(images.Repository);
        }

        IReadOnlyList<Digest> digests = running.Index is { } index ? [index] : running.Digests;
        if (digests.Count == 0 || (await Task.WhenAll(digests.Select(images.KnowsAsync))).Contains(true))
        {
            return false;
        }

        // A registry that has the tag may just have cleaned up the old image.
        found = found with { MayBeLocalBuild = true };
        return missing is not null || running.Origin == Origin.Built;
    }

    private void Remark(string remark) => found = found with { Remarks = [.. found.Remarks, remark] };

    private CheckResult Conclude()
    {
        found = found with { Snooze = Choice.Snooze, IsPulled = found.IsPulled && (found.Chosen is not { Bump: Bump.Digest } own || own.Digest == digest) };
        var (decision, offer) = (Decision.Decide(found, policy, options.Asking), found.Chosen ?? found.Moved);
        return new CheckResult(workload, policy, decision is Decision.UpToDate ? Status.Current : Status.Outdated, decision)
        {
            Restart = restart,
            Pull = pull,
            Patch = found.Newer.Patch,
            Minor = found.Newer.Minor,
            Newest = found.Newer.Newest,
            Findings = found,
            Offer = offer,
            Bump = offer?.Bump ?? (found.Newer.Newest is { } newest ? found.BumpTo(newest) : Bump.None),
            NewVersion = offer is null or { Bump: Bump.Digest } ? null : TagVersion.Parse(offer.Tag)?.Text,
            Repository = images.Repository,
            Digest = digest,
        };
    }
}
