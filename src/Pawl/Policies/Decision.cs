using Pawl.Images;
using Pawl.Text;
using Pawl.Versions;

namespace Pawl.Policies;

/// <summary>An image in the registry that a workload could have.</summary>
/// <param name="Rejection">Why it was rolled back before, if it was.</param>
internal sealed record Offer(string Tag, Digest Digest, string? Rejection = null);

/// <summary>What the look-up found for one workload.</summary>
internal sealed record Findings(ImageReference Reference)
{
    /// <summary>The image that its own tag has moved to.</summary>
    public Offer? Moved { get; init; }

    /// <summary>The moved image is on the host already.</summary>
    public bool IsPulled { get; init; }

    /// <summary>The tag that the user asked for, or else the highest that the strategy allows.</summary>
    public Offer? Chosen { get; init; }

    public NewerTags Newer { get; init; } = NewerTags.None;

    /// <summary>The registry does not know the running image, so that it may be someone's own build under the same name.</summary>
    public bool MayBeLocalBuild { get; init; }
}

/// <summary>What stands between a workload and an update.</summary>
internal enum Wait
{
    /// <summary>The policy allows no such step, or only reports.</summary>
    Policy,
    Approval,
    Age,
    Window,

    /// <summary>The user has denied, skipped or snoozed it, and wants no reminder.</summary>
    User,

    /// <summary>It was rolled back before.</summary>
    Rejection,
}

/// <summary>What shall happen to a workload, and why.</summary>
internal abstract record Decision(string Reason)
{
    /// <param name="approved">The user named this workload.</param>
    /// <param name="insist">The user wants even an image that was rolled back.</param>
    public static Decision Decide(Findings found, Policy policy, bool approved, bool insist)
    {
        var (tag, newest) = (found.Reference.FollowedTag, found.Newer.Newest);
        if ((found.Chosen ?? found.Moved) is not { } offer)
        {
            return newest is null ? new UpToDate() : new Hold($"{newest} is available; {Limit(policy, tag)}");
        }

        var news = offer.Tag != tag ? $"{offer.Tag} is available" : found.IsPulled ? $"a newer image for {tag} is already on the host" : $"{tag} has a new image";
        var beyond = newest is null || newest == offer.Tag ? "" : $"; {newest} is available too, but {Limit(policy, tag)}";
        return offer switch
        {
            _ when policy.Strategy == Strategy.Pin && !approved => new Hold($"{news}; {Limit(policy, tag)}"),
            _ when found.MayBeLocalBuild && !approved => new Hold($"{news}, but the running one may have been built here; it is updated only when named"),
            { Rejection: { } why } when !insist => new Hold($"{news}, but was rolled back: {Printable.Line(why).TrimEnd('.')}; --force tries it again", Waits: true),
            _ => new Update(found.Reference.MoveTo(offer.Tag, offer.Digest), offer.Digest) { Reason = news + beyond },
        };
    }

    /// <summary>Null for the strategies that stay on the tag.</summary>
    public static Step? LargestStep(Strategy strategy) => strategy switch
    {
        Strategy.Patch => Step.Patch,
        Strategy.Minor => Step.Minor,
        Strategy.Major => Step.Major,
        _ => null,
    };

    private static string Limit(Policy policy, string? tag) => policy.Strategy switch
    {
        Strategy.Pin => "the policy pins it until it is updated by name",
        Strategy.Patch => "the policy allows only patch updates",
        Strategy.Minor => "the policy allows no major update",
        _ => $"the policy stays on {tag}",
    };

    public sealed record UpToDate() : Decision("up to date");

    /// <summary>Also the decision for a workload that was skipped or could not be checked.</summary>
    /// <param name="Waits">It would be updated, but not to this image or not now. Its group waits with it.</param>
    public sealed record Hold(string Reason, bool Waits = false) : Decision(Reason)
    {
        public Wait For { get; init; }

        /// <summary>When it ends by itself, if it does.</summary>
        public DateTimeOffset? Until { get; init; }
    }

    /// <param name="Reference">What the workload shall have.</param>
    /// <param name="Digest">What to pull.</param>
    public sealed record Update(ImageReference Reference, Digest Digest) : Decision("");
}
