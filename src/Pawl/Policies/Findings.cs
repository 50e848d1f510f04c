using Pawl.Images;
using Pawl.Versions;

namespace Pawl.Policies;

/// <summary>An image in the registry that a workload could have.</summary>
/// <param name="Rejection">Why it was rolled back before, if it was.</param>
internal sealed record Offer(string Tag, Digest Digest, Bump Bump, string? Rejection = null)
{
    /// <summary>When the registry got it, or else when Pawl first saw it. Null where nobody keeps count.</summary>
    public DateTimeOffset? Since { get; init; }

    /// <summary>The digests under which <see cref="Rejection"/> is kept.</summary>
    public IReadOnlyList<string> RejectedAs { get; init; } = [];

    /// <summary>From which container of another host it was rolled back, and why.</summary>
    public string? Halt { get; init; }

    /// <summary>Set where it is on the host, and is not to be pulled.</summary>
    public string? ImageId { get; init; }

    public string? ApprovedBy { get; init; }

    public string? DeniedBy { get; init; }
}

internal sealed record Snooze(DateTimeOffset Until, string By);

/// <summary>What the look-up found for one workload.</summary>
internal sealed record Findings(ImageReference Reference)
{
    /// <summary>The image that its own tag has moved to.</summary>
    public Offer? Moved { get; init; }

    /// <summary>The moved image is on the host already.</summary>
    public bool IsPulled { get; init; }

    /// <summary>What the user asked for or approved, or else the best that the policy allows.</summary>
    public Offer? Chosen { get; init; }

    public NewerTags Newer { get; init; } = NewerTags.None;

    /// <summary>The tags that the policy allows and the look-up turned down, each with the reason.</summary>
    public IReadOnlyDictionary<string, string> PassedOver { get; init; } = new Dictionary<string, string>();

    /// <summary>When a better image than the chosen one comes of age.</summary>
    public DateTimeOffset? Ripens { get; init; }

    /// <summary>The registry does not know the running image, so that it may be someone's own build under the same name.</summary>
    public bool MayBeLocalBuild { get; init; }

    public Snooze? Snooze { get; init; }

    /// <summary>Why its release notes call for an approval, where the policy has them read.</summary>
    public string? Breaking { get; init; }

    public IReadOnlyList<string> Remarks { get; init; } = [];

    public Bump BumpTo(string tag) => tag == Reference.FollowedTag ? Bump.Digest : Ladder.BumpOf(
        Newer.Running ?? TagVersion.Parse(Reference.FollowedTag ?? ""), Newer.Versions.FirstOrDefault(version => version.Tag == tag) ?? TagVersion.Parse(tag));
}
