using Microsoft.Win32.SafeHandles;

namespace Pawl.Updates.Archives;

/// <summary>Writes a tree as a tar stream.</summary>
/// <param name="live">The files are in use, so one that changes is no fault.</param>
internal sealed class Packer(Tree tree, Stream archive, bool live)
{
    private readonly byte[] buffer = new byte[256 * 1024];
    private readonly Links linked = new();

    /// <summary>Hears of each file that was written to while it was read.</summary>
    public Action<string>? Changed { get; init; }

    public void Run()
    {
        Append();
        Pax.WriteEnd(archive);
    }

    /// <summary>Leaves the archive open for another tree.</summary>
    public void Append() => tree.Walk(live, Add);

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

    private void Add(Place place, Status seen)
    {
        // A file that is in use may have been replaced since it was seen.
        using var file = seen.Kind == EntryKind.File ? place.Open(0) : null;
        var status = file is null ? seen : place.Look(file);
        var entry = linked.Describe(place, status, file);
        if (entry.Kind == EntryKind.File)
        {
            AddFile(place, file!, status, entry with { Size = status.Size, Sparse = Holes(place, file!, status) });
        }
        else
        {
            Pax.Write(archive, entry);
        }
    }

    private void AddFile(Place place, SafeFileHandle file, Status status, Entry entry)
    {
        Pax.Write(archive, entry);
        foreach (var (offset, length) in entry.Extents)
        {
            for (long done = 0; done < length; done += buffer.Length)
            {
                var part = buffer.AsSpan(0, (int)Math.Min(buffer.Length, length - done));
                Place.Fill(file, part, offset + done);
                archive.Write(part);
                tree.Advance();
            }
        }

        if ((live ? place.Look(file) : place.Look()) is not { } after || (after.Size, after.Written) != (status.Size, status.Written))
        {
            Changed?.Invoke(place.Path);
            _ = live ? 0 : throw new IOException($"something outside the container is writing to {Linux.Readable(place.Path)}");
        }

        Pax.WritePadding(archive, entry.Extents.Sum(extent => extent.Length));
    }
}
