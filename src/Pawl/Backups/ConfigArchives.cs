using System.IO.Compression;
using Pawl.Backups.Files;
using Pawl.Compose;
using Pawl.Updates.Archives;

namespace Pawl.Backups;

/// <summary>Writes the archive of configs, and then that of the secrets which it has met.</summary>
internal sealed class ConfigArchives(Sources sources, Sieve sieve, Coverage coverage, CancellationToken ct)
{
    public void WriteConfigs(Backup backup)
    {
        using (var file = Trees.CreatePrivate(backup.Path))
        {
            Pack(file, sources.Names.Where(name => name != "lost+found").Select(name => TreeOf(Linux.Raw(name), sieve.IsConfig)));
        }

        Seal(backup);
    }

    public void WriteSecrets(Backup backup, Age age)
    {
        Trees.CreatePrivate(backup.Path).Dispose();
        age.Encrypt(backup.Path, plain => Pack(plain, sieve.Secrets.Select(path => TreeOf(path, (place, status) => sieve.Keeps(place.Path, status)))), ct);
        Seal(backup);
    }

    private Tree TreeOf(string name, Func<Place, Status, bool> admits)
    {
        var text = Linux.Readable(name);
        var path = sources.Stacks.Contains(text) ? sources.FolderOf(text) : Path.Combine(Posix.RealPath(Path.GetDirectoryName(Path.Combine(sources.Root, text))!), Path.GetFileName(text));
        var tree = new Tree(path, [], ct.ThrowIfCancellationRequested, name) { Admits = admits };
        coverage.AddPath(name, tree.Root.Look() is null ? "it has gone, or its name is not UTF-8" : null);
        foreach (var mount in tree.Mounts.Where(mount => !Trees.IsIn(mount, $"{name}/{Sieve.DataFolder}")))
        {
            coverage.AddPath(mount, "it is another file system");
        }

        return tree;
    }

    private void Pack(Stream target, IEnumerable<Tree> trees)
    {
        using var archive = new BufferedStream(new GZipStream(target, CompressionLevel.Optimal, leaveOpen: true), 64 * 1024);
        foreach (var tree in trees)
        {
            new Packer(tree, archive, live: true) { Changed = path => coverage.NoteChanged(Faults.Show(path)) }.Append();
        }

        Pax.WriteEnd(archive);
    }

    private void Seal(Backup backup)
    {
        using var contents = new Contents(ct);
        using var seal = Manifest.Create(backup.SealPath);
        seal.Write(Manifest.Line(contents.Hash(backup.Path), backup.Name));
    }
}
