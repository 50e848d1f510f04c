using System.Text.Json.Serialization;

namespace Pawl.Updates.Helpers;

internal enum JobKind
{
    /// <summary>Only answer.</summary>
    Greet,

    /// <summary>Count the data, and what has changed in it.</summary>
    Measure,

    /// <summary>Pack the data while it is in use, and keep only the size.</summary>
    Rehearse,

    Pack,
    Unpack,
    Probe,
}

/// <summary>What a helper is asked to do: the first line of its input. Both ends are the same program, so this is not stored data.</summary>
internal sealed record Job(JobKind Kind)
{
    /// <summary>Where the data is mounted in the helper.</summary>
    public const string DataPath = "/pawl-data";

    public IReadOnlyList<string>? Skips { get; init; }

    /// <summary>For <see cref="JobKind.Pack"/>: the data is in use, so a file that changes is counted, and is no fault.</summary>
    public bool IsLive { get; init; }

    /// <summary>The length of the archive that follows.</summary>
    public long Bytes { get; init; }

    /// <summary>Count what has changed since this time on the engine's clock, in seconds.</summary>
    public decimal? Since { get; init; }

    public string? Probe { get; init; }

    public IReadOnlyList<string>? Addresses { get; init; }

    public TimeSpan Timeout { get; init; }
}

/// <summary>A helper's last word.</summary>
internal sealed record Report
{
    public string? Fault { get; init; }

    /// <summary>Of the data, or of its archive.</summary>
    public long Bytes { get; init; }

    public uint Check { get; init; }

    /// <summary>The engine's clock, in seconds.</summary>
    public decimal Clock { get; init; }

    public long Files { get; init; }

    public IReadOnlyList<string>? Examples { get; init; }

    /// <summary>The other file systems inside the data.</summary>
    public IReadOnlyList<string>? Mounts { get; init; }

    /// <summary>The mount is a socket, a device or a pipe.</summary>
    public bool IsSpecial { get; init; }

    public bool IsHalfRestored { get; init; }
}

/// <summary>A helper's output is a series of frames: this byte, a length of four bytes, and the content.</summary>
internal enum Frame : byte
{
    Data = 1,
    Progress,
    Report,
}

[JsonSerializable(typeof(Job))]
[JsonSerializable(typeof(Report))]
internal sealed partial class HelperJson : JsonSerializerContext;
