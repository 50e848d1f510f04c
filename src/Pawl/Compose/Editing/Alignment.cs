using System.Text.RegularExpressions;

namespace Pawl.Compose.Editing;

/// <summary>Works out which parts of a pieced-together reference, such as <c>app:${VERSION}-alpine</c>, must change to spell a new one.</summary>
internal static partial class Alignment
{
    /// <summary>Null where the new text does not divide as the old one does.</summary>
    public static List<(Run Run, string Text)>? Find(Traced source, string wanted) => Align(source, 0, source.Text.Length, wanted, 0);

    private static List<(Run Run, string Text)>? Align(Traced source, int start, int end, string wanted, int level)
    {
        var present = source.Text[start..end];
        if (present == wanted)
        {
            return [];
        }

        // Often more than one run could take the change. The one that holds the version is meant.
        var single = source.Runs(start, end)
            .Where(run => present.Length - run.Length < wanted.Length
                && wanted.AsSpan().StartsWith(present.AsSpan(0, run.Start - start)) && wanted.AsSpan().EndsWith(present.AsSpan(run.End - start)))
            .OrderBy(run => run.End <= source.Text.Split('@')[0].LastIndexOf(':') + 1)
            .ThenByDescending(run => source.Text.AsSpan(run.Start, run.Length).ContainsAnyInRange('0', '9'))
            .ThenByDescending(run => run.Origin.Variable is not null)
            .Select(run => (run, wanted[(run.Start - start)..^(end - run.End)]))
            .Take(1).ToList();
        if (single.Count > 0)
        {
            return single;
        }

        if (Split(present, level) is not { } parts || Split(wanted, level) is not { } wantedParts)
        {
            return null;
        }

        if (parts.Length != wantedParts.Length)
        {
            return Align(source, start, end, wanted, level + 1);
        }

        List<(Run Run, string Text)> changes = [];
        foreach (var (part, wantedPart) in parts.Zip(wantedParts))
        {
            if (Align(source, start, start += part.Length, wantedPart, level + 1) is not { } more)
            {
                return null;
            }

            changes.AddRange(more);
        }

        return changes;
    }

    // Ever finer cuts, each keeping its separators as parts.
    private static string[]? Split(string text, int level) => level switch
    {
        0 => AtDigest().Split(text),
        1 => AtColon().Split(text),
        2 => AtDash().Split(text),
        3 => AtNumber().Split(text),
        _ => null,
    };

    [GeneratedRegex("(@)")]
    private static partial Regex AtDigest();

    [GeneratedRegex("(:)")]
    private static partial Regex AtColon();

    [GeneratedRegex("([-_])")]
    private static partial Regex AtDash();

    [GeneratedRegex("([0-9]+)")]
    private static partial Regex AtNumber();
}
