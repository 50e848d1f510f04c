using Pawl.Backups.Files;
using Pawl.Updates.Archives;

namespace Pawl.Backups;

/// <param name="Path">From the folder that holds the backup.</param>
/// <param name="Fault">Such as "is missing".</param>
internal sealed record Damage(string Path, string Fault)
{
    public override string ToString() => $"{Path} {Fault}";
}

internal sealed record Verdict(Backup Backup, long Files, IReadOnlyList<Damage> Damage)
{
    public bool IsGood => Damage.Count == 0;

    /// <exception cref="ProblemException">With each damaged file.</exception>
    public void Insist(string fix)
    {
        const int MostNamed = 50;
        if (!IsGood)
        {
            throw new ProblemException([.. Damage.Take(MostNamed).Select(damage => new Problem($"{damage}.", "")),
                new Problem($"{Backup.Name} is damaged{(Damage.Count > MostNamed ? $", in {Damage.Count - MostNamed} more files too" : "")}.", fix)]);
        }
    }
}

/// <summary>Reads a backup back, all of it or the part that a restore needs.</summary>
internal sealed class Verifier
{
    private const string Missing = "is missing", Changed = "does not match its checksum";

    private readonly List<Damage> damage = [];
    private readonly Backup backup;
    private readonly Contents contents;
    private readonly Func<string, bool> concerns;
    private readonly CancellationToken ct;
    private long files;

    private Verifier(Backup backup, Contents contents, Func<string, bool> concerns, CancellationToken ct) => (this.backup, this.contents, this.concerns, this.ct) = (backup, contents, concerns, ct);

    /// <param name="age">With an identity, secrets are decrypted too, which proves that it is the right one.</param>
    /// <param name="parts">The folders and files of a data backup to look at, where not all.</param>
    public static Verdict Run(Backup backup, Age? age, CancellationToken ct, IEnumerable<string>? parts = null)
    {
        using var contents = new Contents(ct);
        var wanted = parts?.Append(DataRecord.Path).Select(Linux.Raw).ToList();
        var verifier = new Verifier(backup, contents, path => wanted?.Exists(part => Trees.IsIn(path, part)) != false, ct);
        var seal = backup.Kind == BackupKind.Data ? Manifest.FileName : Backup.Checksum;
        if (File.Exists(backup.SealPath))
        {
            verifier.Attempt(backup.Kind == BackupKind.Data ? seal : "", backup.Kind == BackupKind.Data ? verifier.CheckData : () => verifier.CheckArchive(age));
        }
        else
        {
            verifier.Note(seal, Missing);
        }

        return new Verdict(backup, verifier.files, [.. verifier.damage.DistinctBy(each => each.Path).OrderBy(each => each.Path, StringComparer.Ordinal)]);
    }

    private void Note(string path, string fault) => damage.Add(new Damage(backup.Name + (backup.Kind == BackupKind.Data ? "/" : "") + Faults.Show(path), fault));

    private void Attempt(string path, Action check)
    {
        try
        {
            check();
        }
        catch (Exception cause) when (Faults.IsOfFiles(cause) || cause is ProblemException)
        {
            Note(path, $"cannot be read: {Text.Printable.Line((cause as ProblemException)?.Problems[0].Cause ?? cause.Message).TrimEnd('.')}");
        }
    }

    private void CheckArchive(Age? age)
    {
        if (Manifest.Lines(backup.SealPath).Take(2).Select(line => Manifest.Parse(line.Text)).ToList() is not [{ } line])
        {
            Note(Backup.Checksum, "is not one line of sha256sum");
        }
        else if (!File.Exists(backup.Path) || contents.Hash(backup.Path) != line.Hash)
        {
            Note("", File.Exists(backup.Path) ? Changed : Missing);
        }
        else if (backup.Kind == BackupKind.Configs)
        {
            Archive.Read(backup.Path, contents, Count);
        }
        else if (age?.IdentityFile is not null)
        {
            try
            {
                age.Decrypt(backup.Path, plain => Archive.Read(plain, contents, Count), ct);
            }
            catch (ProblemException cause)
            {
                Note("", $"matches its checksum, but was not opened: {cause.Problems[0].ToString().TrimEnd('.')}");
            }
        }
    }

    private void Count(Entry entry, Action<Microsoft.Win32.SafeHandles.SafeFileHandle> pour) =>
        files += Cursor.IsSafe(entry.Path) ? entry.Kind == EntryKind.Folder ? 0 : 1 : throw new InvalidDataException($"the name {Linux.Readable(entry.Path)} leads out of its folder");

