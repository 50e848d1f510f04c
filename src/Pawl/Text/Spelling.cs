namespace Pawl.Text;

internal static class Spelling
{
    /// <summary>The known word that <paramref name="typed"/> most likely meant, if any is close.</summary>
    public static string? Nearest(string typed, IEnumerable<string> known) => typed.Length > 256 ? null : known
        .Select(word => (Word: word, Distance: Distance(typed.ToLowerInvariant(), word.ToLowerInvariant())))
        .Where(near => near.Distance <= Math.Max(2, typed.Length / 4))
        .OrderBy(near => near.Distance).ThenBy(near => near.Word, StringComparer.Ordinal)
        .Select(near => near.Word)
        .FirstOrDefault();

    /// <summary>As in "pin, digest or patch".</summary>
    public static string Alternatives(IReadOnlyList<string> words) => words.Count < 2 ? string.Concat(words) : $"{string.Join(", ", words.SkipLast(1))} or {words[^1]}";

    /// <summary>The slips between two words: a letter added, dropped or replaced, or two swapped.</summary>
    private static int Distance(string first, string second)
    {
        var (older, above, row) = (new int[second.Length + 1], Enumerable.Range(0, second.Length + 1).ToArray(), new int[second.Length + 1]);
        for (var i = 1; i <= first.Length; i++)
        {
            row[0] = i;
            for (var j = 1; j <= second.Length; j++)
            {
                row[j] = Math.Min(above[j - 1] + (first[i - 1] == second[j - 1] ? 0 : 1), Math.Min(above[j], row[j - 1]) + 1);
                if (i > 1 && j > 1 && first[i - 1] == second[j - 2] && first[i - 2] == second[j - 1])
                {
                    row[j] = Math.Min(row[j], older[j - 2] + 1);
                }
            }

            (older, above, row) = (above, row, older);
        }

        return above[^1];
    }
}
