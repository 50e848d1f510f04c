using Pawl.Backups.Files;
using Pawl.Compose;
using Pawl.Settings;

namespace Pawl.Backups;

/// <summary>The right to write in <c>BACKUP_ROOT</c>, and a hidden folder there. A backup gets its name only when it is whole, and loses it before it is deleted.</summary>
internal sealed class Bench : IDisposable
{
    private const int HeldByAnother = 11;

    private readonly FileStream held;
    private readonly string root;

    private Bench(FileStream held, string root) => (this.held, this.root, Folder) = (held, root, Path.Combine(root, ".pawl-unfinished"));

    public string Folder { get; }

    /// <param name="waits">For another run to end, in place of refusing.</param>
    public static async Task<Bench> TakeAsync(string root, bool waits, Log log, CancellationToken ct)
    {
        for (var tries = 0; ; tries++)
        {
            if (Faults.Guard($"{root} cannot be written", () => TryTake(root)) is { } bench)
            {
                return bench;
            }

            if (!waits)
            {
                throw new ProblemException($"Another backup or restore is at work in {root}.", "Try again when it has ended.");
            }

            if (tries == 0)
            {
                log.Info($"Waiting for another backup or restore in {root}.");
            }

            await Task.Delay(500, ct);
        }
    }

    /// <summary>Gives a whole backup its name, once it is on the disk.</summary>
    public Backup Publish(Backup backup)
    {
        var named = backup with { Path = Path.Combine(root, backup.Name) };
        if (Path.Exists(named.Path))
        {
            throw new IOException($"{named.Path} has appeared meanwhile");
        }

        Trees.Flush(Folder);
        Directory.Move(backup.Path, named.Path);
        if (backup.Kind != BackupKind.Data)
        {
            File.Move(backup.SealPath, named.SealPath, overwrite: true);
        }

        Posix.FlushFolder(root);
        return named;
    }

    public void Remove(Backup backup)
    {
        foreach (var path in new[] { backup.Path, backup.SealPath }.Where(Path.Exists))
        {
            Directory.Move(path, Path.Combine(Folder, "old-" + Path.GetFileName(path)));
        }

        Clear();
    }

    public void Clear()
    {
        foreach (var name in Directory.GetFileSystemEntries(Folder))
        {
            Trees.Delete(Trees.At(name));
        }
    }

    public void Dispose()
    {
        try
        {
            Trees.Delete(Trees.At(Folder));
        }
        catch (IOException)
        {
            // The next run tries again, and says so if it fails too.
        }

        held.Dispose();
    }

    private static Bench? TryTake(string root)
    {
        Bench bench;
        try
        {
            bench = new Bench(new FileStream(Path.Combine(Folders.CreatePrivate(root), ".pawl-lock"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 0), root);
        }
        catch (IOException cause) when (cause.HResult == HeldByAnother)
        {
            return null;
        }

        try
        {
            bench.Sweep();
            return bench;
        }
        catch
        {
            bench.held.Dispose();
            throw;
        }
    }

    private void Sweep()
    {
        // A kill between an archive's move and its checksum's.
        foreach (var seal in Directory.Exists(Folder) ? Directory.GetFiles(Folder, "*" + Backup.Checksum) : [])
        {
            var named = Path.Combine(root, Path.GetFileName(seal));
            if (!File.Exists(seal[..^Backup.Checksum.Length]) && File.Exists(named[..^Backup.Checksum.Length]) && !File.Exists(named))
            {
                File.Move(seal, named);
            }
        }

        Trees.Delete(Trees.At(Folder));
        Folders.CreatePrivate(Folder);
    }
}
