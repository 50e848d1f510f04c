using System.Buffers.Binary;
using System.Text;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>Keeps the end of what a process wrote, however much that is.</summary>
internal sealed class OutputTail
{
    private const int Kept = 16 * 1024;
    private const int HeaderSize = 8;

    private readonly List<byte> tail = [];

    /// <summary>What has come so far, safe to print.</summary>
    public string Text
    {
        get
        {
            lock (tail)
            {
                return Printable.Text(Encoding.UTF8.GetString([.. tail])).TrimEnd();
            }
        }
    }

    /// <summary>Reads the engine's frames (stream number, three zeros, length), or the bare bytes that come from a terminal or a pipe.</summary>
    public async Task<string> ReadAsync(Stream stream, CancellationToken ct)
    {
        var buffer = new byte[8192];
        while (await stream.ReadAtLeastAsync(buffer.AsMemory(0, HeaderSize), HeaderSize, throwOnEndOfStream: false, ct) is var got and > 0)
        {
            var framed = got == HeaderSize && buffer is [<= 3, 0, 0, 0, ..];
            var remaining = framed ? BinaryPrimitives.ReadUInt32BigEndian(buffer.AsSpan(4)) : long.MaxValue;
            Add(framed ? [] : buffer.AsSpan(0, got));
            while (remaining > 0 && await stream.ReadAsync(buffer.AsMemory(0, (int)Math.Min(remaining, buffer.Length)), ct) is var count and > 0)
            {
                Add(buffer.AsSpan(0, count));
                remaining -= count;
            }
        }

        return Text;
    }

    private void Add(ReadOnlySpan<byte> bytes)
    {
        lock (tail)
        {
            tail.AddRange(bytes);
            tail.RemoveRange(0, Math.Max(0, tail.Count - Kept));
        }
    }
}
