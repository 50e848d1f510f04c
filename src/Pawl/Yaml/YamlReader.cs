using System.Text.RegularExpressions;
using Pawl.Text;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Pawl.Yaml;

/// <summary>Reads YAML into nodes that know their place, with anchors and merge keys resolved.</summary>
internal sealed partial class YamlReader
{
    public const int DeepestNesting = 64;
    public const int MostNodes = 1_000_000;

    private readonly TextFile file;
    private readonly Parser parser;
    private readonly List<Problem> problems = [];
    private readonly Dictionary<string, (YamlNode Node, int Size, int Height)> anchors = [];
    private int nodes;
    private int deepest;

    private YamlReader(TextFile file)
    {
        this.file = file;

        // In a Windows code page, byte 0x85 is an ellipsis. Read as Latin-1 it would end the line.
        var text = file.IsLegacyCodePage ? string.Concat(file.Content.Select(letter => letter is >= '\x80' and <= '\x9F' ? '\uFFFD' : letter)) : file.Content;
        parser = new Parser(new StringReader(text));
    }

    /// <summary>The file's documents, less the empty ones.</summary>
    /// <exception cref="ProblemException">With every fault up to the first that ends the reading.</exception>
    public static IReadOnlyList<YamlNode> Read(TextFile file) => new YamlReader(file).ReadDocuments();

    private List<YamlNode> ReadDocuments()
    {
        List<YamlNode> documents = [];
        try
        {
            parser.Consume<StreamStart>();
            while (parser.TryConsume<DocumentStart>(out _))
            {
                documents.Add(ReadNode(1));
                parser.Consume<DocumentEnd>();
            }
        }
        catch (YamlException cause)
        {
            // For a tab, the scanner names an earlier line.
            var from = Math.Max(At(cause.Start).Offset, At(parser.Current?.Start ?? Mark.Empty).Offset);
            var tab = cause.Message.Contains(" tab ", StringComparison.Ordinal) ? TabIndent().Match(file.Content, from) : Match.Empty;
            problems.Add(SyntaxProblem(tab.Success ? new Position(file, tab.Index) : At(cause.Start), cause.Message));
        }
        catch (Exception cause) when (cause is InvalidOperationException or ArgumentException or OverflowException or EndOfStreamException)
        {
            // The scanner gives up in these ways on some unclosed brackets and bad escapes.
            problems.Add(SyntaxProblem(At(parser.Current?.Start ?? Mark.Empty), "a bracket, quote or escape from here on is left open"));
        }
        catch (ProblemException limit)
        {
            problems.AddRange(limit.Problems);
        }

        return problems.Count > 0 ? throw new ProblemException(problems) : documents.FindAll(document => document is not YamlScalar { IsNull: true });
    }

    private YamlNode ReadNode(int depth)
    {
        if (parser.TryConsume<AnchorAlias>(out var alias))
        {
            return Follow(alias, depth);
        }

        var start = parser.Consume<NodeEvent>();
        var (nodesBefore, deepestOutside) = (nodes, deepest);
        deepest = 0;
        Count(At(start.Start), 1, start is Scalar ? depth - 1 : depth);
        var tag = start.Tag.IsEmpty ? "" : start.Tag.Value;
        YamlNode node = start switch
        {
            Scalar scalar => new YamlScalar(PastProperties(scalar), tag, scalar.Value, scalar.Style, At(scalar.End).Offset),
            SequenceStart => new YamlList(At(start.Start), tag, ReadItems(depth)),
            _ => new YamlMap(At(start.Start), tag, ReadEntries(depth)),
        };
        if (node is YamlScalar text && text.End > text.Position.Offset && file.IsGuess(text.Value) && file.IsGuess(file.Content[text.Position.Offset..text.End]))
        {
            problems.Add(node.Position.Problem("this has letters beyond ASCII, and the file is not UTF-8, so Pawl cannot tell which they are.", "Save it as UTF-8."));
        }

        if (!start.Anchor.IsEmpty)
        {
            anchors[start.Anchor.Value] = (node, nodes - nodesBefore, deepest - depth);
        }

        deepest = Math.Max(deepest, deepestOutside);
        return node;
    }

    private YamlNode Follow(AnchorAlias alias, int depth)
    {
        if (anchors.TryGetValue(alias.Value.Value, out var anchor))
        {
            Count(At(alias.Start), anchor.Size, depth + anchor.Height);
            return anchor.Node;
        }

        var name = Printable.Line(alias.Value.Value, 60);
        problems.Add(At(alias.Start).Problem($"*{name} refers to no anchor that ends above it.", $"Define &{name} earlier in this file, or quote the value."));
        return new YamlScalar(At(alias.Start), "", "", ScalarStyle.Plain, At(alias.End).Offset);
    }

