using System.Text;

namespace Pawl.Updates.Helpers;

/// <summary>Reads what a 64-bit Linux program or library needs in order to load.</summary>
internal static class Elf
{
    private const uint Load = 1, Dynamic = 2, Interpreter = 3;
    private const long Needed = 1, Strings = 5;

    public static (string? Loader, IReadOnlyList<string> Libraries) Needs(string path)
    {
        using var reader = new BinaryReader(File.OpenRead(path));
        BinaryReader At(long offset)
        {
            reader.BaseStream.Position = offset;
            return reader;
        }

        string TextAt(long offset) => Encoding.UTF8.GetString(At(offset).ReadBytes(4096)).Split('\0')[0];

        var (table, entrySize, count) = (At(32).ReadInt64(), At(54).ReadUInt16(), At(56).ReadUInt16());
        var segments = Enumerable.Range(0, count).Select(index => table + (index * entrySize))
            .Select(at => (Type: At(at).ReadUInt32(), Offset: At(at + 8).ReadInt64(), Address: At(at + 16).ReadInt64(), Size: At(at + 32).ReadInt64())).ToList();
        var tags = segments.Where(segment => segment.Type == Dynamic)
            .SelectMany(segment => Enumerable.Range(0, (int)(segment.Size / 16)), (segment, index) => (Tag: At(segment.Offset + (index * 16)).ReadInt64(), Value: reader.ReadInt64())).ToList();

        var address = tags.Find(tag => tag.Tag == Strings).Value;
        var holder = segments.Find(segment => segment.Type == Load && address >= segment.Address && address < segment.Address + segment.Size);
        return (
            segments.Where(segment => segment.Type == Interpreter).Select(segment => TextAt(segment.Offset)).FirstOrDefault(),
            [.. tags.Where(tag => tag.Tag == Needed).Select(tag => TextAt(address - holder.Address + holder.Offset + tag.Value))]);
    }
}
