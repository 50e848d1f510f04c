using System.Text.RegularExpressions;
using Pawl.Text;

namespace Pawl.ReleaseNotes;

/// <summary>Finds where release notes say that something breaks. It goes by their wording, so silence is no promise.</summary>
internal static partial class BreakingChanges
{
    private static readonly char[] Decoration = ['#', '*', '_', '-', '>', ':', '.', ' ', '\t'];

    /// <summary>The first such line. A bare heading gives the line under it too.</summary>
    public static string? Find(string notes)
    {
        var lines = notes.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        for (var index = 0; index < lines.Length; index++)
        {
            var line = Denial().Replace(lines[index], "");
            if (Announcement().Match(line) is not { Success: true } found)
            {
                continue;
            }

            var rest = line[(found.Index + found.Length)..].Trim(Decoration);
            var isHeading = !rest.Any(char.IsLetter) && (line[0] == '#' || !line[..found.Index].Any(char.IsLetter));
            var detail = isHeading ? lines.ElementAtOrDefault(index + 1)?.Trim(Decoration) ?? "" : rest;
            if (!Nothing().IsMatch(detail))
            {
                return Printable.Line(lines[index].Trim(Decoration).Replace("**", "", StringComparison.Ordinal) + (isHeading && detail.Length > 0 ? ": " + detail : ""), 200);
            }
        }

        return null;
    }

    [GeneratedRegex(
        @"\bbreaking[ _-](?:api |config )?changes?\b|(?-i:\bBREAKING\b)|^\W{0,12}breaking\b(?! [a-z])|[\[(]breaking[\])]|\bbackwards?[ -]incompatib\w{0,8}(?: changes?)?|\bincompatible changes?\b"
        + @"|\bnot backwards?[ -]compatible|\b(?:action|manual (?:migration|intervention|steps?)) (?:is |are )?required|\b(?:feat|fix|chore|refactor|build|perf)(?:\([^)]{0,40}\))?!:",
        RegexOptions.IgnoreCase)]
    private static partial Regex Announcement();

    [GeneratedRegex(@"(?:\b(?:no|without|zero|non|avoids?)|(?:\bnot|n't)(?: (?:be|have|contain|include|introduce))?)[ -](?:(?:a|any|known|major|further|user) ){0,2}[*_]{0,2}(?:breaking|action|manual|(?:backwards?[ -])?incompatible)\b", RegexOptions.IgnoreCase)]
    private static partial Regex Denial();

    [GeneratedRegex(@"^(?:(?:none|nothing|n/a|no)\W{0,8}\z|(?:there (?:are|is) )?no (?:known )?(?:breaking|changes)\b|none (?:in|for|known)\b)", RegexOptions.IgnoreCase)]
    private static partial Regex Nothing();
}
