using System.Globalization;
using System.Text;

namespace Pawl.Updates.Archives;

/// <summary>
/// POSIX tar, with GNU's records for holes (version 1.0) and extended attributes. It reads only what it writes.
/// .NET's own tar classes would lose nanoseconds, holes, and names that are not UTF-8.
/// </summary>
internal static class Pax
{
    private const int Block = 512, LongestRecords = 64 * 1024 * 1024;
    private const string Attribute = "SCHILY.xattr.";
    private const long LargestSize = (1L << 33) - 1, LargestId = (1 << 21) - 1;

    private static readonly byte[] Zeros = new byte[2 * Block];

    /// <summary>The entry's extents follow, and then <see cref="WritePadding"/>.</summary>
    public static void Write(Stream archive, Entry entry)
    {
        var map = entry.Sparse is null ? "" : $"{entry.Sparse.Count}\n{string.Concat(entry.Sparse.Select(extent => $"{extent.Offset}\n{extent.Length}\n"))}";
        var stored = map.Length + Padding(map.Length) + (entry.Sparse?.Sum(extent => extent.Length) ?? entry.Size);
        var records = new StringBuilder(256);
        void Add(string key, string? value)
        {
            if (value is not null)
            {
                // A record's length counts its own digits.
                var rest = key.Length + value.Length + 3;
                records.Append(rest + Digits(rest + Digits(rest))).Append(' ').Append(key).Append('=').Append(value).Append('\n');
            }
        }

        Add(entry.Sparse is null ? "path" : "GNU.sparse.name", entry.Path);
        Add("linkpath", entry.Target.Length > 0 ? entry.Target : null);
        Add("size", stored > LargestSize ? $"{stored}" : null);
        Add("uid", entry.User > LargestId ? $"{entry.User}" : null);
        Add("gid", entry.Group > LargestId ? $"{entry.Group}" : null);
        Add("mtime", entry.Written.Exact.ToString(CultureInfo.InvariantCulture));
        Add("atime", entry.Read.Exact.ToString(CultureInfo.InvariantCulture));
        if (entry.Sparse is not null)
        {
            Add("GNU.sparse.major", "1");
            Add("GNU.sparse.minor", "0");
            Add("GNU.sparse.realsize", $"{entry.Size}");
        }

        foreach (var (name, value) in entry.Attributes)
        {
            Add(Attribute + name.Replace("%", "%25", StringComparison.Ordinal).Replace("=", "%3D", StringComparison.Ordinal), value);
        }

        WriteHeader(archive, entry with { Path = "PaxHeader", Target = "" }, 'x', records.Length);
        WriteText(archive, records.ToString());
        WriteHeader(archive, entry, (char)entry.Kind, stored);
        WriteText(archive, map);
    }

    public static void WritePadding(Stream archive, long written) => archive.Write(Zeros, 0, Padding(written));

    public static void WriteEnd(Stream archive) => archive.Write(Zeros);

    /// <summary>Null at the end. The entry's extents follow, and then <see cref="SkipPadding"/>.</summary>
    /// <exception cref="IOException">It is cut short, or damaged.</exception>
    public static Entry? Read(Stream archive)
    {
        try
        {
            var entry = ReadEntry(archive);
            return entry is null || (entry.Size >= 0 && entry.Extents.All(extent => extent is { Offset: >= 0, Length: >= 0 })) ? entry : throw new FormatException();
        }
        catch (Exception cause) when (cause is FormatException or OverflowException or ArgumentException or KeyNotFoundException)
        {
            throw new IOException("the archive has an entry that is damaged, or that Pawl did not write", cause);
        }
    }

    public static void SkipPadding(Stream archive, long read) => archive.ReadExactly(stackalloc byte[Padding(read)]);

