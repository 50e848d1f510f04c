using Pawl.Checks;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Updates.Swaps;

namespace Pawl.Updates;

/// <param name="Outcome"><c>pulled</c>, <c>present</c>, <c>skipped</c> or <c>failed</c>.</param>
internal sealed record Fetched(string Image, string Outcome, string Reason)
{
    public const string Pulled = "pulled", Present = "present", Skipped = "skipped", Failed = "failed";

    public System.Text.Json.Nodes.JsonObject ToJson() => new() { ["image"] = Image, ["outcome"] = Outcome, ["reason"] = Reason };
}

/// <summary>Gets what tags point at onto the host and touches no container, so that an update under <c>no-pull</c> needs no network.</summary>
internal sealed class Prefetch(SwapTools tools, RegistryClient registry)
{
    /// <summary>Each image of these checks once. One that is too young, or was rolled back or refused, stays away: on the host nothing tells its age.</summary>
    public async Task<IReadOnlyList<Fetched>> OfAsync(IEnumerable<CheckResult> results, CancellationToken ct)
    {
        using var downloads = new Downloads(tools, registry);
        return await Task.WhenAll(results.Where(result => result.Status != Status.Skipped).GroupBy(result => result.Workload.Image).Select(same => AttemptAsync(same.Key, async () =>
        {
            if (same.FirstOrDefault(result => result.Status == Status.Failed || result.Decision is Decision.Hold { For: Wait.Age or Wait.Rejection or Wait.User }) is { } held)
            {
                return new Fetched(same.Key, held.Status == Status.Failed ? Fetched.Failed : Fetched.Skipped, held.Reason);
            }

            if (same.All(result => result.Workload.Subject.IsService))
            {
                return new Fetched(same.Key, Fetched.Skipped, "only Swarm services have it, and their nodes pull for themselves");
            }

            if (same.FirstOrDefault(result => result is { Pull: true, Workload.Container.Service: null }) is not { Findings: { Moved: { } moved } found } wanted)
            {
                return new Fetched(same.Key, Fetched.Present, "the host has what its tag points at");
            }

            var target = new Target(found.Reference, (found.Chosen is { Bump: Bump.Digest } ripe ? ripe : moved).Digest);
            return await TagAsync(same.Key, target.Digest!, (await downloads.ImageForAsync(new Change(Updater.OriginalOf(wanted.Workload), wanted.Policy, Role.Update, target), ct))!);
        })));
    }

    /// <summary>An image that no container need have.</summary>
    public Task<Fetched> OfAsync(string image, CancellationToken ct) => AttemptAsync(image, async () =>
    {
        var reference = ImageReference.Parse(image);
        var digest = reference.Digest ?? await registry.DigestAsync(reference.Repository, reference.FollowedTag!, ct);
        var pulled = await tools.Engine.Images.PullAsync(
            reference.Repository, digest, null, await registry.PullCredentialsAsync(reference.Repository, ct), progress => tools.Events.Publish(new Pulling(image, progress.Done, progress.Total)), ct);
        return await TagAsync(image, digest, pulled);
    });

    private static async Task<Fetched> AttemptAsync(string image, Func<Task<Fetched>> work)
    {
        try
        {
            return await work();
        }
        catch (ProblemException cause) when (cause is not EngineException { IsOutage: true })
        {
            return new Fetched(image, Fetched.Failed, cause.Message);
        }
    }

    private async Task<Fetched> TagAsync(string image, Digest digest, LocalImage pulled)
    {
        await tools.Tags.PointAsync(image, pulled.Id);
        return new Fetched(image, Fetched.Pulled, $"it is now {digest.Abbreviation}");
    }
}
