using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Text;

namespace Pawl.Templates;

/// <summary>A <c>--format</c> as Docker reads it: a line for each row, or after <c>table</c> aligned columns under a header.</summary>
internal sealed partial class RowFormat(Template template, bool isTable)
{
    private const int NarrowestColumn = 10, WidestColumn = 500, Gap = 3;

    /// <summary>Whether a format is a template, and not the name of a built-in one.</summary>
    public static bool IsTemplate(string format) => format.Contains("{{", StringComparison.Ordinal);

    /// <exception cref="ProblemException">With the line and column.</exception>
    public static RowFormat Parse(string format, string name = "--format")
    {
        var table = TablePrefix().Match(format);
        return new RowFormat(Template.ParseTyped(format, name, table.Length), table.Success);
    }

    /// <summary>Every line ends with a line feed. Text in the rows can neither steer a terminal nor begin a line or a column.</summary>
    /// <exception cref="ProblemException">With the line and column.</exception>
    public string Render(IEnumerable<JsonNode?> rows)
    {
        var texts = rows.Select(row => template.Render(Tamed(row)));
        return string.Concat((isTable ? Align(texts.Prepend(Header(template.Nodes))) : texts).Select(line => line + "\n"));
    }

    private static JsonNode? Tamed(JsonNode? node) => Values.Of(node) switch
    {
        string text => Tamed(text),
        JsonArray list => new JsonArray([.. list.Select(Tamed)]),
        JsonObject map => new JsonObject(map.Select(entry => KeyValuePair.Create(Tamed(entry.Key), Tamed(entry.Value))).DistinctBy(entry => entry.Key)),
        _ => node?.DeepClone(),
    };

    private static string Tamed(string text) => Printable.Text(text).Replace('\t', ' ').Replace('\n', ' ');

    private static IEnumerable<string> Align(IEnumerable<string> texts)
    {
        static int Width(string cell) => new System.Globalization.StringInfo(cell).LengthInTextElements;
        var lines = texts.SelectMany(text => text.Split('\n')).Select(line => line.Split('\t')).ToList();
        var widths = lines.SelectMany(cells => cells[..^1].Index()).GroupBy(cell => cell.Index, cell => Width(cell.Item))
            .ToDictionary(column => column.Key, column => Math.Clamp(column.Max() + Gap, NarrowestColumn, WidestColumn));
        return lines.Select(cells => string.Concat(cells[..^1].Select((cell, i) => cell + new string(' ', Math.Max(Gap, widths[i] - Width(cell)))).Append(cells[^1])).TrimEnd(' '));
    }

    // Each action is headed by the first field that it reads, so a table with no rows has its header too.
    private static string Header(List<Node> nodes) => string.Concat(nodes.Select(node => node switch
    {
        Node.Literal literal => literal.Text,
        Node.Action { Pipeline: { Slots: [], Commands: [[Term.Function { Name: "printf" }, Term.Constant { Value: string format }, ..]] } pipeline } when format.Contains('\t') =>
            string.Join('\t', pipeline.Commands[0].Skip(2).Select(Heading)),
        Node.Action { Pipeline.Slots: [] } action => Heading(action.Pipeline),
        Node.Branch branch when Header(branch.Body) is var inner => inner.Contains('\t') ? inner : Heading(branch.Pipeline),
        _ => "",
    }));

    private static string Heading(Term term) => term switch
    {
        Term.Field { Name: "Format" } call => Heading(call.Owner),
        Term.Field field => WordBreak().Replace(field.Name, " ").ToUpperInvariant(),
        Pipeline { Commands: [[Term.Field { Name: "Label" }, Term.Constant { Value: string key }], ..] } => key.Split('.')[^1].Replace('-', ' ').ToUpperInvariant(),
        Pipeline pipeline => pipeline.Commands.SelectMany(command => command).Select(Heading).FirstOrDefault(heading => heading.Length > 0, ""),
        _ => "",
    };

    [GeneratedRegex(@"^\s*table(?: +|(?=\{\{))")]
    private static partial Regex TablePrefix();

    [GeneratedRegex("_|(?<=[a-z0-9])(?=[A-Z])")]
    private static partial Regex WordBreak();
}
