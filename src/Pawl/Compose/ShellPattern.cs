using System.IO.Enumeration;
using Pawl.Yaml;

namespace Pawl.Compose;

/// <summary>A Dockerfile's <c>${V#prefix}</c>, <c>${V%suffix}</c> and <c>${V/old/new}</c>, with <c>*</c> and <c>?</c> as wildcards.</summary>
internal static class ShellPattern
{
    private const int Longest = 256;

    public static Traced Apply(Traced value, string sign, Traced word, Position position)
    {
        var (text, length) = (value.Text, value.Text.Length);
        if (length > Longest || word.Text.Length > Longest)
        {
            return new TracedBuilder().Add(new Flaw(position.Problem($"a pattern or its value is longer than the limit of {Longest} characters.", "Shorten it."), true)).Build();
        }

        var slash = sign[0] == '/' ? word.Text.IndexOf('/', StringComparison.Ordinal) : -1;
        var pattern = slash < 0 ? word.Text : word.Text[..slash];
        bool Matches(int start, int end) => FileSystemName.MatchesSimpleExpression(pattern, text.AsSpan(start, end - start), ignoreCase: false);

        // A lone * matches nothing first, so the shortest match cuts nothing.
        var cuts = sign.Length == 2 ? Enumerable.Range(1, length).Reverse() : Enumerable.Range(1, pattern == "*" ? 0 : length);
        if (sign[0] != '/')
        {
            return sign[0] == '#'
                ? value.Slice(cuts.FirstOrDefault(cut => Matches(0, cut)), length)
                : value.Slice(0, length - cuts.FirstOrDefault(cut => Matches(length - cut, length)));
        }

        var result = new TracedBuilder().Add(value.Flaws);
        var replacing = true;
        for (var at = 0; at < length;)
        {
            var end = replacing ? Enumerable.Range(at + 1, length - at).Reverse().FirstOrDefault(stop => Matches(at, stop)) : 0;
            _ = end == 0 ? result.Append(value, at, at + 1) : result.Append(word, slash < 0 ? word.Text.Length : slash + 1, word.Text.Length);
            (at, replacing) = end == 0 ? (at + 1, replacing) : (end, sign.Length == 2);
        }

        return result.Build();
    }
}
