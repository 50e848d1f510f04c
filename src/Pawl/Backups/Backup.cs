using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Pawl.Text;

namespace Pawl.Backups;

internal enum BackupKind
{
    Configs,
    Secrets,
    Data,
}

/// <summary>An archive or a folder in <c>BACKUP_ROOT</c>.</summary>
internal sealed record Backup(BackupKind Kind, string Name, string Path, DateTimeOffset TakenAt)
{
    public const string Checksum = ".sha256";

    /// <summary>Null where no record tells, as for data that another tool has copied.</summary>
    public long? Bytes { get; init; }

    /// <summary>Whose data folders it holds.</summary>
    public IReadOnlyList<string> Stacks { get; init; } = [];

    public IReadOnlyList<SavedVolume> Volumes { get; init; } = [];

    /// <summary>The stacks that it should have held, and does not.</summary>
    public IReadOnlyList<string> LeftOut { get; init; } = [];

    /// <summary>Its checksums, which are written last.</summary>
    public string SealPath => Kind == BackupKind.Data ? System.IO.Path.Combine(Path, Files.Manifest.FileName) : Path + Checksum;

    /// <summary>It has checksums. Only a verification says whether they hold.</summary>
    public bool IsSealed => File.Exists(SealPath) && System.IO.Path.Exists(Path);

    public string Word => Kind.ToString().ToLowerInvariant();

    public JsonObject ToJson() => new()
    {
        ["name"] = Name,
        ["kind"] = Word,
        ["path"] = Path,
        ["time"] = $"{TakenAt.UtcDateTime:s}Z",
        ["bytes"] = Bytes,
        ["sealed"] = IsSealed,
        ["stacks"] = Stacks.ToJsonArray(),
        ["volumes"] = Volumes.Select(volume => volume.Name).ToJsonArray(),
        ["left_out"] = LeftOut.ToJsonArray(),
    };
}

/// <param name="IsPlain">The local driver made it with no options, so Pawl can make it again. Options may hold passwords, and are not kept.</param>
internal sealed record SavedVolume(string Name, string Stack, bool IsPlain, IReadOnlyDictionary<string, string> Labels);

/// <summary>A data backup's <c>.pawl/backup.json</c>. Later releases must read it: fields may be added.</summary>
/// <param name="SharedBytes">The part of <paramref name="Bytes"/> that an earlier backup holds too.</param>
internal sealed record DataRecord(int Format, DateTimeOffset TakenAt, IReadOnlyList<string> Stacks, IReadOnlyList<SavedVolume> Volumes, IReadOnlyList<string> LeftOut, long Files, long Bytes, long SharedBytes)
{
    public const int CurrentFormat = 1;
    public const string Folder = ".pawl", VolumesFolder = ".volumes", Path = Folder + "/backup.json";

    public static string IndexOf(string stack) => $"{Folder}/{stack}.index";

    public static string ArchiveOf(string volume) => $"{VolumesFolder}/{volume}.tar.zst";
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, WriteIndented = true, RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(DataRecord))]
[JsonSerializable(typeof(Live.Stoppage))]
internal sealed partial class BackupJson : JsonSerializerContext;
