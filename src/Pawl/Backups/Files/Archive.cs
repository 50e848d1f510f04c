using System.Formats.Tar;
using System.IO.Compression;
using Microsoft.Win32.SafeHandles;
using Pawl.Updates.Archives;
using Pawl.Updates.Helpers;

namespace Pawl.Backups.Files;

/// <summary>Reads a <c>.tar.gz</c>: Pawl's own exactly, and another tool's as far as .NET does.</summary>
internal static class Archive
{
    /// <param name="pour">Writes a file's content. It may be called once, or not at all.</param>
    public delegate void Visit(Entry entry, Action<SafeFileHandle> pour);

    public static void Read(string path, Contents contents, Visit visit)
    {
        using var file = File.OpenRead(path);
        Read(file, contents, visit);
    }

    /// <exception cref="InvalidDataException">It is damaged.</exception>
    public static void Read(Stream packed, Contents contents, Visit visit)
    {
        using var unpacked = new GZipStream(packed, CompressionMode.Decompress, leaveOpen: true);
        var head = new byte[512];
        Checked(() => unpacked.ReadAtLeast(head, head.Length));
        var unread = new MemoryStream(head);
        using var whole = new Conduit(buffer => unread.Read(buffer) is > 0 and var count ? count : unpacked.Read(buffer), null);
        (head.AsSpan().StartsWith("PaxHeader\0"u8) ? (Action<Stream, Contents, Visit>)ReadOwn : ReadForeign)(whole, contents, visit);

        // Its own checksum comes last.
        unpacked.CopyTo(Stream.Null);
    }

    /// <summary>A reader of tar meets damage in many ways.</summary>
    public static T Checked<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception cause) when (cause is FormatException or ArgumentException or KeyNotFoundException or OverflowException or IndexOutOfRangeException or EndOfStreamException or NotSupportedException or ZstdSharp.ZstdException)
        {
            throw new InvalidDataException("it is not a whole tar archive", cause);
        }
    }

    private static void ReadOwn(Stream archive, Contents contents, Visit visit)
    {
        while (Checked(() => Pax.Read(archive)) is { } entry)
        {
            var isRead = false;
            visit(entry, file =>
            {
                isRead = true;
                contents.Pour(archive, entry, file);
            });
            if (!isRead)
            {
                contents.Pour(archive, entry, null);
            }

            Pax.SkipPadding(archive, entry.Extents.Sum(extent => extent.Length));
        }
    }

    private static void ReadForeign(Stream archive, Contents contents, Visit visit)
    {
        static string Clean(string name) => Linux.Raw(string.Join('/', name.Split('/').Where(step => step is not ("" or "."))));
        using var reader = new TarReader(archive, leaveOpen: true);
        while (Checked(() => reader.GetNextEntry()) is { } member)
        {
            EntryKind? kind = member.EntryType switch
            {
                TarEntryType.RegularFile or TarEntryType.V7RegularFile or TarEntryType.ContiguousFile => EntryKind.File,
                TarEntryType.Directory => EntryKind.Folder,
                TarEntryType.SymbolicLink => EntryKind.SymbolicLink,
                TarEntryType.HardLink => EntryKind.HardLink,
                TarEntryType.Fifo => EntryKind.Pipe,
                _ => null,
            };
            if (kind is not null && Clean(member.Name) is { Length: > 0 } path)
            {
                var written = Moment.Of((member.ModificationTime - DateTimeOffset.UnixEpoch).Ticks / (decimal)TimeSpan.TicksPerSecond);
                var entry = new Entry(path, kind.Value, (uint)member.Mode, (uint)member.Uid, (uint)member.Gid, written, written)
                {
                    Size = kind == EntryKind.File ? member.Length : 0,
                    Target = kind == EntryKind.HardLink ? Clean(member.LinkName) : Linux.Raw(member.LinkName),
                };
                visit(entry, file => contents.Pour(member.DataStream ?? Stream.Null, entry, file));
            }
        }
    }
}
