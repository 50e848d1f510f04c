using System.Text.Json;
using Pawl.Images;

namespace Pawl.Registries;

/// <summary>An index, which has children, or the manifest of one image, which has a config.</summary>
internal sealed record Manifest(IReadOnlyList<(Digest Digest, Platform? Platform)>? Children, Digest? Config)
{
    /// <summary>With a type missing, registries answer with another digest or a 404.</summary>
    public const string Accept = "application/vnd.oci.image.index.v1+json, application/vnd.docker.distribution.manifest.list.v2+json, "
        + "application/vnd.oci.image.manifest.v1+json, application/vnd.docker.distribution.manifest.v2+json";

    /// <summary>Null for anything else, the retired schema 1 included.</summary>
    public static Manifest? From(JsonElement document)
    {
        if (document.Member("manifests") is not { ValueKind: JsonValueKind.Array } entries)
        {
            return Digest.TryParse(document.Member("config").Text("digest"), out var config) ? new Manifest(null, config) : null;
        }

        List<(Digest, Platform?)> children = [];
        foreach (var entry in entries.Items())
        {
            var isAttestation = entry.Member("annotations").Text("vnd.docker.reference.type") is not null;
            if (!isAttestation && Digest.TryParse(entry.Text("digest"), out var digest))
            {
                children.Add((digest, PlatformOf(entry.Member("platform"))));
            }
        }

        return new Manifest(children, null);
    }

    public static Platform? PlatformOf(JsonElement element) =>
        element.Text("architecture") is { } architecture ? Platform.Of(element.Text("os") ?? "linux", architecture, element.Text("variant")) : null;

    /// <summary>The child that an engine would pull. One that names no platform suits any, and comes last.</summary>
    public Digest? ChildFor(Platform platform) => platform.Runnable().Append(null)
        .SelectMany(runnable => (Children ?? []).Where(child => child.Platform == runnable))
        .Select(child => child.Digest)
        .FirstOrDefault();
}
