using System.Numerics;

namespace Pawl.Updates.Helpers;

/// <summary>The length and CRC-32C of what passes between Pawl and a helper, which has no cryptography library.</summary>
internal sealed class Tally
{
    public long Bytes { get; private set; }

    public uint Check { get; private set; }

    public void Add(ReadOnlySpan<byte> bytes)
    {
        var check = Check;
        Bytes += bytes.Length;
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
        {
            check = BitOperations.Crc32C(check, System.Buffers.Binary.BinaryPrimitives.ReadUInt64LittleEndian(bytes));
        }

        foreach (var single in bytes)
        {
            check = BitOperations.Crc32C(check, single);
        }

        Check = check;
    }
}
