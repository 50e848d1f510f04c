using System.Text.Json.Nodes;

namespace Pawl.Settings;

/// <summary>Where in a file each key may stand, for one that was put in the wrong map.</summary>
internal static class KeyPlaces
{
    /// <summary>By key, the paths of the maps that have it, such as <c>policies.NAME</c>. The top's is empty.</summary>
    public static ILookup<string, string> Of(JsonObject schema) => Walk(schema, "").ToLookup(each => each.Key, each => each.Path);

    private static IEnumerable<(string Key, string Path)> Walk(JsonNode? schema, string path) => schema is not JsonObject map ? [] :
    [
        .. (map["properties"] as JsonObject ?? []).SelectMany(property => Walk(property.Value, $"{path}.{property.Key}".TrimStart('.')).Prepend((property.Key, path))),
        .. Walk(map["additionalProperties"], path + ".NAME"),
        .. Walk(map["items"], path),
    ];
}
