using System.Globalization;
using System.Text;
using Pawl.Text;

namespace Pawl.Dialects.Dcu;

/// <summary>DCU's log file, which gets each line of Pawl's log too. One that cannot be written keeps no container from its update.</summary>
internal sealed class LogFile(string path, TimeSpan retention)
{
    private const string Stamp = "yyyy/MM/dd HH:mm:ss";
    private readonly Lock writing = new();

    /// <summary>Drops the lines that are past their retention, and gives why the file cannot be written, if so.</summary>
    public string? Trim(DateTimeOffset now) => Use(file =>
    {
        // Latin-1 keeps every byte. The file may be a mount, so it is rewritten in place.
        using var reader = new StreamReader(file, Encoding.Latin1, detectEncodingFromByteOrderMarks: false, leaveOpen: true);
        var (old, isOld) = (0L, false);
        while (reader.ReadLine() is { } line && (isOld = TimeOf(line) is { } time ? time < now.DateTime - retention : isOld))
        {
            old += line.Length + 1;
        }

        var (block, length) = (new byte[64 * 1024], 0L);
        while (old > 0 && RandomAccess.Read(file.SafeFileHandle, block, old + length) is var count and > 0)
        {
            RandomAccess.Write(file.SafeFileHandle, block.AsSpan(0, count), length);
            length += count;
        }

        file.SetLength(old > 0 ? length : file.Length);
    });

    public void Add(string level, string message, DateTimeOffset now) => Use(file =>
    {
        var lead = $"[{now.ToString(Stamp, CultureInfo.InvariantCulture)}] {(level == "warning" ? "WARN" : level.ToUpperInvariant()),-5} ";
        file.Seek(0, SeekOrigin.End);
        file.Write(Encoding.UTF8.GetBytes(string.Concat(Printable.Text(message).Split('\n').Select(line => $"{lead}{line}\n"))));
    });

    private static DateTime? TimeOf(string line) =>
        line.Length > Stamp.Length && DateTime.TryParseExact(line.AsSpan(1, Stamp.Length), Stamp, CultureInfo.InvariantCulture, DateTimeStyles.None, out var time) ? time : null;

    private string? Use(Action<FileStream> work)
    {
        using var alone = writing.EnterScope();
        try
        {
            using var file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);
            if (file.CanSeek)
            {
                work(file);
            }

            return null;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return $"The log file {Printable.Line(path)} cannot be written: {cause.Message}";
        }
    }
}
