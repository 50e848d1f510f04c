using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Templates;

/// <summary>A template's values are null, bool, long, double, string, <see cref="JsonArray"/> and <see cref="JsonObject"/>.</summary>
internal static class Values
{
    public static object? Of(JsonNode? node) => node?.GetValueKind() switch
    {
        null or JsonValueKind.Null => null,
        JsonValueKind.True => true,
        JsonValueKind.False => false,
        JsonValueKind.String => node.AsValue().TryGetValue<string>(out var text) ? text : JsonNode.Parse(node.ToJsonString())!.GetValue<string>(),
        JsonValueKind.Number when long.TryParse(node.ToJsonString(), CultureInfo.InvariantCulture, out var whole) => whole,
        JsonValueKind.Number => double.Parse(node.ToJsonString(), CultureInfo.InvariantCulture),
        _ => (object)node, // Without the cast, every arm would become a JsonNode.
    };

    public static bool IsTrue(object? value) => value is not (null or false or 0L or 0.0 or "" or JsonArray { Count: 0 } or JsonObject { Count: 0 });

    public static string Kind(object? value) =>
        value switch { null => "nothing", bool => "a boolean", long or double => "a number", string => "text", JsonArray => "a list", _ => "an object" };

    /// <summary>As Go prints it, except that null is blank.</summary>
    public static string Show(object? value) => value switch
    {
        null => "",
        string text => text,
        bool flag => flag ? "true" : "false",
        JsonArray list => $"[{Join(list.Select(item => Show(Of(item))), " ")}]",

        // As a Go value with a String method.
        JsonObject map when map["String"] is JsonValue own => Show(Of(own)),
        JsonObject map => $"map[{Join(Sorted(map).Select(entry => $"{entry.Key}:{Show(entry.Value)}"), " ")}]",
        _ => ((IFormattable)value).ToString(null, CultureInfo.InvariantCulture).ToLowerInvariant(),
    };

    public static string Json(object? value)
    {
        var node = value switch { bool flag => (JsonNode)flag, long whole => (JsonNode)whole, double real => (JsonNode)real, string text => (JsonNode)text, _ => (JsonNode?)value };
        using var bytes = new MemoryStream();
        using (var writer = new Utf8JsonWriter(bytes, new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            node?.WriteTo(writer);
        }

        return node is null ? "null" : Encoding.UTF8.GetString(bytes.ToArray());
    }

    /// <summary>Stops at the limit of a template's output, before the memory is spent.</summary>
    public static string Join(IEnumerable<string> parts, string separator = "")
    {
        var (joined, gap) = (new StringBuilder(), "");
        foreach (var part in parts)
        {
            gap = joined.Append(gap).Append(part).Length > Template.LargestOutput ? throw TooLarge() : separator;
        }

        return joined.ToString();
    }

    public static TemplateFault TooLarge() => new("the output passes the limit of 1 MiB", "Print less.");

    public static IEnumerable<(object? Key, object? Value)> Sorted(JsonObject map) => map.OrderBy(entry => entry.Key, StringComparer.Ordinal).Select(entry => ((object?)entry.Key, Of(entry.Value)));

    /// <summary>
    /// <c>.ImageId</c> finds <c>imageId</c> or <c>image_id</c>. As in Go, a missing field is an error and a missing key is
    /// nothing; here a capital tells the two apart.
    /// </summary>
    public static object? Field(object? owner, string name)
    {
        static string Bare(string key) => key.Replace("_", "", StringComparison.Ordinal).ToUpperInvariant();
        if (owner is string id && name == "ShortID")
        {
            return string.Concat(id.Split(':')[^1].Take(12));
        }

        if (owner is not JsonObject map)
        {
            return owner is null ? null : throw new TemplateFault($"{Kind(owner)} has no field {name}", "Inside range and with, the dot is the item; $ is the whole.");
        }

        var key = map.ContainsKey(name) ? name : map.Select(entry => entry.Key).FirstOrDefault(known => Bare(known) == Bare(name));
        if (key is not null || !char.IsUpper(name[0]))
        {
            return key is null ? null : Of(map[key]);
        }

        List<string> fields = [.. map.Select(entry => entry.Key).Where(known => known.Length > 0).Select(known => $".{char.ToUpperInvariant(known[0])}{known[1..]}")];
        throw new TemplateFault($"there is no field .{name}", Spelling.Nearest("." + name, fields) is { } near ? $"Did you mean {near}?" : $"The fields are: {string.Join(' ', fields)}.");
    }

    /// <summary>Null counts as the other side's zero, as an unset Go field would.</summary>
    public static int Compare(object? left, object? right) => (left, right) switch
    {
        (null, null) => 0,
        (null, long or double) => Compare(0L, right),
        (null, _) => IsTrue(right) ? -1 : 0,
        (_, null) => -Compare(right, left),
        (string one, string other) => string.CompareOrdinal(one, other),
        (bool one, bool other) => one.CompareTo(other),
        (long one, long other) => one.CompareTo(other),
        (long or double, long or double) => Convert.ToDouble(left, CultureInfo.InvariantCulture).CompareTo(Convert.ToDouble(right, CultureInfo.InvariantCulture)),
        _ => throw new TemplateFault($"{Kind(left)} can't be compared with {Kind(right)}", "Quote text, and leave numbers and booleans bare."),
    };
}
