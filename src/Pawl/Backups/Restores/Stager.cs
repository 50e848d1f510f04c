using Microsoft.Win32.SafeHandles;
using Pawl.Backups.Files;
using Pawl.Updates.Archives;

namespace Pawl.Backups.Restores;

/// <summary>Unpacks a plan's backups beside the files that they will replace, while the stack still runs.</summary>
internal sealed class Stager(RestorePlan plan, Age age, Contents contents, CancellationToken ct)
{
    private readonly string stack = Linux.Raw(plan.Stack);
    private readonly List<Entry> folders = [];

    public void StageConfigs(Exchange exchange)
    {
        using var writer = new TreeWriter(exchange.Staging, insists: true);
        void Put(Entry entry, Action<SafeFileHandle> pour)
        {
            if (Below(entry.Path) is not { } path)
            {
                return;
            }

            // A folder's own facts wait until it is in its place, and nothing more goes into it.
            folders.AddRange(entry.Kind == EntryKind.Folder ? [entry with { Path = path }] : []);
            var target = entry.Kind != EntryKind.HardLink ? entry.Target : $"{Exchange.Top}/{Below(entry.Target) ?? throw new InvalidDataException($"{Linux.Readable(entry.Path)} is another name of a file outside its stack")}";
            var staged = entry with { Path = $"{Exchange.Top}/{path}", Target = target, Mode = entry.Mode | (entry.Kind == EntryKind.Folder ? Trees.OwnerOnly : 0) };
            if (path.Length > 0)
            {
                // A file may be in both archives, where they are from different runs.
                if (entry.Kind != EntryKind.Folder)
                {
                    Trees.Delete(writer.Find(staged.Path));
                }

                writer.Put(staged, pour);
            }
        }

        if (plan.Configs is not null)
        {
            Archive.Read(plan.Configs.Path, contents, Put);
        }

        if (plan.Secrets is not null)
        {
            age.Decrypt(plan.Secrets.Path, plain => Archive.Read(plain, contents, Put), ct);
        }

        writer.Finish();
    }

    /// <param name="top">What the data folder is called in the staging folder.</param>
    /// <returns>The data folder's own entry.</returns>
    public Entry StageData(Exchange exchange, string top)
    {
        var (backup, root) = (plan.Data!, (Entry?)null);
        using var writer = new TreeWriter(exchange.Staging, insists: true);
        using var cursor = new Cursor(backup.Path);
        string Staged(string path) => Trees.IsIn(path, stack) ? top + path[stack.Length..] : throw new InvalidDataException($"{Linux.Readable(path)} lies outside its stack");
        void Put(Entry entry)
        {
            ct.ThrowIfCancellationRequested();
            root ??= entry is { Kind: EntryKind.Folder } && entry.Path == stack ? entry : throw new InvalidDataException($"{plan.Stack} is no folder in {backup.Name}");
            writer.Put(entry with { Path = Staged(entry.Path), Target = entry.Kind == EntryKind.HardLink ? Staged(entry.Target) : entry.Target }, target =>
            {
                var place = cursor.Find(entry.Path) ?? throw new IOException($"{Linux.Readable(entry.Path)} has gone from {backup.Name}");
                using var source = place.Open(0);
                contents.Copy(place, source, place.Look(source), target);
            });
        }

        if (BackupShelf.RecordOf(backup.Path) is null)
        {
            var links = new Links();
            new Tree(Path.Combine(backup.Path, plan.Stack), [], ct.ThrowIfCancellationRequested, stack).Walk(live: false, (place, status) => Put(links.Describe(place, status)));
        }
        else
        {
            foreach (var entry in TreeIndex.Read(Path.Combine(backup.Path, DataRecord.IndexOf(plan.Stack))))
            {
                Put(entry);
            }
        }

        writer.Finish();
        return root ?? throw new InvalidDataException($"{backup.Name} holds nothing of {plan.Stack}");
    }

    /// <summary>Gives the folders their owners, modes and times, once all is in place.</summary>
    /// <param name="dataRoot">The data folder's own entry, where that was not moved.</param>
    public void Finish(Entry? dataRoot)
    {
        folders.AddRange(dataRoot is null ? [] : [dataRoot with { Path = Sieve.DataFolder }]);
        using var cursor = new Cursor(plan.Folder);
        foreach (var folder in folders.OrderByDescending(folder => folder.Path.Length))
        {
            if ((folder.Path.Length == 0 ? Trees.At(plan.Folder) : cursor.Find(folder.Path)) is { } place && place.Look()?.Kind == EntryKind.Folder)
            {
                place.Apply(folder);
            }
        }
    }

    /// <summary>Its path in the plan's folder. Null where it is another stack's, or must not take the place of what is there.</summary>
    private string? Below(string path)
    {
        var below = stack.Length == 0 ? path : Trees.IsIn(path, stack) ? path[stack.Length..].TrimStart('/') : null;
        var first = below?.Split('/')[0];
        var isData = stack.Length > 0 && first == Sieve.DataFolder && (below != first || plan.Data is not null || Trees.At(Path.Combine(plan.Folder, first)).Look() is not null);
        return first is null || isData || Sieve.IsOfRestores(first) || plan.OtherStacks.Contains(Linux.Readable(first)) ? null : below;
    }
}
