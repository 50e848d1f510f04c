using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Compose;

/// <summary>A <c>NAME=value</c> of a .env file. The range is the value's, within its quotes.</summary>
/// <param name="Quote">A quotation mark, or NUL for none.</param>
internal readonly record struct Assignment(string Name, int Start, int End, char Quote);

/// <summary>The .env syntax of Compose v2. Messages never quote a line, since these files hold secrets.</summary>
internal static class EnvFile
{
    public static void Load(TextFile file, Variables into, List<Problem> problems)
    {
        var whole = Traced.Of(file);
        foreach (var assignment in Assignments(file, problems))
        {
            var value = assignment.Quote == '\0' ? whole.Slice(assignment.Start, assignment.End) : Unescape(whole, assignment);
            into.Set(assignment.Name, assignment.Quote == '\'' ? value : Interpolation.Expand(value, into, new Position(file, assignment.Start)));
        }
    }

    public static IEnumerable<Assignment> Assignments(TextFile file, List<Problem> problems)
    {
        var text = file.Content;
        int Skip(int from, Func<char, bool> over)
        {
            while (from < text.Length && over(text[from]))
            {
                from++;
            }

            return from;
        }

        for (var at = Skip(0, char.IsWhiteSpace); at < text.Length; at = Skip(at, char.IsWhiteSpace))
        {
            var lineEnd = Skip(at, letter => letter is not ('\r' or '\n'));
            var nameStart = text.AsSpan(at) is ['e', 'x', 'p', 'o', 'r', 't', ' ' or '\t', ..] ? Skip(at + 6, IsBlank) : at;
            var nameEnd = Skip(nameStart, letter => char.IsLetterOrDigit(letter) || letter is '_' or '.' or '-' or '[' or ']');
            var sign = Skip(nameEnd, IsBlank);

            // A name alone takes its value from the environment, which wins in any case.
            if (text[at] == '#' || sign == lineEnd)
            {
                at = lineEnd;
                continue;
            }

            if (text[sign] is not ('=' or ':'))
            {
                problems.Add(new Position(file, sign).Problem("this line is not NAME=value.", "A name is letters, digits, '_', '.' and '-'. Begin a comment with #, and quote a value that spans lines."));
                at = lineEnd;
                continue;
            }

            var (name, start) = (text[nameStart..nameEnd], Skip(sign + 1, IsBlank));
            if (start == lineEnd || text[start] is not ('"' or '\''))
            {
                var comment = text.AsSpan(start, lineEnd - start).IndexOf(" #");
                yield return new Assignment(name, start, start + text.AsSpan(start, comment < 0 ? lineEnd - start : comment).TrimEnd().Length, '\0');
                at = lineEnd;
                continue;
            }

            for (at = start + 1; at < text.Length && text[at] != text[start];)
            {
                at += text[at] == '\\' ? 2 : 1;
            }

            if (at >= text.Length)
            {
                problems.Add(new Position(file, start).Problem($"the quote that opens the value of {name} is never closed.", "Close it."));
                yield break;
            }

            yield return new Assignment(name, start + 1, at, text[start]);
            at = Skip(at + 1, IsBlank);
            if (at < text.Length && text[at] is not ('#' or '\r' or '\n'))
            {
                problems.Add(new Position(file, at).Problem($"text follows the quoted value of {name}.", "Move it inside the quotes, or begin a comment with #."));
                at = Skip(at, letter => letter is not ('\r' or '\n'));
            }
        }
    }

    private static bool IsBlank(char letter) => char.IsWhiteSpace(letter) && letter is not ('\r' or '\n');

    private static Traced Unescape(Traced whole, Assignment assignment)
    {
        var (result, at) = (new TracedBuilder(), assignment.Start);
        while (whole.Text.IndexOf('\\', at, assignment.End - at) is var slash and >= 0)
        {
            var escaped = whole.Text[slash + 1];
            var meant = escaped == assignment.Quote ? $"{escaped}" : assignment.Quote == '\'' ? $"\\{escaped}" : escaped switch
            {
                'a' => "\a",
                'b' => "\b",
                'f' => "\f",
                'n' => "\n",
                'r' => "\r",
                't' => "\t",
                'v' => "\v",
                '\\' => "\\",
                '$' => "$$",
                _ => $"\\{escaped}",
            };
            result.Append(whole, at, slash).Append(meant, new Origin(whole.PositionOf(slash), false));
            at = slash + 2;
        }

        return result.Append(whole, at, assignment.End).Build();
    }
}
