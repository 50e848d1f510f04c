using System.Buffers;

namespace Pawl.Versions;

/// <summary>The few words that mean something in a tag. Every other word is flavour.</summary>
internal static class TagWords
{
    public const int LongestNumber = 18;

    private const int ShortestHash = 7;

    private static readonly SearchValues<char> Hex = SearchValues.Create("0123456789abcdef");

    /// <summary>Without a number, <c>dev</c> and <c>nightly</c> name a flavour or a channel, and a lone letter names nothing.</summary>
    public static Stage? StageOf(ReadOnlySpan<char> word, bool numbered) => word switch
    {
        "dev" or "nightly" or "canary" or "next" when numbered => Stage.Development,
        "snapshot" => Stage.Development,
        "a" when numbered => Stage.Alpha,
        "alpha" => Stage.Alpha,
        "m" or "milestone" when numbered => Stage.Milestone,
        "b" when numbered => Stage.Beta,
        "beta" => Stage.Beta,
        "pre" or "preview" or "ea" => Stage.Preview,
        "rc" or "cr" => Stage.Candidate,
        _ => null,
    };

    public static bool CountsBuilds(ReadOnlySpan<char> word) => word is "r" or "rev" or "ls" or "build" or "p" or "patch" or "post" or "hotfix" or "cu" or "ce" or "ee" or "k3s";

    /// <summary>A number after one of these is not a version.</summary>
    public static bool RulesOutVersion(ReadOnlySpan<char> word) => word is "latest" or "pr" or "mr" or "pull" or "sha" or "sha256" or "commit" or "git";

    public static bool IsNumber(ReadOnlySpan<char> word) => word.Length is > 0 and <= LongestNumber && !word.ContainsAnyExceptInRange('0', '9');

    /// <summary>A date, perhaps with its time of day, or a Unix time.</summary>
    public static bool IsStamp(ReadOnlySpan<char> word) =>
        IsNumber(word) && word is ['2', '0', _, _, '0' or '1', _, <= '3', _, ..] or ['1', _, _, _, _, _, _, _, _, _];

    /// <summary>One short hash in thirty has no letter. <c>git describe</c> puts a g in front.</summary>
    public static bool IsHash(ReadOnlySpan<char> word) =>
        word.TrimStart('g') is { Length: >= ShortestHash } digits && !digits.ContainsAnyExcept(Hex) && !IsStamp(word);
}
