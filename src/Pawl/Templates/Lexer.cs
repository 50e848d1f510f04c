using System.Text.RegularExpressions;

namespace Pawl.Templates;

internal enum TokenKind
{
    Text,
    Open,
    Close,
    Sign,
    Name,
    Field,
    Variable,
    Constant,
    End,
}

/// <param name="IsJoined">Whether no space parts it from the token before.</param>
internal readonly record struct Token(TokenKind Kind, string Text, int At, bool IsJoined = false);

internal static partial class Lexer
{
    private static readonly char[] Blanks = [' ', '\t', '\r', '\n'];
    private static readonly TokenKind[] Kinds = [TokenKind.Constant, TokenKind.Field, TokenKind.Variable, TokenKind.Name, TokenKind.Sign];

    /// <param name="escapes">Whether <c>\t</c> and <c>\n</c> outside actions stand for a tab and a line end.</param>
    public static List<Token> Read(string source, int at, bool escapes)
    {
        List<Token> tokens = [];
        for (var trimStart = false; ;)
        {
            var open = source.IndexOf("{{", at, StringComparison.Ordinal);
            var trimEnd = open >= 0 && source.AsSpan(open + 2) is ['-', ' ' or '\t' or '\r' or '\n', ..];
            var text = source[at..(open < 0 ? source.Length : open)];
            text = escapes ? text.Replace(@"\t", "\t", StringComparison.Ordinal).Replace(@"\n", "\n", StringComparison.Ordinal) : text;
            text = trimStart ? text.TrimStart(Blanks) : text;
            tokens.Add(new Token(TokenKind.Text, trimEnd ? text.TrimEnd(Blanks) : text, at));
            if (open < 0)
            {
                tokens.Add(new Token(TokenKind.End, "", source.Length));
                return tokens;
            }

            var close = ReadAction(source, open, open + (trimEnd ? 4 : 2), tokens);
            (at, trimStart) = (close.Index + close.Length, close.Value.Contains('-', StringComparison.Ordinal));
        }
    }

    private static Match ReadAction(string source, int open, int at, List<Token> tokens)
    {
        if (source.AsSpan(at).TrimStart(Blanks).StartsWith("/*"))
        {
            var end = source.IndexOf("*/", source.IndexOf("/*", at, StringComparison.Ordinal) + 2, StringComparison.Ordinal);
            return end >= 0 && Close().Match(source, end + 2) is { Success: true } after ? after : throw new TemplateFault("this comment is not closed", "End it with */}}.", open);
        }

        tokens.Add(new Token(TokenKind.Open, "{{", open));
        while (true)
        {
            if (Close().Match(source, at) is { Success: true } close)
            {
                tokens.Add(new Token(TokenKind.Close, "}}", close.Index + close.Length - 2));
                return close;
            }

            var start = source.Length - source.AsSpan(at).TrimStart(Blanks).Length;
            if (AnyToken().Match(source, start) is not { Success: true } token)
            {
                throw source.AsSpan(start) switch
                {
                    [] or ['}', ..] => new TemplateFault("this {{ is not closed", "End it with }}.", open),
                    ['"' or '`' or '\'', ..] => new TemplateFault("this quote is not closed", "Close it.", start),
                    _ => new TemplateFault($"'{source[start]}' has no meaning here", "Put text in straight double quotes, and read a key such as a-b with: index . \"a-b\".", start),
                };
            }

            tokens.Add(new Token(Array.Find(Kinds, kind => token.Groups[kind.ToString()].Success), token.Value, start, start == at));
            at = start + token.Length;
        }
    }

    [GeneratedRegex(@"\G(?>[ \t\r\n]*)(?:(?<=[ \t\r\n])-)?\}\}")]
    private static partial Regex Close();

    [GeneratedRegex("""
        \G(?: (?<Constant> "(?>[^"\\\n]|\\.)*" | '(?>[^'\\\n]|\\.)*' | `[^`]*` | [+-]?\.?[0-9](?>[eE][+-]|[\w.])* )
            | (?<Field> \.\w* ) | (?<Variable> \$\w* ) | (?<Name> \w+ ) | (?<Sign> := | [=|(),] ) )
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex AnyToken();
}
