using System.Globalization;
using System.Text.RegularExpressions;

namespace Pawl.ReleaseNotes;

/// <summary>The version inside an image's tag or a Git tag, which spell it differently: <c>1.27.4-alpine</c> is <c>release-1.27.4</c>.</summary>
/// <param name="Series">What stands before the number, less the words that say nothing. A repository may release several things.</param>
/// <param name="Stage">Null for a final release.</param>
/// <param name="Build">A packager's counter, as in <c>-ls225</c> or <c>-r3</c>.</param>
/// <param name="Text">The number and the stage as written.</param>
internal sealed partial record ReleaseNumber(string Series, IReadOnlyList<long> Parts, (int Rank, long Number)? Stage, long? Build, string Text)
{
    public static ReleaseNumber? Parse(string? tag)
    {
        if (tag is not { Length: <= 255 } || Shape().Match(tag) is not { Success: true } match)
        {
            return null;
        }

        static long? Number(Capture digits) => digits.Length > 0 ? long.Parse(digits.ValueSpan, CultureInfo.InvariantCulture) : null;
        var words = match.Groups["series"].Value.ToLowerInvariant().Split(['-', '_', '.', '/', '@'], StringSplitOptions.RemoveEmptyEntries);
        var stage = match.Groups["stage"].Value.ToLowerInvariant();
        return new ReleaseNumber(
            string.Join('-', words.Where(word => word is not ("v" or "version" or "rel" or "release"))),
            [.. match.Groups["part"].Captures.Select(part => Number(part) ?? 0)],
            stage.Length == 0 ? null : (stage switch { "dev" => 0, "a" or "alpha" => 1, "b" or "beta" => 2, "rc" => 4, _ => 3 }, Number(match.Groups["step"]) ?? 0),
            Number(match.Groups["build"]),
            match.Groups["text"].Value);
    }

    /// <summary>Compares only as finely as <paramref name="tag"/> is written: 1.27.4 is neither before nor after 1.27.</summary>
    public int CompareToTag(ReleaseNumber tag)
    {
        var order = tag.Parts.Select((part, index) => Parts.ElementAtOrDefault(index).CompareTo(part)).FirstOrDefault(difference => difference != 0);
        order = order != 0 ? order : (Stage ?? (int.MaxValue, 0)).CompareTo(tag.Stage ?? (int.MaxValue, 0));
        return order == 0 && (Build, tag.Build) is ({ } own, { } other) ? own.CompareTo(other) : order;
    }

    /// <summary>A total order, for sorting.</summary>
    public string SortKey => string.Concat(Enumerable.Range(0, 6).Select(index => $"{Parts.ElementAtOrDefault(index):D18}")) + $"{Stage?.Rank ?? 9}{Stage?.Number ?? 0:D18}{Build ?? 0:D18}";

    // The number begins a word, or follows v or a name that ends where a dotted number begins: not the 8 of n8n, nor a hash's digits.
    [GeneratedRegex(
        """
        ^(?<series>[a-z]+(?=[0-9]+\.[0-9]) | (?:.*?[-_./@])??v?)
        (?<text>
          (?: (?<part>[0-9]{4})-(?<part>[0-9]{2})-(?<part>[0-9]{2})(?:T(?<part>[0-9]{2})-(?<part>[0-9]{2})-(?<part>[0-9]{2})Z)?
            | (?>(?<part>[0-9]{1,18})(?:[._](?<part>[0-9]{1,18})){0,5}) )
          (?: [-._]?(?<stage>alpha|beta|rc|preview|pre|dev|[ab](?=[0-9]{1,3}\z))[-.]?(?<step>[0-9]{0,9}) )?
        )
        (?: (?:[-+._].*?)??-(?:ls|r)?(?<build>[0-9]{1,9}) | [-+._].* )?\z
        """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Shape();
}
