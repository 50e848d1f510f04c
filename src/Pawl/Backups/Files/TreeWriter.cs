using Microsoft.Win32.SafeHandles;
using Pawl.Updates.Archives;
using static Pawl.Updates.Archives.Linux;

namespace Pawl.Backups.Files;

/// <summary>Makes entries in a folder of Pawl's own, and never outside it.</summary>
/// <param name="insists">An owner, a mode or an attribute that cannot be set is a fault.</param>
internal sealed class TreeWriter(string root, bool insists) : IDisposable
{
    private readonly Cursor ahead = new(root), behind = new(root);

    /// <summary>A folder gets its times and its mode when nothing more goes into it.</summary>
    private readonly Stack<Entry> unfinished = [];

    /// <summary>The first thing that could not be set.</summary>
    public string? Loss { get; private set; }

    /// <param name="fill">Writes a file's content.</param>
    public void Put(Entry entry, Action<SafeFileHandle>? fill = null)
    {
        var place = Next(entry.Path);
        if (entry.Kind == EntryKind.Folder)
        {
            place.Must(place.Look()?.Kind == EntryKind.Folder ? 0 : mkdirat(place.Folder, place.Name, Trees.OwnerOnly), "make");
            unfinished.Push(entry);
            return;
        }

        if (entry.Kind == EntryKind.HardLink)
        {
            var first = behind.Find(entry.Target) ?? throw new InvalidDataException($"{Readable(entry.Path)} is another name of {Readable(entry.Target)}, which is missing");
            place.Must(linkat(first.Folder, first.Name, place.Folder, place.Name, 0), "link");
            return;
        }

        using (var file = entry.Kind == EntryKind.File ? place.Open(WriteOnly | Create | Exclusive) : null)
        {
            place.Must(entry.Kind switch
            {
                EntryKind.SymbolicLink => symlinkat(entry.Target, place.Folder, place.Name),
                EntryKind.Pipe => mkfifoat(place.Folder, place.Name, 0b110_000_000),
                _ => 0,
            }, "make");
            if (file is not null)
            {
                fill?.Invoke(file);
                if (Place.TryApply(entry, file))
                {
                    return;
                }
            }
        }

        Apply(place, entry);
    }

    /// <summary>Gives a file that lies elsewhere this name too. False where the file system will not.</summary>
    public bool TryShare(string path, Place existing) => Next(path) is var place && linkat(existing.Folder, existing.Name, place.Folder, place.Name, 0) == 0;

    public Place Find(string path) => ahead.Make(path);

    public void Finish() => Leave("");

    public void Dispose()
    {
        ahead.Dispose();
        behind.Dispose();
    }

    private Place Next(string path)
    {
        Leave(path);
        return ahead.Make(path);
    }

    private void Leave(string next)
    {
        while (unfinished.TryPeek(out var folder) && !Trees.IsIn(next, folder.Path))
        {
            Apply(behind.Make(folder.Path), unfinished.Pop());
        }
    }

    private void Apply(Place place, Entry entry)
    {
        try
        {
            place.Apply(entry);
        }
        catch (IOException cause) when (!insists)
        {
            // The time is what the next backup finds an unchanged file by.
            Loss ??= cause.Message;
            _ = entry.Kind == EntryKind.SymbolicLink ? 0 : fchmodat(place.Folder, place.Name, entry.Mode & 0b111_111_111, 0);
            _ = utimensat(place.Folder, place.Name, [entry.Read.Seconds, entry.Read.Nanoseconds, entry.Written.Seconds, entry.Written.Nanoseconds], KeepLink);
        }
    }
}