    private List<YamlNode> ReadItems(int depth)
    {
        List<YamlNode> items = [];
        while (!parser.TryConsume<SequenceEnd>(out _))
        {
            items.Add(ReadNode(depth + 1));
        }

        return items;
    }

    private OrderedDictionary<string, YamlEntry> ReadEntries(int depth)
    {
        OrderedDictionary<string, YamlEntry> entries = [];
        List<YamlNode> merged = [];
        while (!parser.TryConsume<MappingEnd>(out _))
        {
            var (key, value) = (ReadNode(depth + 1), ReadNode(depth + 1));
            if (key is not YamlScalar name)
            {
                problems.Add(key.Position.Problem($"a key is {key.Kind}.", "Put a value that begins with { or [ in quotes. If the file is a template, fill it in first."));
            }
            else if (name.Style == ScalarStyle.Plain && (name.Value.StartsWith('\u00A0') || name.Value.Contains(":\u00A0", StringComparison.Ordinal)))
            {
                problems.Add(name.Position.Problem("this key is not what it looks like.", "YAML parts words only at ordinary spaces."));
            }
            else if (name is { Value: "<<", Style: ScalarStyle.Plain })
            {
                merged.AddRange(value is YamlList list ? list.Items : [value]);
            }
            else if (!entries.TryAdd(name.Value, new YamlEntry(name, value)))
            {
                problems.Add(name.Position.Problem($"'{Printable.Line(name.Value, 60)}' is already set on line {entries[name.Value].Key.Position.Line}.", "Remove one of the two."));
            }
        }

        problems.AddRange(merged.Where(source => source is not (YamlMap or YamlScalar { IsNull: true }))
            .Select(source => source.Position.Problem($"<< merges maps, but this is {source.Kind}.", "Point it at the anchor of a map.")));
        foreach (var entry in merged.OfType<YamlMap>().SelectMany(source => source.Entries))
        {
            entries.TryAdd(entry.Key.Value, entry);
        }

        return entries;
    }

    private void Count(Position position, int size, int depth)
    {
        (nodes, deepest) = (nodes + size, Math.Max(deepest, depth));
        if (nodes > MostNodes)
        {
            throw new ProblemException(position.Problem("with its aliases expanded, the file passes the limit of one million values.", "Look for aliases that repeat other aliases, or split the file."));
        }

        if (depth > DeepestNesting)
        {
            throw new ProblemException(position.Problem($"values are nested deeper than the limit of {DeepestNesting}.", "Check the brackets and the indentation."));
        }
    }

    // The parser starts a node at its anchor or tag.
    private Position PastProperties(Scalar scalar)
    {
        var (text, offset, end) = (file.Content, At(scalar.Start).Offset, At(scalar.End).Offset);
        while (offset < end && (text[offset] is '&' or '!' or '#' || char.IsWhiteSpace(text[offset])))
        {
            var length = text.AsSpan(offset, end - offset).IndexOfAny(text[offset] == '#' ? "\r\n" : " \t\r\n");
            offset = length < 0 ? end : offset + length + 1;
        }

        return new Position(file, offset);
    }

    private Position At(Mark mark) => new(file, (int)Math.Min(mark.Index, file.Content.Length));

    private static Problem SyntaxProblem(Position position, string message) => position.Problem(
        $"this is not valid YAML: {Printable.Line(message).TrimEnd('.')}.",
        position.File.Content.AsSpan(position.Offset) switch
        {
            _ when message.Contains(" tab ", StringComparison.Ordinal) => "Indent with spaces, not tabs.",
            _ when position.File.Content.IndexOf(":\u00A0", StringComparison.Ordinal) is >= 0 and var colon && colon < position.Offset =>
                $"Line {(position with { Offset = colon }).Line} has a no-break space after its colon; type an ordinary one.",
            ['`', '`', '`', ..] => "Remove the lines of Markdown's code fence.",
            _ when Starred().IsMatch(position.File.Content.Split('\n').ElementAtOrDefault(position.Line - 1) ?? "") => "A pattern or schedule that begins with * needs quotes.",
            _ => "Check the indentation, quotes and brackets here and just above.",
        });

    [GeneratedRegex(@"(^|[:\[,-])[ \t]{0,200}(?<![^ \t\[,])\*(?![A-Za-z_])")]
    private static partial Regex Starred();

    [GeneratedRegex(@"^ *\t", RegexOptions.Multiline)]
    private static partial Regex TabIndent();
}
