namespace Pawl.Versions;

/// <summary>How far one version is from another, from least to most.</summary>
internal enum Step
{
    Patch,
    Minor,
    Major,
}

/// <summary>How near a version is to its release, from far to there.</summary>
internal enum Stage
{
    Development,
    Alpha,
    Milestone,
    Beta,
    Preview,
    Candidate,
    Release,
}

/// <summary>A tag read as a version, by the rules of docs/tags.md.</summary>
/// <param name="Text">The version without its flavour: <c>1.25.3</c> of <c>1.25.3-alpine</c>.</param>
/// <param name="Prefix">What stands before the numbers.</param>
/// <param name="Scheme">The numbers' shape: <c>*.*.*</c>, or <c>********</c> for a date.</param>
/// <param name="Suffix">What follows them, less the pre-release, with <c>*</c> for a counter and <c>#</c> for a hash.</param>
internal sealed record TagVersion(
    string Tag, string Text, string Prefix, string Scheme, string Suffix, long[] Numbers, Stage Stage, long[] StageNumbers, long[] Builds, bool IsZeroPadded)
{
    /// <summary>Lowest first. Tags that differ only in flavour or hash are equal.</summary>
    public static IComparer<TagVersion> Order { get; } = Comparer<TagVersion>.Create(Compare);

    /// <summary>The tag with <c>*</c> for its version.</summary>
    public string Flavour => Prefix + "*" + Suffix;

    public bool IsDate => Scheme.StartsWith("**", StringComparison.Ordinal);

    public bool IsPrerelease => Stage != Stage.Release;

    /// <summary>Null for a tag that floats, such as <c>latest</c>.</summary>
    public static TagVersion? Parse(string tag) => new TagReader().Read(tag);

    public bool HasFlavourOf(TagVersion other) => Prefix == other.Prefix && Suffix == other.Suffix;

    /// <summary>Whether this is the same version or a more exact one, as 1.25.3 is of 1.25.</summary>
    public bool IsWithin(TagVersion range) => Numbers.AsSpan().StartsWith(range.Numbers);

    public bool Refines(TagVersion range) => IsWithin(range) && Numbers.Length > range.Numbers.Length;

    public Step StepTo(TagVersion other) => (Numbers, other.Numbers) switch
    {
        ([var major, var minor, ..], [var otherMajor, var otherMinor, ..]) when major == otherMajor => minor == otherMinor ? Step.Patch : Step.Minor,
        _ => Step.Major,
    };

    private static int Compare(TagVersion first, TagVersion second)
    {
        var order = first.Numbers.AsSpan().SequenceCompareTo(second.Numbers);
        order = order != 0 ? order : (int)first.Stage - (int)second.Stage;
        order = order != 0 ? order : first.StageNumbers.AsSpan().SequenceCompareTo(second.StageNumbers);
        return order != 0 ? order : first.Builds.AsSpan().SequenceCompareTo(second.Builds);
    }
}
