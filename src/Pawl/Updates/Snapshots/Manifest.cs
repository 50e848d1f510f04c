using System.Text.Json.Serialization;

namespace Pawl.Updates.Snapshots;

/// <summary>A snapshot's <c>manifest.json</c>. Later releases must read it.</summary>
internal sealed record Manifest(int Format, string Container, string Image, DateTimeOffset TakenAt, IReadOnlyList<Part> Parts)
{
    public const int CurrentFormat = 1;
    public const string FileName = "manifest.json";
}

/// <summary>One mount's archive.</summary>
/// <param name="Clock">When it was written, in seconds on the engine's clock, which is the one that stamps the files.</param>
internal sealed record Part(DataMount Mount, string File, long Bytes, string Sha256, decimal Clock);

/// <summary>A whole snapshot on disk.</summary>
internal sealed record Snapshot(string Id, string Folder, DateTimeOffset TakenAt, IReadOnlyList<Part> Parts)
{
    /// <summary>What it takes on disk.</summary>
    public long Bytes => Parts.Sum(part => part.Bytes);

    public IReadOnlyList<DataMount> Mounts => [.. Parts.Select(part => part.Mount)];

    public string PathOf(Part part) => Path.Combine(Folder, Path.GetFileName(part.File));
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, WriteIndented = true, RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(Manifest))]
internal sealed partial class SnapshotJson : JsonSerializerContext;
