using System.Security.Cryptography;
using Microsoft.Win32.SafeHandles;
using Pawl.Updates.Archives;

namespace Pawl.Backups.Files;

/// <summary>Reads files block by block, with the same buffers for all. Each answer is a SHA-256, in hex.</summary>
internal sealed class Contents(CancellationToken ct) : IDisposable
{
    private const int Block = 256 * 1024, StartWriting = 2;
    private const long Stride = 8 << 20;

    private readonly byte[] buffer = new byte[Block], other = new byte[Block];
    private readonly IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private bool isBegun;

    public string Hash(string path) => Hash(Trees.At(Compose.Posix.RealPath(path)));

    public string Hash(Place place)
    {
        using var file = place.Open(0);
        return Copy(place, file, place.Look(file), null);
    }

    /// <summary>Holes stay holes. The hash is of what was written, whatever happens to the source meanwhile.</summary>
    public string Copy(Place place, SafeFileHandle source, Status status, SafeFileHandle? target)
    {
        var (holes, at) = (Packer.Holes(place, source, status), 0L);
        Begin();
        foreach (var (offset, length) in holes ?? [new Extent(0, status.Size)])
        {
            for (; at < offset; at += Part(other, offset - at).Length)
            {
                var zeros = Part(other, offset - at);
                zeros.Clear();
                hash.AppendData(zeros);
            }

            for (var flushed = at; at < offset + length;)
            {
                var part = Part(buffer, offset + length - at);
                Place.Fill(source, part, at);
                hash.AppendData(part);
                if (target is not null)
                {
                    RandomAccess.Write(target, part, at);
                }

                at += part.Length;

                // The disk works while the next blocks are hashed, and not only in the flush at the end.
                if (target is not null && (at - flushed >= Stride || (at == offset + length && at - flushed >= Block)))
                {
                    _ = Linux.sync_file_range(Place.Descriptor(target), flushed, at - flushed, StartWriting);
                    flushed = at;
                }
            }
        }

        if (holes is not null && target is not null)
        {
            RandomAccess.SetLength(target, status.Size);
        }

        return End();
    }

    /// <summary>Null unless two files of this size are the same, byte for byte.</summary>
    public string? Compare(SafeFileHandle one, SafeFileHandle two, long size)
    {
        Begin();
        for (long at = 0; at < size; at += Block)
        {
            Span<byte> left = Part(buffer, size - at), right = Part(other, size - at);
            Place.Fill(one, left, at);
            Place.Fill(two, right, at);
            if (!left.SequenceEqual(right))
            {
                return null;
            }

            hash.AppendData(left);
        }

        return End();
    }

    /// <summary>From an archive, where the extents follow each other.</summary>
    public void Pour(Stream source, Entry entry, SafeFileHandle? target)
    {
        foreach (var (offset, length) in entry.Extents)
        {
            for (long done = 0; done < length; done += Block)
            {
                var part = Part(buffer, length - done);
                source.ReadExactly(part);
                if (target is not null)
                {
                    RandomAccess.Write(target, part, offset + done);
                }
            }
        }

        if (target is not null && entry.Sparse is not null)
        {
            RandomAccess.SetLength(target, entry.Size);
        }
    }

    public void Dispose() => hash.Dispose();

    /// <summary>The last file may have ended early, with a fault or a difference.</summary>
    private void Begin()
    {
        _ = isBegun ? hash.GetHashAndReset(other) : 0;
        isBegun = true;
    }

    private string End()
    {
        isBegun = false;
        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    private Span<byte> Part(byte[] of, long left)
    {
        ct.ThrowIfCancellationRequested();
        return of.AsSpan(0, (int)Math.Min(Block, left));
    }
}
