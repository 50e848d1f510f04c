using System.Globalization;
using System.Text.RegularExpressions;
using Pawl.Versions;

namespace Pawl.Policies;

/// <summary>What the highest version of one kind of update must be like before any of that kind is taken, such as <c>major if lead>1 and patch>0</c>.</summary>
/// <param name="Options">All the terms of one of them have to hold.</param>
internal sealed partial record Proviso(Bump Kind, string Condition, Proviso.Term[][] Options)
{
    public const string Examples = "conditions such as 'major if lead>1, minor if patch>0 or build=2', or none";

    public static IReadOnlyList<Proviso>? Parse(string text) => PolicyValues.Word(text) == "none" ? []
        : PolicyValues.Word(text).Split(',', StringSplitOptions.TrimEntries).Select(ParseOne).ToList() is var all && !all.Contains(null) ? [.. all.OfType<Proviso>()] : null;

    public bool Holds(TagVersion running, TagVersion highest) => Options.Any(terms => terms.All(term =>
        Math.Sign((term.Part is { } part ? Number(highest, part) : Number(highest, Kind) - Number(running, Kind)).CompareTo(term.Number)) == term.Sign));

    private static long Number(TagVersion version, Bump part) => part == Bump.Build ? version.Numbers.Skip(3).Concat(version.Builds).FirstOrDefault()
        : version.Numbers.ElementAtOrDefault(part == Bump.Major ? 0 : part == Bump.Minor ? 1 : 2);

    private static Proviso? ParseOne(string text) => text.Split(" if ", 2, StringSplitOptions.TrimEntries) is [("major" or "minor" or "patch" or "build") and var kind, var condition]
        && condition.Split(" or ").Select(option => option.Split(" and ").Select(term => Comparison().Match(term)).ToList()).ToList() is var options && options.TrueForAll(terms => terms.TrueForAll(term => term.Success))
        ? new Proviso(PolicyValues.Bumps(kind)!.Value, condition, [.. options.Select(terms => terms.Select(term => new Term(
            PolicyValues.Bumps(term.Groups[1].Value), "<=>".IndexOf(term.Groups[2].Value, StringComparison.Ordinal) - 1, long.Parse(term.Groups[3].Value, CultureInfo.InvariantCulture))).ToArray())])
        : null;

    [GeneratedRegex(@"^ *(lead|major|minor|patch|build) *([<=>]) *([0-9]{1,18}) *\z")]
    private static partial Regex Comparison();

    /// <param name="Part">Null for the lead: by how much the number of the kind itself is above the running one.</param>
    internal sealed record Term(Bump? Part, int Sign, long Number);
}
