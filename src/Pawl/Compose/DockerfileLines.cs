using System.Text.RegularExpressions;
using Pawl.Text;

namespace Pawl.Compose;

/// <summary>Cuts a Dockerfile into instructions: continued lines joined, comments and here-documents dropped.</summary>
internal static partial class DockerfileLines
{
    /// <summary>The words of each FROM and ARG, the keyword first. Quotes are still in them.</summary>
    public static IEnumerable<List<Traced>> Instructions(Traced source)
    {
        var text = source.Text;
        var escape = EscapeDirective().Match(text) is { Success: true } directive ? directive.Groups[1].Value[0] : '\\';
        Queue<string> hereDocuments = [];
        var joined = new TracedBuilder();
        for (int start = 0, end; start <= text.Length; start = end + 1)
        {
            end = text.AsSpan(start).IndexOfAny('\r', '\n') is var length and >= 0 ? start + length : text.Length;
            var line = text[start..end].TrimEnd();
            if (hereDocuments.TryPeek(out var closing))
            {
                _ = line.TrimStart('\t') == closing && hereDocuments.TryDequeue(out _);
                continue;
            }

            var isIdle = line.AsSpan().TrimStart() is [] or ['#', ..];
            var continues = isIdle || line[^1] == escape;
            joined.Append(source, start, isIdle ? start : start + line.Length - (continues ? 1 : 0));
            if (continues && end < text.Length)
            {
                continue;
            }

            var instruction = joined.Build();
            joined = new TracedBuilder();
            var words = Word().Matches(instruction.Text);

            // A stray colour code or byte-order mark must not hide a FROM.
            switch (Printable.Text(words.FirstOrDefault()?.Value ?? "").Trim('\uFEFF', '\u200B').ToUpperInvariant())
            {
                case "FROM" or "ARG":
                    yield return [.. words.Select(word => instruction.Slice(word.Index, word.Index + word.Length))];
                    break;
                case "RUN" or "COPY" or "ADD" or "ONBUILD":
                    hereDocuments = new(words.Select(word => HereDocument().Match(instruction.Text, word.Index)).Where(match => match.Success).Select(match => match.Groups[1].Value));
                    break;
            }
        }
    }

    [GeneratedRegex(@"\A(?:[ \t]*#[ \t]*(?:syntax|check)[ \t]*=[^\r\n]*\r?\n){0,2}[ \t]*#[ \t]*escape[ \t]*=[ \t]*([\\`])", RegexOptions.IgnoreCase)]
    private static partial Regex EscapeDirective();

    [GeneratedRegex("""(?>"[^"]*"|'[^']*'|[^\s"']+|["'])+""")]
    private static partial Regex Word();

    [GeneratedRegex("""\G[0-9]*<<-?[ \t]*["']?([A-Za-z_][\w.-]*)["']?(?!\S)""")]
    private static partial Regex HereDocument();
}
