using Pawl.Yaml;
using YamlDotNet.Core;

namespace Pawl.Compose;

/// <summary>Finds each character of a YAML value in its file.</summary>
internal static class ScalarTrace
{
    public static Traced Trace(this YamlScalar scalar)
    {
        var (file, value) = (scalar.Position.File.Content, scalar.TypedValue);
        if (value != scalar.Value || value.Length == 0)
        {
            return Traced.Of(value, new Origin(scalar.Position, false));
        }

        var at = scalar.Position.Offset + scalar.Style switch
        {
            ScalarStyle.Plain => 0,
            ScalarStyle.Literal or ScalarStyle.Folded => Math.Max(0, file.AsSpan(scalar.Position.Offset).IndexOfAny('\r', '\n')),
            _ => 1,
        };
        Origin Here(bool verbatim) => new(scalar.Position with { Offset = Math.Min(at, file.Length) }, verbatim);
        char Written(int ahead = 0) => at + ahead < file.Length ? file[at + ahead] : '\0';
        bool AtEscape() => scalar.Style == ScalarStyle.DoubleQuoted && Written() == '\\';

        if (file.AsSpan(at).StartsWith(value) && value.AsSpan().IndexOfAny('\\', '\'') < 0)
        {
            return Traced.Of(value, Here(true));
        }

        // Folding and indentation change only white space, so all else is met in the same order.
        var traced = new TracedBuilder();
        foreach (var letter in value)
        {
            var isBlank = letter is ' ' or '\t' or '\n';
            while ((!isBlank && Written() is ' ' or '\t' or '\r' or '\n') || (AtEscape() && Written(1) is '\r' or '\n'))
            {
                at++;
            }

            traced.Append([letter], Here(!AtEscape() && Written() == letter));
            at += AtEscape() ? Written(1) switch { 'x' => 4, 'u' => 6, 'U' => char.IsHighSurrogate(letter) ? 0 : 10, _ => 2 }
                : letter == '\'' && scalar.Style == ScalarStyle.SingleQuoted ? 2
                : isBlank && Written() != letter ? 0 : 1;
        }

        return traced.Build();
    }
}
