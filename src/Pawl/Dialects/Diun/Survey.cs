using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Notifications;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Store;

namespace Pawl.Dialects.Diun;

/// <summary>How one tag stands.</summary>
/// <param name="Status"><c>new</c>, <c>update</c>, <c>unchange</c>, <c>skip</c> or <c>error</c>.</param>
internal sealed record Finding(string Provider, string Image, string Status)
{
    /// <summary>What to remember, for the next survey.</summary>
    public (string Key, string Value)? Memo { get; init; }

    public News? News { get; init; }

    public DateTimeOffset? Created { get; init; }

    /// <summary>A container still runs an older image.</summary>
    public bool IsBehind { get; init; }

    public string? Fault { get; init; }
}

/// <summary>One look at what Diun watches. A container's own tag stands as its check says; any other is compared with the digest that it had last.</summary>
/// <param name="tellsOfFirst">An image that is seen for the first time is news.</param>
internal sealed class Survey(RegistryClient registry, Preferences seen, Interest usual, bool tellsOfFirst, CancellationToken ct)
{
    /// <param name="check">Null for an image that is only listed.</param>
    public async Task<IReadOnlyList<Finding>> OfAsync(Workload workload, CheckResult? check)
    {
        var provider = check is null ? workload.Host : workload.Container?.Service is not null ? "swarm" : "docker";
        try
        {
            var (reference, interest) = (ImageReference.Parse(workload.Image), usual.Under(workload.Labels));
            var subject = new Subject(provider, workload, reference, interest, new RegistryImages(registry, check?.Repository ?? reference.Repository, workload.Platform, ct));
            List<Task<Finding>> looks = reference.FollowedTag is not { } own ? [] : [check is null ? TagAsync(subject, own, "seen." + workload.Name, tellsOfFirst) : RunningAsync(subject, own, check)];
            if (!interest.HasAllTags)
            {
                return await Task.WhenAll(looks);
            }

            // The tags that a repository has when it is first watched are no news.
            var mark = $"seen.{reference.Repository} {workload.Platform} {interest.MostTags} {interest.Order} {workload.Labels.Any(LookupLabels.Include)} {workload.Labels.Any(LookupLabels.Exclude)}";
            var (isKnown, tags) = (seen.Find(mark) is not null, interest.Pick(await registry.TagsAsync(subject.Images.Repository, ct), workload.Labels));
            looks.AddRange(tags.Where(tag => tag != reference.FollowedTag).Select(tag => TagAsync(subject, tag, $"seen.{reference.Repository}:{tag} {workload.Platform}", tellsOfFirst || isKnown)));
            return [.. await Task.WhenAll(looks), new Finding(provider, "", "") { Memo = (mark, "") }];
        }
        catch (ProblemException cause)
        {
            return [new Finding(provider, workload.Image, "error") { Fault = cause.Message }];
        }
    }

    private async Task<Finding> RunningAsync(Subject subject, string tag, CheckResult check)
    {
        var key = $"seen.{check.Workload.Host}/{check.Workload.Name}";
        if (check.Status == Status.Failed || (check.Findings?.Moved?.Digest ?? check.Digest) is not { } digest)
        {
            // The check has told why.
            return new Finding(subject.Provider, $"{subject.Reference.Repository}:{tag}", "error");
        }

        var (last, isBehind) = (seen.Find(key), check.Findings?.Moved is not null);
        var status = isBehind && last != $"{digest}" ? "update" : last is null ? "new" : "unchange";
        return await FindAsync(subject, check, tag, digest, status, isNews: status == "update" || (status == "new" && tellsOfFirst)) with { Memo = (key, $"{digest}"), IsBehind = isBehind };
    }

    private async Task<Finding> TagAsync(Subject subject, string tag, string key, bool tellsOfNew)
    {
        try
        {
            var (digest, last) = (await subject.Images.DigestAsync(tag), Digest.TryParse(seen.Find(key), out var known) ? known : null);
            var status = last is null ? "new" : last == digest || await subject.Images.AreOneAsync(last, digest) ? "unchange" : "update";
            var isNews = status == "update" || (status == "new" && tellsOfNew);
            status = isNews && !await subject.Images.SuitsPlatformAsync(digest, readConfig: false) ? "skip" : status;
            var workload = subject.Workload with { Running = status == "update" ? new ImageIdentity(null, [last!]) : subject.Workload.Running };
            var check = new CheckResult(workload, Policy.Default, Status.Outdated, new Decision.Hold(status == "new" ? $"{tag} is new" : $"{tag} has a new image"));
            return await FindAsync(subject, check, tag, digest, status, isNews) with { Memo = (key, $"{digest}") };
        }
        catch (ProblemException cause)
        {
            return new Finding(subject.Provider, $"{subject.Reference.Repository}:{tag}", "error") { Fault = cause.Message };
        }
    }

    private async Task<Finding> FindAsync(Subject subject, CheckResult check, string tag, Digest digest, string status, bool isNews)
    {
        var finding = new Finding(subject.Provider, $"{subject.Reference.Repository}:{tag}", status);
        if (!isNews || !subject.Interest.Told.Contains(status))
        {
            return finding;
        }

        var extras = new JsonObject { ["status"] = status, ["provider"] = subject.Provider, ["hub_link"] = subject.Workload.Labels.Any("diun.hub_link") };
        try
        {
            var config = await subject.Images.ConfigAsync(digest);
            (extras["mime_type"], extras["platform"]) = (await registry.MediaTypeAsync(subject.Images.Repository, digest, ct), config?.Platform?.ToString());
            (extras["created"], finding) = (config?.Created is { } created ? $"{created.UtcDateTime:s}Z" : null, finding with { Created = config?.Created });
        }
        catch (ProblemException)
        {
            // These downloads count against a quota. The news goes out without them.
        }

        var news = Reporter.Offered(check with { Offer = new Offer(tag, digest, Bump.Digest), Bump = tag == subject.Reference.FollowedTag ? Bump.Digest : Bump.None })!;
        return finding with { News = news with { About = news.About! with { Extras = extras.ToJsonString() } } };
    }

    private sealed record Subject(string Provider, Workload Workload, ImageReference Reference, Interest Interest, RegistryImages Images);
}
