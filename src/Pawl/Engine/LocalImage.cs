using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>An image in the engine's store.</summary>
internal sealed class LocalImage(JsonObject raw)
{
    private readonly HeldJson json = new(raw);

    public JsonObject Raw => json.Value;

    /// <summary>The config's digest in the classic store; in the containerd store, the digest of what the tag pointed at.</summary>
    public string Id { get; } = NormalId(raw.String("Id"));

    public JsonNode? Config => Raw.At("Config");

    public IReadOnlyDictionary<string, string> Labels { get; } = raw.StringMap("Config", "Labels");

    public Platform Platform => Platform.Of(Raw.String("Os"), Raw.String("Architecture"), Raw.String("Variant"));

    /// <summary>The containerd store may list a name that was pulled by digest among them, which is no tag.</summary>
    public IReadOnlyList<string> Tags => [.. Raw.Strings("RepoTags").Where(tag => !tag.Contains('@', StringComparison.Ordinal))];

    /// <summary>Each <c>repository@digest</c> that it was pulled or pushed as.</summary>
    public IEnumerable<ImageReference> Origins =>
        Raw.Strings("RepoDigests").Select(text => ImageReference.TryParse(text, out var origin, out _) ? origin : null).OfType<ImageReference>();

    /// <summary>The digest of a platform's manifest, where the engine was asked for its manifests and keeps them.</summary>
    public string? ManifestFor(Platform platform) => Raw.Objects("Manifests")
        .Where(manifest => manifest.At("ImageData", "Platform") is { } its && Platform.Of(its.String("os"), its.String("architecture"), its.String("variant")) == platform)
        .Select(manifest => manifest.String("ID"))
        .FirstOrDefault();

    /// <summary>For one of many: see <see cref="HeldJson"/>.</summary>
    public LocalImage Packed()
    {
        json.Pack();
        return this;
    }

    /// <summary>Podman leaves the algorithm off in places.</summary>
    public static string NormalId(string id) => id.Length == 0 || id.Contains(':', StringComparison.Ordinal) ? id : "sha256:" + id;
}
