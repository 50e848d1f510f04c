using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>An image in the engine's store.</summary>
internal sealed class LocalImage(JsonObject raw)
{
    public JsonObject Raw => raw;

    /// <summary>The config's digest in the classic store; in the containerd store, the digest of what the tag pointed at.</summary>
    public string Id { get; } = NormalId(raw.String("Id"));

    public JsonNode? Config => raw.At("Config");

    public IReadOnlyDictionary<string, string> Labels { get; } = raw.StringMap("Config", "Labels");

    public Platform Platform => Platform.Of(raw.String("Os"), raw.String("Architecture"), raw.String("Variant"));

    public IReadOnlyList<string> Tags => raw.Strings("RepoTags");

    /// <summary>Each <c>repository@digest</c> that it was pulled or pushed as.</summary>
    public IEnumerable<ImageReference> Origins =>
        raw.Strings("RepoDigests").Select(text => ImageReference.TryParse(text, out var origin, out _) ? origin : null).OfType<ImageReference>();

    /// <summary>Podman leaves the algorithm off in places.</summary>
    public static string NormalId(string id) => id.Length == 0 || id.Contains(':', StringComparison.Ordinal) ? id : "sha256:" + id;
}
