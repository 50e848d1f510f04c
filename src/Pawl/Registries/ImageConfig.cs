using System.Text.Json;
using Pawl.Images;

namespace Pawl.Registries;

/// <param name="Env">Each as <c>NAME=value</c>.</param>
/// <param name="Created">What the builder wrote. Null where it wrote nothing, or one of the fixed dates of reproducible builds.</param>
internal sealed record ImageConfig(IReadOnlyDictionary<string, string> Labels, IReadOnlyList<string> Env, DateTimeOffset? Created, Platform? Platform)
{
    private const int FirstYearOfDocker = 2013;

    /// <summary>All that it sets for a container, as JSON.</summary>
    public string Settings { get; init; } = "{}";

    public static ImageConfig From(JsonElement document)
    {
        var settings = document.Member("config");
        var labels = new Dictionary<string, string>();
        foreach (var (name, value) in settings.Member("Labels").Members())
        {
            labels[name] = value.Text() ?? "";
        }

        return new ImageConfig(
            labels,
            [.. settings.Member("Env").Items().Select(item => item.Text()).OfType<string>()],
            document.Member("created").Time() is { Year: >= FirstYearOfDocker } created ? created : null,
            Manifest.PlatformOf(document))
        {
            Settings = settings is { ValueKind: JsonValueKind.Object } stated ? stated.GetRawText() : "{}",
        };
    }
}
