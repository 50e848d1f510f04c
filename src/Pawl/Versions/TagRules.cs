using System.Text.RegularExpressions;
using Pawl.Text;

namespace Pawl.Versions;

/// <summary>What a user adds to the general rules, for an odd image.</summary>
internal sealed record TagRules
{
    public static TagRules None { get; } = new();

    public TagPattern? Include { get; init; }

    public TagPattern? Exclude { get; init; }

    public TagPattern? Transform { get; init; }

    /// <summary>Tags of any flavour count.</summary>
    public bool IsLoose { get; init; }

    public bool Admits(string tag) => Include?.Matches(tag) != false && Exclude?.Matches(tag) != true;

    public TagVersion? Read(string tag) => ReadAll([tag]).FirstOrDefault();

    /// <summary>Leaves out the tags that have no version.</summary>
    public IEnumerable<TagVersion> ReadAll(IEnumerable<string> tags)
    {
        var reader = new TagReader();
        foreach (var tag in tags)
        {
            if (reader.Read(Transform?.Rewrite(tag) ?? tag) is { } read)
            {
                yield return Transform is null ? read : read with { Tag = tag };
            }
        }
    }
}

/// <summary>A user's regular expression, which runs in linear time. Two are equal where their text is.</summary>
internal sealed record TagPattern
{
    private const int Longest = 1000;

    private readonly string text;
    private readonly string replacement;
    private readonly Regex regex;

    private TagPattern(string source, string text, string pattern, string replacement)
    {
        (this.text, this.replacement) = (text, replacement);
        if (text.Length > Longest)
        {
            throw Unusable(source, text, $"it is longer than the limit of {Longest} characters", "Shorten it.");
        }

        try
        {
            regex = new Regex(pattern, RegexOptions.NonBacktracking | RegexOptions.CultureInvariant);
        }
        catch (RegexParseException cause)
        {
            throw Unusable(source, text, $"it stops being a regular expression at character {cause.Offset}", @"Write one such as ^\d+\.\d+$ (in a Compose file, $ is written $$).");
        }
        catch (NotSupportedException)
        {
            throw Unusable(source, text, "it cannot be matched in linear time", "Leave out look-arounds, back-references and large repeat counts; an exclude pattern can stand in for (?!…).");
        }

        try
        {
            // The runtime reads a replacement only when it is used.
            _ = replacement.Length == 0 ? null : regex.Replace("", replacement);
        }
        catch (RegexParseException)
        {
            throw Unusable(source, text, "its replacement names a group whose number is too large", "Write groups as $1 or ${name}.");
        }
    }

    /// <param name="source">The label or flag, for the message.</param>
    public static TagPattern Filter(string source, string text) => new(source, text, text, "");

    public static TagPattern Rewriter(string source, string text) => text.Split("=>", 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } pattern, var replacement]
        ? new TagPattern(source, text, pattern, replacement)
        : throw Unusable(source, text, "it is not PATTERN => REPLACEMENT", @"Write it as ^(\d+\.\d+)-.*$ => $1.");

    public bool Matches(string tag) => regex.IsMatch(tag);

    /// <summary>The replacement stands for the whole tag. A tag that does not match stays as it is.</summary>
    public string Rewrite(string tag) => regex.Match(tag) is { Success: true } match ? match.Result(replacement) : tag;

    public bool Equals(TagPattern? other) => text == other?.text;

    public override int GetHashCode() => text.GetHashCode(StringComparison.Ordinal);

    private static ProblemException Unusable(string source, string text, string why, string fix) => new($"{source} is '{Printable.Line(text, 80)}', which Pawl cannot use: {why}.", fix);
}