    private void CheckData()
    {
        using var cursor = new Cursor(backup.Path);
        var (present, lines) = (0L, 0L);
        foreach (var (number, text) in Manifest.Lines(backup.SealPath))
        {
            lines++;
            if (Parse(text) is not { } line || !Cursor.IsSafe(line.Path))
            {
                Note(Manifest.FileName, $"has no checksum and name on line {number}");
            }
            else if (concerns(line.Path) && line.Path != Manifest.FileName)
            {
                files++;
                Attempt(line.Path, () => present += CheckFile(cursor.Find(line.Path), line.Path, line.Hash) ? 1 : 0);
            }
        }

        // A list that was cut short would pass for whole. Names are held in memory only once the count is off.
        if (Unlisted([]).LongCount() != present)
        {
            Unlisted([.. Manifest.Lines(backup.SealPath).Select(line => Parse(line.Text)?.Path)]).ToList().ForEach(path => Note(path, $"is not in {Manifest.FileName}"));
        }

        if (BackupShelf.RecordOf(backup.Path) is { } record)
        {
            CheckParts(record, cursor);
        }
        else if (Directory.Exists(Path.Combine(backup.Path, DataRecord.Folder)))
        {
            Note(DataRecord.Path, "is missing, or cannot be read");
        }
        else if (lines == 0 && backup.Stacks.Count == 0)
        {
            Note(Manifest.FileName, "is empty");
        }
    }

    /// <summary>Another tool may have listed full paths.</summary>
    private (string Hash, string Path)? Parse(string text) => Manifest.Parse(text) is var line && line is { Path: ['/', ..] } full && full.Path.Split($"/{backup.Name}/", 2) is [_, var below] ? (full.Hash, below) : line;

    private bool CheckFile(Place? place, string path, string hash)
    {
        var kind = place?.Look()?.Kind;
        if (kind != EntryKind.File || contents.Hash(place!.Value) != hash)
        {
            Note(path, kind switch
            {
                null when path[^1] is ' ' or '\t' || path.Contains('\r', StringComparison.Ordinal) => $"{Missing}, or an editor has changed the ends of the lines in {Manifest.FileName}",
                null => Missing,
                EntryKind.File => Changed,
                _ => "is no longer a file",
            });
        }

        return kind == EntryKind.File;
    }

    private IEnumerable<string> Unlisted(HashSet<string?> listed)
    {
        IEnumerable<string> Below(Place place, string path) => place.Look()?.Kind switch
        {
            EntryKind.Folder => place.Children().SelectMany(child => Below(child, path.Length == 0 ? child.Name : $"{path}/{child.Name}")),
            EntryKind.File when path != Manifest.FileName && concerns(path) && !listed.Contains(path) => [path],
            _ => [],
        };
        return Below(Trees.At(backup.Path + "/."), "");
    }

    /// <summary>Folders and links have no checksum.</summary>
    private void CheckParts(DataRecord record, Cursor cursor)
    {
        if (record.Format > DataRecord.CurrentFormat)
        {
            Note(DataRecord.Path, "was written by a newer Pawl");
            return;
        }

        foreach (var archive in record.Volumes.Select(volume => Linux.Raw(DataRecord.ArchiveOf(volume.Name))).Where(archive => concerns(archive) && cursor.Find(archive)?.Look()?.Kind != EntryKind.File))
        {
            Note(archive, Missing);
        }

        foreach (var index in record.Stacks.Select(DataRecord.IndexOf).Where(index => concerns(Linux.Raw(index))))
        {
            Attempt(Linux.Raw(index), () =>
            {
                foreach (var entry in TreeIndex.Read(Path.Combine(backup.Path, index)))
                {
                    ct.ThrowIfCancellationRequested();
                    var kind = cursor.Find(entry.Path) is { } place && place.Look()?.Kind is { } found
                        ? found == EntryKind.SymbolicLink && entry.Kind == found && place.LinkTarget() != entry.Target ? EntryKind.HardLink : found
                        : (EntryKind?)null;
                    if (kind is null || (entry.Kind != EntryKind.HardLink && kind != entry.Kind))
                    {
                        Note(entry.Path, kind is null ? Missing : "is no longer the folder, link or file that it was");
                    }
                }
            });
        }
    }
}
