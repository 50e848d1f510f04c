using System.Text;
using System.Text.RegularExpressions;
using Pawl.Updates.Archives;

namespace Pawl.Backups.Files;

/// <summary>The lines of <c>sha256sum</c>. Paths are bytes, one to a letter.</summary>
internal static partial class Manifest
{
    public const string FileName = "MANIFEST.sha256";

    private const int LongestLine = 1 << 20;

    public static string Line(string hash, string path) => path.AsSpan().ContainsAny('\\', '\n', '\r')
        ? $"\\{hash}  {path.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\n", "\\n", StringComparison.Ordinal).Replace("\r", "\\r", StringComparison.Ordinal)}\n"
        : $"{hash}  {path}\n";

    public static StreamWriter Create(string path) => new(Trees.CreatePrivate(path), Encoding.Latin1);

    /// <summary>Null where it is no such line. The path is empty where there is only a hash.</summary>
    public static (string Hash, string Path)? Parse(string line)
    {
        if (Shape().Match(line) is not { Success: true, Groups: var parts })
        {
            return null;
        }

        var path = parts["escaped"].Success ? Escape().Replace(parts["path"].Value, pair => pair.Value[1] switch { 'n' => "\n", 'r' => "\r", _ => "\\" }) : parts["path"].Value;
        return (parts["hash"].Value.ToLowerInvariant(), path.StartsWith("./", StringComparison.Ordinal) ? path[2..] : path);
    }

    /// <summary>Each line that is not empty, with its number. It may have been saved by an editor, with a mark or as UTF-16.</summary>
    public static IEnumerable<(int Number, string Text)> Lines(string path)
    {
        using var reader = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite), Encoding.Latin1, detectEncodingFromByteOrderMarks: true, 64 * 1024);
        var (line, number) = (new StringBuilder(), 0);
        for (var letter = 0; letter >= 0;)
        {
            if ((letter = reader.Read()) is not ('\n' or -1))
            {
                line.Append(line.Length < LongestLine ? (char)letter : throw new InvalidDataException("it has a line of more than 1 MiB"));
                continue;
            }

            var text = line.ToString().TrimEnd('\r');
            (line.Length, number) = (0, number + 1);
            if (!string.IsNullOrWhiteSpace(text))
            {
                yield return (number, reader.CurrentEncoding.CodePage == Encoding.Latin1.CodePage ? text : Linux.Raw(text));
            }
        }
    }

    [GeneratedRegex(@"\A[ \t]*(?<escaped>\\)?(?<hash>[0-9a-fA-F]{64})([ \t][ *]?(?<path>.*))?\z", RegexOptions.Singleline | RegexOptions.ExplicitCapture)]
    private static partial Regex Shape();

    [GeneratedRegex(@"\\[nr\\]")]
    private static partial Regex Escape();
}
