using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Text;

namespace Pawl.Dialects;

/// <summary>A <c>pawl.yml</c> in the making. Each value knows the foreign setting that it came from.</summary>
internal sealed partial class Document
{
    private static readonly JsonSerializerOptions Plain = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly Dictionary<JsonNode, string> sources = new(ReferenceEqualityComparer.Instance);

    public JsonObject Root { get; } = [];

    /// <summary>A value that is null sets nothing.</summary>
    /// <param name="path">Such as <c>policies.default.approve</c>.</param>
    /// <param name="source">The variable, flag or key in the tool's own spelling. Null for one of its defaults.</param>
    public void Set(string path, JsonNode? value, string? source = null) => Set(path.Split('.'), value, source);

    /// <summary>For keys that may hold a dot: names of containers, images and registries.</summary>
    public void Set(string[] path, JsonNode? value, string? source = null)
    {
        if (value is not null)
        {
            path[..^1].Aggregate(Root, (map, key) => (JsonObject)(map[key] ??= new JsonObject()))[path[^1]] = From(value, source);
        }
    }

    /// <summary>Appends to a list, such as <c>notify</c>.</summary>
    public void Add(string path, JsonNode item, string? source = null)
    {
        if (Root.At(path.Split('.')) is not JsonArray list)
        {
            Set(path, list = [], source);
        }

        list.Add(From(item, source));
    }

    /// <summary>Gives a value inside a map or list a source of its own.</summary>
    public JsonNode From(JsonNode value, string? source)
    {
        if (source is not null)
        {
            sources[value] = source;
        }

        return value;
    }

    /// <summary>The YAML, line by line, each with its source.</summary>
    public List<(string Text, string? Source)> Lines()
    {
        List<(string, string?)> lines = [];
        void Write(string lead, JsonNode node, int depth, string? inherited)
        {
            var (source, indent) = (sources.GetValueOrDefault(node) ?? inherited, new string(' ', 2 * depth));
            var children = node is JsonArray list ? list.Select(item => (Lead: "-", Node: item)) : node.Members().Select(member => (Lead: Scalar(member.Key) + ":", Node: member.Value));
            var value = node is JsonValue ? node.GetValueKind() == JsonValueKind.String ? Scalar(node.String()) : node.ToJsonString() : null;
            lines.Add((value is null ? indent + lead : $"{indent}{lead} {value}", source));
            foreach (var child in children.Where(child => child.Node is not null))
            {
                Write(child.Lead, child.Node!, depth + 1, source);
            }
        }

        Root.Where(member => member.Value is not null).ToList().ForEach(member => Write(member.Key + ":", member.Value!, 0, null));
        return lines;
    }

    public override string ToString() => Lines().Aggregate(new StringBuilder(), (text, line) =>
        text.Append(line.Text).Append(line.Source is null || line.Text[^1] == ':' ? "\n" : $"  # {Printable.Line(line.Source)}\n")).ToString();

    // JSON's strings are YAML's too, but for the pairs in which JSON writes an emoji.
    private static string Scalar(string text) => Word().IsMatch(text) && !text.Equals("null", StringComparison.OrdinalIgnoreCase) ? text : Escape().Replace(
        JsonValue.Create(text).ToJsonString(Plain),
        match => match.Length == 2 ? match.Value : $"{(char)Convert.ToInt32(match.Groups[1].Value, 16)}{(char)Convert.ToInt32(match.Groups[2].Value, 16)}");

    [GeneratedRegex(@"^[A-Za-z0-9/][A-Za-z0-9_./-]*\z")]
    private static partial Regex Word();

    [GeneratedRegex(@"\\\\|\\u(D[89AB]..)\\u(D[C-F]..)")]
    private static partial Regex Escape();
}
