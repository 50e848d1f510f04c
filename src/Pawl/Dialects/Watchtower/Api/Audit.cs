using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Policies;

namespace Pawl.Dialects.Watchtower.Api;

/// <summary>Containers by what their <c>enable</c> label says.</summary>
internal static class Audit
{
    public const string Unmanaged = "unmanaged";

    public static IReadOnlyList<string> Statuses { get; } = ["managed", "excluded", Unmanaged, "infrastructure"];

    public static string StatusOf(string image, IReadOnlyDictionary<string, string> labels) =>
        Knobs.Truth(labels.GetValueOrDefault(WatchtowerLabels.Prefix + "enable") ?? labels.GetValueOrDefault(Selection.EnableLabel, "")) is { } enabled ? Statuses[enabled ? 0 : 1]
        : Starts(image.Replace("docker.io/", "", StringComparison.Ordinal), "moby/buildkit", "docker/desktop-") || labels.Keys.Any(key => Starts(key, "com.docker.buildx.", "com.docker.desktop.")) ? Statuses[3]
        : Unmanaged;

    public static JsonObject Of(IEnumerable<Container> containers, string now)
    {
        var rows = containers.OrderBy(container => container.Name, StringComparer.Ordinal).Select(container => (Container: container, Status: StatusOf(container.Image, container.Labels))).ToList();
        return new JsonObject
        {
            ["generated_at"] = now,
            ["summary"] = new JsonObject([.. Statuses.Select(status => KeyValuePair.Create(status, (JsonNode?)rows.Count(row => row.Status == status))), new("total", rows.Count)]),
            ["containers"] = new JsonArray([.. rows.Select(row => new JsonObject { ["name"] = "/" + row.Container.Name, ["image"] = row.Container.Image, ["status"] = row.Status })]),
        };
    }

    private static bool Starts(string text, params string[] prefixes) => prefixes.Any(prefix => text.StartsWith(prefix, StringComparison.Ordinal));
}
