using Pawl.Images;
using Pawl.Schedules;
using Pawl.Text;

namespace Pawl.Policies;

/// <summary>What stands between a workload and an update.</summary>
internal enum Wait
{
    /// <summary>The policy allows no such step, or only reports.</summary>
    Policy,
    Approval,
    Age,
    Window,

    /// <summary>Other hosts take it first.</summary>
    Ring,

    /// <summary>The user has denied, skipped or snoozed it, and wants no reminder.</summary>
    User,

    /// <summary>It was rolled back before.</summary>
    Rejection,
}

/// <summary>Who asks for a decision, and when.</summary>
internal sealed record Asking(DateTimeOffset Now)
{
    /// <summary>The user named this workload.</summary>
    public bool IsNamed { get; init; }

    /// <summary>The user named its tag too.</summary>
    public bool IsExact { get; init; }

    /// <summary>The user wants it although it is too young or was rolled back.</summary>
    public bool Insists { get; init; }

    /// <summary>It need not wait for its window.</summary>
    public bool Hurries { get; init; }

    /// <summary>Nobody typed a command, which would be an approval.</summary>
    public bool IsUnattended { get; init; }
}

/// <summary>What shall happen to a workload, and why.</summary>
internal abstract record Decision(string Reason)
{
    public const string SkippedBy = "it was skipped by ";

    public static Decision Decide(Findings found, Policy policy, Asking asking)
    {
        var decision = found.Chosen is { } offer ? On(offer, found, policy, asking) : WithoutOffer(found, policy);
        return decision with { Reason = string.Join("; ", found.Remarks.Prepend(decision.Reason)) };
    }

    private static Decision WithoutOffer(Findings found, Policy policy)
    {
        if ((found.Newer.Newest ?? found.Moved?.Tag) is not { } tag)
        {
            return new UpToDate();
        }

        var why = new Ladder(found, policy).WhyNot(tag);
        return new Hold($"{News(tag, found)}; {why}") { For = why.StartsWith(SkippedBy, StringComparison.Ordinal) ? Wait.User : Wait.Policy };
    }

    private static Decision On(Offer offer, Findings found, Policy policy, Asking asking)
    {
        var (news, now, isFree) = (News(offer.Tag, found), asking.Now, asking.Insists);
        var isNamed = asking.IsNamed || asking.IsExact;

        // Naming a pinned container lets it follow its tag. Another tag takes more than that.
        var unpins = offer.ApprovedBy is not null || asking.IsExact || (isNamed && offer.Bump == Bump.Digest);
        var isApproved = isNamed || offer.ApprovedBy is not null;
        var ripens = offer.Since + policy.MinimumAge;
        var opens = policy.Window?.Opens(now, policy.Zone);

        Hold Held(Wait wait, string why, DateTimeOffset? until = null, bool waits = true) => new(news + why, waits) { For = wait, Until = until };
        return offer switch
        {
            _ when policy.MonitorOnly => Held(Wait.Policy, "; the policy only monitors it", waits: false),
            { Rejection: { } why } when !isFree => Held(Wait.Rejection, $", but was rolled back: {Printable.Line(why).TrimEnd('.')}; --force tries it again"),
            { Halt: { } why } when !isFree => Held(Wait.Rejection, $", but is halted, since it was rolled back from {Printable.Line(why).TrimEnd('.')}; 'pawl update --force' takes it"),
            { DeniedBy: { } by } when !isNamed => Held(Wait.User, $", but was denied by {by}"),
            _ when found.Snooze is { } snooze && now < snooze.Until && !isNamed => Held(Wait.User, $"; {snooze.By} snoozed it until {policy.Zone.Show(snooze.Until)}", snooze.Until),
            _ when policy.MinimumAge > TimeSpan.Zero && now < ripens && !isFree => Held(Wait.Age, $", but {TooYoung(ripens.Value, policy)}", ripens),
            _ when policy.Strategy == Strategy.Pin && !unpins =>
                Held(Wait.Approval, "; the policy pins it until it is approved" + (isNamed ? $"; --to {offer.Tag} takes it" : ""), waits: false),
            _ when found.MayBeLocalBuild && !isApproved => Held(Wait.Approval, ", but the running one may have been built here; it is updated only when named", waits: false),
            _ when found.Breaking is { } breaking && !isApproved => Held(Wait.Approval, $", and waits for an approval: {breaking}"),
            _ when asking.IsUnattended && !policy.Automates(offer.Bump, offer.Tag) && !isApproved => Held(Wait.Approval, ", and waits for an approval"),
            _ when now < opens && !asking.Hurries => Held(Wait.Window, $", and waits for its window ({Printable.Line(policy.Window!.Text)}), which opens {policy.Zone.Show(opens.Value)}", opens),
            _ => new Update(found.Reference.MoveTo(offer.Tag, offer.Digest), offer.Digest) { Reason = news + Beyond(offer, found, policy), IsApproved = isApproved },
        };
    }

    public static string TooYoung(DateTimeOffset ripens, Policy policy) => $"reaches the minimum age ({Durations.Describe(policy.MinimumAge)}) only on {policy.Zone.Show(ripens)}";

    private static string News(string tag, Findings found) => tag != found.Reference.FollowedTag ? $"{tag} is available"
        : found.IsPulled ? $"a newer image for {tag} is already on the host" : $"{tag} has a new image";

    private static string Beyond(Offer offer, Findings found, Policy policy) =>
        found.Newer.Newest is { } newest && newest != offer.Tag ? $"; {newest} is available too, but {new Ladder(found, policy).WhyNot(newest)}" : "";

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
    public sealed record Update(ImageReference Reference, Digest Digest) : Decision("")
    {
        /// <summary>A person asked for this very update.</summary>
        public bool IsApproved { get; init; }
    }
}
