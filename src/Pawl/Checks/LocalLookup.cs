using Pawl.Images;
using Pawl.Policies;
using Pawl.Store;

namespace Pawl.Checks;

/// <summary>The look-up under <c>no-pull</c>: what the container's tag names on the host stands in for the registry's word.</summary>
internal static class LocalLookup
{
    public static CheckResult Of(Workload workload, ImageReference reference, Policy policy, CheckOptions options)
    {
        var answers = options.Answers[workload.Name].ToList();
        var snooze = answers.Find(answer => answer.Kind == Answer.Snooze);
        var offer = workload.Tagged is { Id: { } id } tagged ? OfferOf(workload, reference.FollowedTag!, id, tagged, answers, options) : null;
        var skipper = options.Insist ? null : answers.Find(answer => answer.Kind == Answer.Skip && answer.Digest == offer?.Digest.ToString())?.Actor;
        var found = new Findings(reference)
        {
            Moved = offer,
            IsPulled = offer is not null,
            Chosen = skipper is null && policy.Allowed.HasFlag(Bump.Digest) ? offer : null,
            PassedOver = skipper is null ? [] : new Dictionary<string, string> { [offer!.Tag] = Decision.SkippedBy + skipper },
            Snooze = snooze is null ? null : new Snooze(DateTimeOffset.FromUnixTimeMilliseconds(snooze.Until), snooze.Actor),
            Remarks = ["no registry was asked"],
        };
        var decision = Decision.Decide(found, policy, options.Asking);
        return new CheckResult(workload, policy, offer is null ? Status.Current : Status.Outdated, decision)
        {
            Restart = offer is not null,
            Findings = found,
            Offer = offer,
            Bump = offer?.Bump ?? Bump.None,
            Repository = reference.Repository,
        };
    }

    private static Offer OfferOf(Workload workload, string tag, Digest id, ImageIdentity tagged, List<Answer> answers, CheckOptions options)
    {
        HashSet<string> names = [.. tagged.Digests.Append(id).Select(digest => digest.ToString())];
        var rejections = options.Rejections.Where(rejection => rejection.Name == workload.Name && names.Contains(rejection.Digest)).ToList();
        string? Who(string kind) => answers.Find(answer => answer.Kind == kind && names.Contains(answer.Digest))?.Actor;
        return new Offer(tag, tagged.Digests is [var known, ..] ? known : id, Bump.Digest, rejections.FirstOrDefault()?.Reason)
        {
            ImageId = id.ToString(),
            RejectedAs = [.. rejections.Select(rejection => rejection.Digest)],
            ApprovedBy = Who(Answer.Approve),
            DeniedBy = Who(Answer.Deny),
        };
    }
}