    private static Entry? ReadEntry(Stream archive)
    {
        var header = ReadText(archive, Block);
        if (header[0] == 0)
        {
            return null;
        }

        var (text, records) = (ReadText(archive, Octal(header, 124, 11) is >= 0 and <= LongestRecords and var length ? (int)length : throw new FormatException()), new Dictionary<string, string>());
        for (var at = 0; at < text.Length;)
        {
            var (space, equals) = (text.IndexOf(' ', at), text.IndexOf('=', at));
            at += Number(text[at..space]) is > 0 and <= LongestRecords and var size ? (int)size : throw new FormatException();
            records[text[(space + 1)..equals]] = text[(equals + 1)..(at - 1)];
        }

        header = ReadText(archive, Block);
        long Field(string key, int offset, int digits) => records.TryGetValue(key, out var value) ? Number(value) : Octal(header, offset, digits);
        Moment Time(string key) => Moment.Of(decimal.Parse(records[key], CultureInfo.InvariantCulture));

        var sparse = records.GetValueOrDefault("GNU.sparse.name");
        return new Entry(sparse ?? records["path"], (EntryKind)header[156], (uint)Octal(header, 100, 7), (uint)Field("uid", 108, 7), (uint)Field("gid", 116, 7), Time("mtime"), Time("atime"))
        {
            Target = records.GetValueOrDefault("linkpath", ""),
            Size = Field(sparse is null ? "size" : "GNU.sparse.realsize", 124, 11),
            Sparse = sparse is null ? null : ReadMap(archive),
            Attributes = records.Where(record => record.Key.StartsWith(Attribute, StringComparison.Ordinal)).ToDictionary(
                record => record.Key[Attribute.Length..].Replace("%3D", "=", StringComparison.Ordinal).Replace("%25", "%", StringComparison.Ordinal), record => record.Value),
        };
    }

    private static int Padding(long length) => (int)(-length & (Block - 1));

    private static int Digits(int number) => number < 10 ? 1 : 1 + Digits(number / 10);

    private static long Number(string digits) => long.Parse(digits, CultureInfo.InvariantCulture);

    private static long Octal(string header, int offset, int digits) => Convert.ToInt64(header.Substring(offset, digits), 8);

    private static void WriteHeader(Stream archive, Entry entry, char kind, long size)
    {
        var header = new byte[Block];
        void Put(int offset, string text) => Encoding.Latin1.GetBytes(text.AsSpan(0, Math.Min(text.Length, 100)), header.AsSpan(offset));
        void PutOctal(int offset, int digits, long value)
        {
            for (value = value >= 0 && value < 1L << (3 * digits) ? value : 0; digits > 0; value >>= 3)
            {
                header[offset + --digits] = (byte)('0' + (value & 7));
            }
        }

        Put(0, entry.Path);
        PutOctal(100, 7, entry.Mode);
        PutOctal(108, 7, entry.User);
        PutOctal(116, 7, entry.Group);
        PutOctal(124, 11, size);
        PutOctal(136, 11, entry.Written.Seconds);
        Put(148, $"      \0 {kind}");
        Put(157, entry.Target);
        Put(257, "ustar\000");

        // The sum is taken with eight spaces in its own place. All after the magic word is zero.
        var sum = (int)' ';
        foreach (var value in header.AsSpan(0, 265))
        {
            sum += value;
        }

        PutOctal(148, 6, sum);
        archive.Write(header);
    }

    private static void WriteText(Stream archive, string text)
    {
        archive.Write(Encoding.Latin1.GetBytes(text));
        WritePadding(archive, text.Length);
    }

    private static string ReadText(Stream archive, int length)
    {
        var bytes = new byte[length + Padding(length)];
        archive.ReadExactly(bytes);
        return Encoding.Latin1.GetString(bytes, 0, length);
    }

    private static List<Extent> ReadMap(Stream archive)
    {
        var (numbers, rest) = (new List<long>(), "");
        while (numbers.Count == 0 || numbers.Count <= 2 * numbers[0])
        {
            var lines = (rest + ReadText(archive, Block)).Split('\n');
            numbers.AddRange(lines[..^1].Select(Number));
            rest = lines[^1].Length <= Block && numbers is not [< 0 or > int.MaxValue, ..] ? lines[^1] : throw new FormatException();
        }

        return numbers.Count == 1 + (2 * numbers[0]) ? [.. numbers.Skip(1).Chunk(2).Select(pair => new Extent(pair[0], pair[1]))] : throw new FormatException();
    }
}
