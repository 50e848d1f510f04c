namespace Pawl.Updates.Archives;

/// <summary>The values are tar's type flags.</summary>
internal enum EntryKind
{
    File = '0',
    HardLink = '1',
    SymbolicLink = '2',
    Folder = '5',
    Pipe = '6',
}

/// <summary>A stretch of a file that holds data.</summary>
internal readonly record struct Extent(long Offset, long Length);

/// <summary>One member of an archive. Its texts are bytes, one to a letter.</summary>
internal sealed record Entry(string Path, EntryKind Kind, uint Mode, uint User, uint Group, Moment Written, Moment Read)
{
    public string Target { get; init; } = "";

    public long Size { get; init; }

    /// <summary>Null for a file without holes.</summary>
    public IReadOnlyList<Extent>? Sparse { get; init; }

    public IReadOnlyDictionary<string, string> Attributes { get; init; } = System.Collections.ObjectModel.ReadOnlyDictionary<string, string>.Empty;

    public IReadOnlyList<Extent> Extents => Sparse ?? [new Extent(0, Size)];
}
