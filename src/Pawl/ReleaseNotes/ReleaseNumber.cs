using System.Text.RegularExpressions;
using Pawl.Versions;

namespace Pawl.ReleaseNotes;

/// <summary>The version inside an image's tag or a Git tag, which spell it differently: <c>1.27.4-alpine</c> is <c>release-1.27.4</c>.</summary>
internal sealed partial record ReleaseNumber(TagVersion Version)
{
    /// <summary>What stands before the number, less the words that say nothing. A repository may release several things.</summary>
    public string Series { get; } = string.Join('-', Version.Prefix.ToLowerInvariant().Split('-', '_', '.').Where(word => word is not ("" or "v" or "version" or "rel" or "release")));

    public string Text => Version.Text.TrimStart('v', 'V');

    public static ReleaseNumber? Parse(string? tag)
    {
        if (tag is not { Length: <= 255 })
        {
            return null;
        }

        // Git tags have forms that image tags lack: app@1.2, sdk/v1.2, REL_16_2, go1.22.
        tag = tag.Replace('@', '-').Replace('/', '-');
        tag = tag.Contains('.', StringComparison.Ordinal) ? tag : Underscore().Replace(tag, ".");
        return (TagVersion.Parse(tag) ?? TagVersion.Parse(GluedName().Replace(tag, "$0-"))) is { } version ? new ReleaseNumber(version) : null;
    }

    /// <summary>Compares only as finely as <paramref name="tag"/> is written: 1.27.4 is neither before nor after 1.27.</summary>
    public int CompareToTag(ReleaseNumber tag)
    {
        var other = Version.Builds.Length == 0 ? tag.Version with { Builds = [] } : tag.Version;
        var numbers = other.Numbers.Select((_, index) => Version.Numbers.ElementAtOrDefault(index));
        return TagVersion.Order.Compare(Version with { Numbers = [.. numbers], Builds = [.. Version.Builds.Take(other.Builds.Length)] }, other);
    }

    [GeneratedRegex("(?<=[0-9])_(?=[0-9])")]
    private static partial Regex Underscore();

    [GeneratedRegex(@"^[A-Za-z]+(?=[0-9]+\.[0-9])")]
    private static partial Regex GluedName();
}
