using System.Collections.Concurrent;
using System.Text.Json;
using Pawl.Images;

namespace Pawl.Tests.Support;

/// <summary>What a <see cref="StandInRegistry"/> holds. Its images have no layers unless <see cref="Add"/> is given real ones.</summary>
internal sealed class StandInImages
{
    public const string IndexType = "application/vnd.oci.image.index.v1+json";
    public const string ManifestType = "application/vnd.docker.distribution.manifest.v2+json";

    private readonly List<(string Path, string Tag, Digest Digest)> tags = [];

    public ConcurrentDictionary<Digest, (string Type, byte[] Bytes)> Content { get; } = new();

    /// <summary>Publishes an image for one platform. The same arguments give the same digest.</summary>
    public Digest Push(string path, string tag, string build = "1", IReadOnlyDictionary<string, string>? labels = null, string[]? env = null, string created = "2026-01-02T03:04:05Z") =>
        Tag(path, tag, Image($"{path}:{tag} {build}", "linux/amd64", labels, env, created));

    /// <summary>Publishes an index, with an attestation as BuildKit adds one. A child changes only when its build does.</summary>
    public Digest PushIndex(string path, string tag, params (string Platform, string Build)[] children) => Tag(path, tag, AddJson(IndexType, new
    {
        schemaVersion = 2,
        mediaType = IndexType,
        manifests = children.Prepend((Platform: "unknown/unknown", Build: "attestation")).Select(child => new
        {
            mediaType = ManifestType,
            digest = Image($"{path} {child.Build}", child.Platform).ToString(),
            platform = child.Platform.Split('/') is var parts ? new { os = parts[0], architecture = parts[1], variant = parts.ElementAtOrDefault(2) } : null,
        }),
    }));

    /// <summary>Gives one image many tags.</summary>
    public void PushTags(string path, IEnumerable<string> names)
    {
        var digest = Image(path, "linux/amd64");
        lock (tags)
        {
            tags.AddRange(names.Select(name => (path, name, digest)));
        }
    }

    public Digest Tag(string path, string tag, Digest digest)
    {
        lock (tags)
        {
            tags.RemoveAll(entry => entry.Path == path && entry.Tag == tag);
            tags.Add((path, tag, digest));
            return digest;
        }
    }

    public Digest Add(string type, byte[] bytes)
    {
        Content[Digest.Of(bytes)] = (type, bytes);
        return Digest.Of(bytes);
    }

    /// <summary>In the order of their pushes.</summary>
    public List<(string Tag, Digest Digest)> TagsOf(string path)
    {
        lock (tags)
        {
            return [.. tags.Where(entry => entry.Path == path).Select(entry => (entry.Tag, entry.Digest))];
        }
    }

    private Digest AddJson(string type, object document) => Add(type, JsonSerializer.SerializeToUtf8Bytes(document));

    private Digest Image(string comment, string platform, IReadOnlyDictionary<string, string>? labels = null, string[]? env = null, string created = "2026-01-02T03:04:05Z")
    {
        var parts = platform.Split('/');
        var config = AddJson("application/octet-stream", new
        {
            os = parts[0],
            architecture = parts[1],
            variant = parts.ElementAtOrDefault(2),
            created,
            comment,
            config = new { Labels = labels, Env = env },
            rootfs = new { type = "layers", diff_ids = Array.Empty<string>() },
        });
        return AddJson(ManifestType, new
        {
            schemaVersion = 2,
            mediaType = ManifestType,
            config = new { mediaType = "application/vnd.docker.container.image.v1+json", size = Content[config].Bytes.Length, digest = config.ToString() },
            layers = Array.Empty<string>(),
        });
    }
}
