using System.Text;
using System.Text.Json;

namespace Pawl.Registries;

/// <summary>Reads other people's JSON, where any member may be missing or of another type. Both read as nothing.</summary>
internal static class LooseJson
{
    /// <summary>Null unless the bytes are one JSON document.</summary>
    public static JsonElement? Parse(ReadOnlySpan<byte> bytes)
    {
        try
        {
            return JsonElement.Parse(bytes.StartsWith(Encoding.UTF8.Preamble) ? bytes[3..] : bytes);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>Names match in any letter case, as they do for the Go programs that write and read these documents.</summary>
    public static JsonElement Member(this JsonElement element, string name) =>
        element.Members().LastOrDefault(member => member.Name.Equals(name, StringComparison.OrdinalIgnoreCase)).Value;

    public static IEnumerable<(string Name, JsonElement Value)> Members(this JsonElement element) =>
        element.ValueKind == JsonValueKind.Object ? element.EnumerateObject().Select(member => (Decoded(() => member.Name) ?? "", member.Value)) : [];

    public static IEnumerable<JsonElement> Items(this JsonElement element) => element.ValueKind == JsonValueKind.Array ? element.EnumerateArray() : [];

    /// <summary>Null for an empty string too.</summary>
    public static string? Text(this JsonElement element) =>
        element.ValueKind == JsonValueKind.String && Decoded(element.GetString) is { Length: > 0 } text ? text : null;

    public static string? Text(this JsonElement element, string name) => element.Member(name).Text();

    public static double? Number(this JsonElement element) => element.ValueKind == JsonValueKind.Number && element.TryGetDouble(out var number) ? number : null;

    public static DateTimeOffset? Time(this JsonElement element) =>
        DateTimeOffset.TryParse(element.Text(), System.Globalization.CultureInfo.InvariantCulture, System.Globalization.DateTimeStyles.AssumeUniversal, out var time) ? time : null;

    // The parser lets broken UTF-8 and lone surrogates through, and throws only when they are read.
    private static string? Decoded(Func<string?> read)
    {
        try
        {
            return read();
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }
}
