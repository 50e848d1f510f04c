using System.Globalization;
using System.Text.RegularExpressions;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Versions;

namespace Pawl.Dialects.Diun;

/// <summary>Which tags of an image are watched, and what is told of them.</summary>
/// <param name="MostTags">Zero is no limit.</param>
internal sealed record Interest(bool HasAllTags, IReadOnlyList<string> Told, int MostTags, string Order)
{
    public static string[] Orders { get; } = ["default", "reverse", "semver", "lexicographical"];

    /// <summary>With a workload's own labels before it.</summary>
    /// <exception cref="ProblemException">One has a bad value.</exception>
    public Interest Under(Labels labels)
    {
        string? Text(string name) => labels.Any("diun." + name)?.Trim() is { Length: > 0 } text ? text : null;
        ProblemException Bad(string name, string expected) => Settings.Variables.Invalid("diun." + name, Text(name)!, expected);
        return new(
            Text("watch_repo") is { } all ? Knobs.Truth(all) ?? throw Bad("watch_repo", Switches.Examples) : HasAllTags,
            Text("notify_on")?.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) is { } words ? DiunLabels.Unheard(words) is null ? throw Bad("notify_on", "new, update or both") : words : Told,
            Text("max_tags") is { } most ? int.TryParse(most, NumberStyles.None, CultureInfo.InvariantCulture, out var count) ? count : throw Bad("max_tags", "a whole number") : MostTags,
            Text("sort_tags")?.ToLowerInvariant() is { } order ? Orders.Contains(order) ? order : throw Bad("sort_tags", Spelling.Alternatives(Orders)) : Order);
    }

    /// <param name="tags">Registries list them in the order of their letters.</param>
    public IEnumerable<string> Pick(IEnumerable<string> tags, Labels labels)
    {
        var (include, exclude) = (Pattern(labels, LookupLabels.Include), Pattern(labels, LookupLabels.Exclude));
        var listed = tags.Where(tag => include?.IsMatch(tag) != false && exclude?.IsMatch(tag) != true).Order(StringComparer.Ordinal);
        return (Order switch
        {
            "reverse" => listed.Reverse(),
            "semver" => listed.OrderByDescending(Rank, StringComparer.Ordinal),
            _ => listed,
        }).Take(MostTags > 0 ? MostTags : int.MaxValue);
    }

    // A release comes after its candidates and flavours, and a tag that is no version before all.
    private static string Rank(string tag) => TagVersion.Parse(tag) is { } version
        ? string.Concat(version.Numbers.Select(number => $"{number}".PadLeft(20, '0'))).PadRight(120, '0') + (tag.Contains('-') ? tag : "~")
        : "";

    private static Regex? Pattern(Labels labels, string label)
    {
        try
        {
            return labels.Any(label) is { } text ? new Regex(text, RegexOptions.NonBacktracking) : null;
        }
        catch (Exception cause) when (cause is ArgumentException or NotSupportedException)
        {
            throw new ProblemException($"Its include_tags or exclude_tags is no pattern: {Printable.Line(cause.Message)}", "Mend it.", cause);
        }
    }
}
