using System.Globalization;
using System.Text.Json.Nodes;
using Pawl.Text;
using Pawl.Versions;

namespace Pawl.Checks;

/// <summary>A place in inspect's JSON, such as <c>Config/Labels/org.example.version</c> or <c>Config/Env/APP_RELEASE</c>.</summary>
internal static class InspectPath
{
    /// <summary>Gives only what reads as a version, so that a wrong path cannot put a password into a report.</summary>
    public static string? Version(JsonNode root, string path) => StatedVersion.Clean(Find(root, path.Trim('/')).String());

    private static JsonNode? Find(JsonNode? node, string path)
    {
        var (key, rest) = path.Split('/', 2) is [var first, var others] ? (first, others) : (path, null);
        return node switch
        {
            // A label's own name may hold slashes.
            JsonObject members => members[path] ?? (rest is null ? null : Find(members[key], rest)),
            JsonArray items when int.TryParse(key, NumberStyles.None, CultureInfo.InvariantCulture, out var index) =>
                rest is null ? items.ElementAtOrDefault(index) : Find(items.ElementAtOrDefault(index), rest),
            JsonArray items => items.Strings().LastOrDefault(item => item.StartsWith(path + "=", StringComparison.Ordinal))?[(path.Length + 1)..],
            _ => null,
        };
    }
}
