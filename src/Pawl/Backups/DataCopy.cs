using System.Text.Json;
using Microsoft.Win32.SafeHandles;
using Pawl.Backups.Files;
using Pawl.Settings;
using Pawl.Updates.Archives;

namespace Pawl.Backups;

/// <summary>Fills one data backup. Each file is read once, and nothing is held in memory for it afterwards.</summary>
/// <param name="earlier">The backups that it may share files with, newest first.</param>
internal sealed class DataCopy(string folder, IReadOnlyList<Backup> earlier, Sieve sieve, Coverage coverage, CancellationToken ct) : IDisposable
{
    private readonly TreeWriter writer = new(Folders.CreatePrivate(Path.Combine(folder, DataRecord.Folder)) + "/..", insists: false);
    private readonly StreamWriter manifest = Manifest.Create(Path.Combine(folder, Manifest.FileName));
    private readonly Contents contents = new(ct);
    private readonly List<string> stacks = [];
    private readonly List<SavedVolume> volumes = [];
    private long files, bytes, shared;

    /// <summary>The first owner, mode or attribute that the backup's disk would not take.</summary>
    public string? Loss => writer.Loss;

    public bool IsEmpty => stacks.Count + volumes.Count == 0;

    public void AddStack(string stack, string source)
    {
        var name = Linux.Raw(stack);
        string InRoot(string path) => $"{name}/{Sieve.DataFolder}{path[name.Length..]}";
        bool IsPawls(Place place) => Sieve.IsOfRestores(place.Name) && place.Path == $"{name}/{place.Name}";
        var tree = new Tree(source, [], ct.ThrowIfCancellationRequested, name) { Admits = (place, status) => place.Path == name || (!IsPawls(place) && sieve.Keeps(InRoot(place.Path), status)) };
        tree.Mounts.ToList().ForEach(mount => coverage.AddPath(InRoot(mount), "it is another file system"));

        var links = new Links();
        using var before = earlier.FirstOrDefault(backup => backup.Stacks.Contains(stack)) is { } last ? new Cursor(last.Path) : null;
        using (var index = new TreeIndex(Path.Combine(folder, DataRecord.IndexOf(stack))))
        {
            tree.Walk(live: true, (place, seen) =>
            {
                using var file = seen.Kind == EntryKind.File ? place.Open(0) : null;
                var status = file is null ? seen : place.Look(file);
                var entry = links.Describe(place, status, file);
                Add(place, file, status, entry, before);
                index.Add(entry);
                if (file is not null && place.Look(file) is var after && (after.Size, after.Written) != (status.Size, status.Written))
                {
                    coverage.NoteChanged(Faults.Show(InRoot(place.Path)));
                }
            });
            index.Finish();
        }

        writer.Finish();
        _ = writer.Find(name).Look() ?? throw new IOException($"{source} has gone");
        List(DataRecord.IndexOf(stack));
        stacks.Add(stack);
    }

    /// <param name="pack">Writes its archive to the file.</param>
    public async Task AddVolumeAsync(SavedVolume volume, Func<Stream, Task> pack)
    {
        var name = DataRecord.ArchiveOf(volume.Name);
        var path = Path.Combine(Folders.CreatePrivate(Path.Combine(folder, DataRecord.VolumesFolder)), Path.GetFileName(name));
        try
        {
            await using var file = Trees.CreatePrivate(path);
            await pack(file);
        }
        catch
        {
            File.Delete(path);
            throw;
        }

        var (hash, size) = (List(name), new FileInfo(path).Length);
        if (earlier.Select(backup => Path.Combine(backup.Path, name)).FirstOrDefault(File.Exists) is { } last && new FileInfo(last).Length == size && contents.Hash(last) == hash
            && writer.TryShare(name + ".same", Trees.At(last)))
        {
            File.Move(path + ".same", path, overwrite: true);
            shared += size;
        }

        (files, bytes) = (files + 1, bytes + size);
        volumes.Add(volume);
    }

    public bool Holds(string volume) => volumes.Exists(saved => saved.Name == volume);

    public DataRecord Seal(DateTimeOffset at, IReadOnlyList<string> leftOut)
    {
        var record = new DataRecord(DataRecord.CurrentFormat, at, stacks, volumes, leftOut, files, bytes, shared);
        File.WriteAllBytes(Path.Combine(folder, DataRecord.Path), JsonSerializer.SerializeToUtf8Bytes(record, BackupJson.Default.DataRecord));
        List(DataRecord.Path);
        manifest.Close();
        return record;
    }

    public void Dispose()
    {
        writer.Dispose();
        contents.Dispose();
        manifest.Dispose();
    }

    private string List(string name)
    {
        var hash = contents.Hash(Path.Combine(folder, name));
        manifest.Write(Manifest.Line(hash, Linux.Raw(name)));
        return hash;
    }

    private void Add(Place place, SafeFileHandle? file, Status status, Entry entry, Cursor? before)
    {
        var hash = entry.Kind == EntryKind.File && before is not null ? Share(file!, status, entry, before) : null;
        if (hash is null)
        {
            writer.Put(entry, target => hash = contents.Copy(place, file!, status, target));
        }

        if (status.Kind == EntryKind.File)
        {
            manifest.Write(Manifest.Line(hash ?? contents.Hash(writer.Find(entry.Path)), entry.Path));
            (files, bytes) = (files + 1, bytes + (hash is null ? 0 : status.Size));
        }
    }

    /// <summary>The bytes are compared too: a time can be set back, and damage in the earlier backup must not pass on to this one.</summary>
    private string? Share(SafeFileHandle file, Status status, Entry entry, Cursor before)
    {
        try
        {
            if (before.Find(entry.Path) is not { } old || old.Look() is not { Kind: EntryKind.File } was || (was.Size, was.Written) != (status.Size, status.Written)
                || (Loss is null && (was.Mode, was.User, was.Group) != (status.Mode, status.User, status.Group)))
            {
                return null;
            }

            using var copy = old.Open(0);
            var attributes = old.Attributes(copy);
            var isAlike = Loss is not null || (attributes.Count == entry.Attributes.Count && attributes.All(each => entry.Attributes.GetValueOrDefault(each.Key) == each.Value));
            var hash = isAlike && contents.Compare(file, copy, status.Size) is { } same && writer.TryShare(entry.Path, old) ? same : null;
            shared += hash is null ? 0 : status.Size;
            return hash;
        }
        catch (IOException)
        {
            // If it is the source that cannot be read, the copy says so.
            return null;
        }
    }
}
