using Pawl.Updates.Archives;
using ZstdSharp;

namespace Pawl.Backups.Files;

/// <summary>
/// A data folder's names, owners, modes, times, links and attributes, as a compressed tar of empty files.
/// A restore goes by it, so a disk or a replica that cannot keep those loses nothing.
/// </summary>
internal sealed class TreeIndex(string path) : IDisposable
{
    private readonly BufferedStream archive = new(new CompressionStream(Trees.CreatePrivate(path), level: 1, leaveOpen: false), 64 * 1024);

    public static IEnumerable<Entry> Read(string path)
    {
        using var archive = new BufferedStream(new DecompressionStream(File.OpenRead(path), leaveOpen: false), 64 * 1024);
        while (Archive.Checked(() => Pax.Read(archive)) is { } entry)
        {
            yield return entry;
        }
    }

    public void Add(Entry entry) => Pax.Write(archive, entry);

    public void Finish() => Pax.WriteEnd(archive);

    public void Dispose() => archive.Dispose();
}
