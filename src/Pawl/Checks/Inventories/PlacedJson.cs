using System.Text;
using System.Text.Json;
using Pawl.Text;
using Pawl.Yaml;
using YamlDotNet.Core;

namespace Pawl.Checks.Inventories;

/// <summary>Reads JSON into nodes that know their place. The YAML reader would refuse documents that simply follow each other.</summary>
internal sealed class PlacedJson(TextFile file)
{
    private static readonly JsonReaderOptions Lenient = new()
    {
        AllowMultipleValues = true,
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        MaxDepth = YamlReader.DeepestNesting + 1,
    };

    // Files that were joined keep their byte-order marks.
    private readonly byte[] bytes = Encoding.UTF8.GetBytes(file.Content.Replace('\uFEFF', ' '));
    private (int Bytes, int Characters) passed;
    private int nodes;

    public static List<YamlNode> Read(TextFile file) => new PlacedJson(file).ReadDocuments();

    private List<YamlNode> ReadDocuments()
    {
        var reader = new Utf8JsonReader(bytes, Lenient);
        List<YamlNode> documents = [];
        try
        {
            while (reader.Read())
            {
                documents.Add(ReadNode(ref reader));
            }

            return documents;
        }
        catch (Exception cause) when (cause is JsonException or InvalidOperationException)
        {
            var place = At(cause is JsonException { LineNumber: { } line, BytePositionInLine: { } column } ? StartOf(line) + column : reader.TokenStartIndex);
            throw new ProblemException(place.Problem(
                file.Content.AsSpan(place.Offset).IsWhiteSpace() ? "the JSON breaks off here." : "this is not valid JSON.", "Check that the file was copied whole, or write it again with 'pawl inventory'."));
        }
    }

    private YamlNode ReadNode(ref Utf8JsonReader reader)
    {
        var place = At(reader.TokenStartIndex);
        if (++nodes > YamlReader.MostNodes || reader.CurrentDepth >= YamlReader.DeepestNesting)
        {
            throw new ProblemException(place.Problem($"the file passes the limit of one million values, nested {YamlReader.DeepestNesting} deep.", "Check that it is the right file, or split it."));
        }

        switch (reader.TokenType)
        {
            case JsonTokenType.StartArray:
                List<YamlNode> items = [];
                while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                {
                    items.Add(ReadNode(ref reader));
                }

                return new YamlList(place, "", items);
            case JsonTokenType.StartObject:
                OrderedDictionary<string, YamlEntry> entries = [];
                while (reader.Read() && reader.TokenType != JsonTokenType.EndObject)
                {
                    var key = (YamlScalar)ReadNode(ref reader);
                    if (reader.Read() && !entries.TryAdd(key.Value, new YamlEntry(key, ReadNode(ref reader))))
                    {
                        throw new ProblemException(key.Position.Problem($"'{Printable.Line(key.Value, 60)}' is set twice.", "Remove one of the two."));
                    }
                }

                return new YamlMap(place, "", entries);
            case JsonTokenType.String or JsonTokenType.PropertyName:
                return new YamlScalar(place, "", reader.GetString()!, ScalarStyle.DoubleQuoted, At(reader.BytesConsumed).Offset);
            default:
                return new YamlScalar(place, "", Encoding.UTF8.GetString(reader.ValueSpan), ScalarStyle.Plain, At(reader.BytesConsumed).Offset);
        }
    }

    private int StartOf(long line)
    {
        var start = 0;
        for (; line > 0; line--)
        {
            start = Array.IndexOf(bytes, (byte)'\n', start) + 1;
        }

        return start;
    }

    private Position At(long offset)
    {
        var end = (int)Math.Clamp(offset, passed.Bytes, bytes.Length);
        passed = (end, passed.Characters + Encoding.UTF8.GetCharCount(bytes, passed.Bytes, end - passed.Bytes));
        return new Position(file, Math.Min(passed.Characters, file.Content.Length));
    }
}
