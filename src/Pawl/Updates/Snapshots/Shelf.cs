using System.Security.Cryptography;
using System.Text.Json;
using Pawl.Compose;
using Pawl.Settings;
using Pawl.Store;

namespace Pawl.Updates.Snapshots;

/// <summary>The snapshots on disk. A folder bears its real name only while it is whole.</summary>
internal sealed class Shelf(string stateFolder, Log log)
{
    private const string Unfinished = ".unfinished";

    private readonly string root = Path.Combine(stateFolder, "snapshots");

    public long FreeBytes => Guard(() => new DriveInfo(Folders.CreatePrivate(root)).AvailableFreeSpace);

    public static FileStream CreateFile(string path) => new(path, new FileStreamOptions
    {
        Mode = FileMode.Create,
        Access = FileAccess.Write,
        Share = FileShare.None,
        BufferSize = 0,
        UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite,
    });

    public static async Task<bool> IsIntactAsync(Snapshot snapshot, CancellationToken ct)
    {
        try
        {
            foreach (var part in snapshot.Parts)
            {
                await using var file = new FileStream(snapshot.PathOf(part), FileMode.Open, FileAccess.Read, FileShare.Read, 1 << 20);
                if (file.Length != part.Bytes || Convert.ToHexStringLower(await SHA256.HashDataAsync(file, ct)) != part.Sha256)
                {
                    return false;
                }
            }

            return true;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    /// <param name="fill">Writes the archives into the folder that it is given.</param>
    public async Task<Snapshot> AddAsync(string id, Func<string, Task<Manifest>> fill)
    {
        var draft = FolderOf(id) + Unfinished;
        try
        {
            // The open manifest is also the lock that keeps a sweep away.
            await using var file = CreateFile(Path.Combine(Folders.CreatePrivate(draft), Manifest.FileName));
            var manifest = await fill(draft);
            await JsonSerializer.SerializeAsync(file, manifest, SnapshotJson.Default.Manifest);
            file.Flush(flushToDisk: true);
            Posix.FlushFolder(draft);
            Directory.Move(draft, FolderOf(id));
            Posix.FlushFolder(root);
            Posix.FlushFolder(stateFolder);
            return new Snapshot(id, FolderOf(id), manifest.TakenAt, manifest.Parts);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw Database.Unusable(stateFolder, cause);
        }
        finally
        {
            Discard(draft);
        }
    }

    /// <summary>Null where it is missing, unfinished, unreadable or in a later release's format.</summary>
    public Snapshot? Find(string id)
    {
        try
        {
            var manifest = JsonSerializer.Deserialize(File.ReadAllText(Path.Combine(FolderOf(id), Manifest.FileName)), SnapshotJson.Default.Manifest);
            return manifest?.Format == Manifest.CurrentFormat ? new Snapshot(id, FolderOf(id), manifest.TakenAt, manifest.Parts) : null;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException or JsonException)
        {
            return null;
        }
    }

    /// <summary>One whose manifest is unreadable is listed with no parts, so that it too is pruned in time.</summary>
    public IReadOnlyList<Snapshot> All() =>
    [
        .. Entries().Where(folder => !folder.EndsWith(Unfinished, StringComparison.Ordinal))
            .Select(folder => Find(Path.GetFileName(folder)) ?? new Snapshot(Path.GetFileName(folder), folder, Directory.GetLastWriteTimeUtc(folder), [])),
    ];

    public void Remove(string id) => Guard(() =>
    {
        var folder = FolderOf(id);
        Discard(folder + Unfinished);
        if (Directory.Exists(folder))
        {
            Directory.Move(folder, folder + Unfinished);
            Discard(folder + Unfinished);
        }

        return 0;
    });

    /// <summary>Removes what a killed Pawl was writing or deleting.</summary>
    public void Sweep() => Entries().Where(folder => folder.EndsWith(Unfinished, StringComparison.Ordinal)).ToList().ForEach(Discard);

    private void Discard(string draft)
    {
        try
        {
            var manifest = Path.Combine(draft, Manifest.FileName);
            using var unused = File.Exists(manifest) ? File.Open(manifest, FileMode.Open, FileAccess.Write, FileShare.None) : null;
            if (Directory.Exists(draft))
            {
                Directory.Delete(draft, recursive: true);
            }
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            log.Debug($"{draft} stays for now: {cause.Message}");
        }
    }

    private string[] Entries() => Guard(() => Directory.Exists(root) ? Directory.GetDirectories(root) : []);

    // An id comes from a label, so it must not be able to name another folder.
    private string FolderOf(string id) => Path.Combine(root, id.Replace('/', '_').TrimStart('.') is { Length: > 0 } name ? name : "_");

    private T Guard<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw Database.Unusable(stateFolder, cause);
        }
    }
}
