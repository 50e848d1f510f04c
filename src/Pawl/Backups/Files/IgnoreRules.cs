using Pawl.Updates.Archives;

namespace Pawl.Backups.Files;

/// <summary>The lines of one <c>.gitignore</c>, read as Git does. A backup must not depend on Git, or on a repository.</summary>
internal sealed class IgnoreRules(IEnumerable<string> lines)
{
    private const string AnyDepth = "**";

    private readonly Rule[] rules = [.. lines.Select(line => Parse(Linux.Raw(line))).OfType<Rule>().Reverse()];

    /// <summary>Null where no line speaks of it. A folder that is ignored takes all below it along, which the caller sees to.</summary>
    /// <param name="path">From the folder of the lines, as bytes.</param>
    public bool? Ignores(string path, bool isFolder)
    {
        var steps = rules.Length == 0 ? [] : path.Split('/');
        return Array.Find(rules, rule => (isFolder || !rule.FoldersOnly) && Matches(rule.Steps, steps)) is { } last ? !last.IsException : null;
    }

    private static Rule? Parse(string line)
    {
        var text = line.TrimEnd('\r');
        var trimmed = text.TrimEnd(' ');
        text = trimmed.Length < text.Length && (trimmed.Length - trimmed.TrimEnd('\\').Length) % 2 == 1 ? trimmed + " " : trimmed;
        if (text is "" or ['#', ..])
        {
            return null;
        }

        var (isException, foldersOnly) = (text[0] == '!', text[^1] == '/');
        text = text[(isException ? 1 : 0)..^(foldersOnly ? 1 : 0)];
        string[] steps = text.Contains('/', StringComparison.Ordinal) ? [.. Steps(text[0] == '/' ? text[1..] : text)] : [AnyDepth, text];
        steps = [.. steps.Select(step => step.Length > 1 && step.All(letter => letter == '*') ? AnyDepth : step)];

        // At the end, it stands for what is inside, and not for the folder.
        return new Rule(steps[^1] == AnyDepth ? [.. steps, "*"] : steps, isException, foldersOnly);
    }

    /// <summary>A slash between brackets parts nothing.</summary>
    private static IEnumerable<string> Steps(string pattern)
    {
        var start = 0;
        for (var at = 0; at < pattern.Length; at++)
        {
            var isEscaped = pattern[at] == '\\' && at + 1 < pattern.Length;
            at += isEscaped ? 1 : 0;
            if (pattern[at] == '/')
            {
                yield return pattern[start..(isEscaped ? at - 1 : at)];
                start = at + 1;
            }
            else if (pattern[at] == '[' && !isEscaped)
            {
                at = (ReadSet(pattern, at + 1, '/')?.End ?? pattern.Length) - 1;
            }
        }

        yield return pattern[start..];
    }

    // Here and below, only the last wildcard is ever tried again, so no pattern takes long.
    private static bool Matches(string[] pattern, string[] steps)
    {
        var (at, star, resume) = (0, -1, 0);
        for (var step = 0; step < steps.Length;)
        {
            if (at < pattern.Length && pattern[at] == AnyDepth)
            {
                (star, resume) = (++at, step);
            }
            else if (at < pattern.Length && Matches(pattern[at], steps[step]))
            {
                (at, step) = (at + 1, step + 1);
            }
            else if (star < 0)
            {
                return false;
            }
            else
            {
                (at, step) = (star, ++resume);
            }
        }

        return at == pattern.Length;
    }

    private static bool Matches(string pattern, string name)
    {
        var (at, star, resume) = (0, -1, 0);
        for (var letter = 0; letter < name.Length;)
        {
            if (at < pattern.Length && pattern[at] == '*')
            {
                (star, resume) = (++at, letter);
            }
            else if (at < pattern.Length && Take(pattern, at, name[letter]) is { } next)
            {
                (at, letter) = (next, letter + 1);
            }
            else if (star < 0)
            {
                return false;
            }
            else
            {
                (at, letter) = (star, ++resume);
            }
        }

        return pattern.AsSpan(at).TrimStart('*').IsEmpty;
    }

    /// <summary>Where the pattern goes on, if it takes this letter.</summary>
    private static int? Take(string pattern, int at, char letter) => pattern[at] switch
    {
        '?' => at + 1,
        '\\' => at + 1 < pattern.Length && pattern[at + 1] == letter ? at + 2 : null,
        '[' => ReadSet(pattern, at + 1, letter) is (var end, true) ? end : null,
        var own => own == letter ? at + 1 : null,
    };

    /// <summary>Null where it is never closed.</summary>
    private static (int End, bool Takes)? ReadSet(string pattern, int at, char letter)
    {
        var (isNegated, found) = (at < pattern.Length && pattern[at] is '!' or '^', false);
        char Next() => pattern[at] == '\\' && at + 1 < pattern.Length ? pattern[(at += 2) - 1] : pattern[at++];
        for (var first = at += isNegated ? 1 : 0; at < pattern.Length;)
        {
            if (pattern[at] == ']' && at > first)
            {
                return (at + 1, found != isNegated);
            }

            if (pattern.AsSpan(at).StartsWith("[:") && pattern.IndexOf(":]", at + 2, StringComparison.Ordinal) is > 0 and var end)
            {
                (found, at) = (found | IsOfClass(pattern[(at + 2)..end], letter), end + 2);
                continue;
            }

            var low = Next();
            var high = low;
            if (at + 1 < pattern.Length && pattern[at] == '-' && pattern[at + 1] != ']')
            {
                at++;
                high = Next();
            }

            found |= letter == low || (letter >= low && letter <= high);
        }

        return null;
    }

    private static bool IsOfClass(string name, char letter) => name switch
    {
        "alnum" => char.IsAsciiLetterOrDigit(letter),
        "alpha" => char.IsAsciiLetter(letter),
        "digit" => char.IsAsciiDigit(letter),
        "xdigit" => char.IsAsciiHexDigit(letter),
        "lower" => char.IsAsciiLetterLower(letter),
        "upper" => char.IsAsciiLetterUpper(letter),
        "blank" => letter is ' ' or '\t',
        "space" => letter is ' ' or '\t' or '\n' or '\r',
        "cntrl" => letter is < ' ' or '\x7F',
        "print" => letter is >= ' ' and <= '~',
        "graph" => letter is > ' ' and <= '~',
        "punct" => letter is > ' ' and <= '~' && !char.IsAsciiLetterOrDigit(letter),
        _ => false,
    };

    private sealed record Rule(string[] Steps, bool IsException, bool FoldersOnly);
}
