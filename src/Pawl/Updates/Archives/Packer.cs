using Microsoft.Win32.SafeHandles;

namespace Pawl.Updates.Archives;

/// <summary>Writes a tree as a tar stream.</summary>
/// <param name="live">The files are in use, and only the archive's size matters.</param>
internal sealed class Packer(Tree tree, Stream archive, bool live)
{
    private readonly byte[] buffer = new byte[256 * 1024];
    private readonly Dictionary<(ulong Device, ulong Inode), (string Path, uint Unseen)> linked = [];

    public void Run()
    {
        tree.Walk(live, Add);
        Pax.WriteEnd(archive);
    }

    /// <summary>Where a file with holes has data; null for any other.</summary>
    public static List<Extent>? Holes(Place place, SafeFileHandle file, Status status)
    {
        if (status.Blocks * 512 >= status.Size)
        {
            return null;
        }

        var extents = new List<Extent>();
        for (long at = 0; at < status.Size;)
        {
            var start = Linux.lseek(Place.Descriptor(file), at, Linux.SeekData);
            if (start < 0 && Linux.Error != Linux.NoMoreData)
            {
                return null;
            }

            if (start < 0 || start >= status.Size)
            {
                break;
            }

            at = Math.Min(status.Size, place.Must(Linux.lseek(Place.Descriptor(file), start, Linux.SeekHole), "read"));
            extents.Add(new Extent(start, at - start));
        }

        // An empty last extent is what gives tar the file's length.
        return extents is [{ Offset: 0 } only] && only.Length == status.Size ? null : [.. extents, new Extent(status.Size, 0)];
    }

    private void Add(Place place, Status status)
    {
        var entry = new Entry(place.Path, status.Kind!.Value, status.Mode, status.User, status.Group, status.Written, status.Read) { Attributes = place.Attributes() };
        if (EarlierName(place, status) is { } first)
        {
            Pax.Write(archive, entry with { Kind = EntryKind.HardLink, Target = first });
        }
        else if (entry.Kind == EntryKind.File)
        {
            AddFile(place, status, entry);
        }
        else
        {
            Pax.Write(archive, entry.Kind == EntryKind.SymbolicLink ? entry with { Target = place.LinkTarget() } : entry);
        }
    }

    private string? EarlierName(Place place, Status status)
    {
        if (status.Links < 2 || status.Kind == EntryKind.Folder)
        {
            return null;
        }

        var seen = linked.Remove((status.Device, status.Inode), out var known);
        var (path, unseen) = seen ? known : (place.Path, status.Links);
        if (unseen > 1)
        {
            linked[(status.Device, status.Inode)] = (path, unseen - 1);
        }

        return seen ? path : null;
    }

    private void AddFile(Place place, Status status, Entry entry)
    {
        using var file = place.Open(0);
        entry = entry with { Size = status.Size, Sparse = Holes(place, file, status) };
        Pax.Write(archive, entry);
        foreach (var (offset, length) in entry.Extents)
        {
            for (long done = 0, count = 1; done < length && count > 0; done += count)
            {
                count = RandomAccess.Read(file, buffer.AsSpan(0, (int)Math.Min(buffer.Length, length - done)), offset + done);
                archive.Write(buffer, 0, count > 0 || live ? (int)count : throw Changing(place));
                tree.Advance();
            }
        }

        if (!live && (place.Look() is not { } after || (after.Size, after.Written) != (status.Size, status.Written)))
        {
            throw Changing(place);
        }

        Pax.WritePadding(archive, entry.Extents.Sum(extent => extent.Length));
    }

    private static IOException Changing(Place place) => new($"something outside the container is writing to {Linux.Readable(place.Path)}");
}
