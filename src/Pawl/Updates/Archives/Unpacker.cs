using Microsoft.Win32.SafeHandles;
using static Pawl.Updates.Archives.Linux;

namespace Pawl.Updates.Archives;

/// <summary>Empties a tree and fills it from a tar stream. Whatever it finds there, the result is the same, so it can be repeated.</summary>
internal sealed class Unpacker(Tree tree, Stream archive)
{
    private const string MarkPath = $"{Tree.RootName}/{Tree.RestoreMark}";

    private readonly byte[] buffer = new byte[256 * 1024];
    private Entry? next;

    public void Run()
    {
        var (root, first) = (tree.Root, Pax.Read(archive));
        if (first?.Path != Tree.RootName || first.Kind != root.Look()?.Kind)
        {
            throw new IOException($"{Tree.RootName} is no longer the kind of file or folder that was copied");
        }

        // The root is the mount itself, so it stays and is changed in place.
        using var open = root.Open(first.Kind == EntryKind.Folder ? OnlyFolder : WriteOnly | Truncate);
        if (first.Kind == EntryKind.Folder)
        {
            var mark = root.Child(open, Tree.RestoreMark);

            // On a full disk there is room for the mark only after the first deletions.
            _ = mkdirat(mark.Folder, mark.Name, 0);
            Empty(root, evenSpecial: false);
            _ = mkdirat(mark.Folder, mark.Name, 0);
            Fill(root, open);
            root.Must(syncfs(Place.Descriptor(open)), "flush");
            Remove(mark, evenSpecial: true);
        }
        else
        {
            Copy(first, open);
        }

        root.Apply(first);
        root.Must(syncfs(Place.Descriptor(open)), "flush");
    }

    /// <summary>False where something has to stay.</summary>
    private bool Empty(Place folder, bool evenSpecial)
    {
        // Some file systems skip names when others are deleted during a listing, so it goes on until a round removes nothing.
        while (true)
        {
            var (gone, kept) = (0, 0);
            foreach (var child in folder.Children())
            {
                _ = child.Path != MarkPath && Remove(child, evenSpecial) ? gone++ : kept++;
            }

            if (gone == 0)
            {
                return kept == 0;
            }
        }
    }

    private bool Remove(Place place, bool evenSpecial)
    {
        tree.Advance();
        if (tree.IsForeign(place.Path))
        {
            return false;
        }

        if (place.Look() is not { } status)
        {
            return true;
        }

        if (status.Kind == EntryKind.Folder ? !Empty(place, evenSpecial) : status.Kind is null && !evenSpecial)
        {
            return false;
        }

        place.Must(unlinkat(place.Folder, place.Name, status.Kind == EntryKind.Folder ? RemoveFolder : 0), "delete");
        return true;
    }

    // Each entry is made in a folder that is held open, so no link in the tree can lead out of it.
    private void Fill(Place folder, SafeFileHandle open)
    {
        var prefix = folder.Path + "/";
        for (next = Pax.Read(archive); next is { } entry && entry.Path.StartsWith(prefix, StringComparison.Ordinal);)
        {
            tree.Advance();
            var place = folder.Child(open, entry.Path[prefix.Length..]);
            if (tree.IsForeign(entry.Path) || entry.Path == MarkPath)
            {
                Copy(entry, null);
                next = Pax.Read(archive);
            }
            else
            {
                Make(place.Name is "" or "." or ".." || place.Name.Contains('/', StringComparison.Ordinal) ? throw Misplaced(entry) : place, entry);
            }
        }

        if (folder == tree.Root && next is not null)
        {
            throw Misplaced(next);
        }
    }

    private void Make(Place place, Entry entry)
    {
        var present = place.Look();
        var stays = entry.Kind == EntryKind.Folder && present?.Kind == EntryKind.Folder;
        if (present is not null && !stays)
        {
            Remove(place, evenSpecial: true);
        }

        place.Must(entry.Kind switch
        {
            EntryKind.Folder => stays ? 0 : mkdirat(place.Folder, place.Name, 0b111_000_000),
            EntryKind.SymbolicLink => symlinkat(entry.Target, place.Folder, place.Name),
            EntryKind.Pipe => mkfifoat(place.Folder, place.Name, 0b110_000_000),
            EntryKind.HardLink => Link(tree.Root, entry.Target.Split('/').AsSpan(1), place, entry),
            _ => 0,
        }, "make");

        if (entry.Kind == EntryKind.Folder)
        {
            using var open = place.Open(OnlyFolder);
            Fill(place, open);
        }
        else
        {
            using var file = entry.Kind == EntryKind.File ? place.Open(WriteOnly | Create | Exclusive) : null;
            Copy(entry, file);
            next = Pax.Read(archive);
        }

        place.Apply(entry);
    }

    private static int Link(Place from, ReadOnlySpan<string> steps, Place place, Entry entry)
    {
        if (steps.IsEmpty)
        {
            return (int)place.Must(linkat(from.Folder, from.Name, place.Folder, place.Name, 0), "link");
        }

        using var open = from.Open(OnlyFolder);
        return Link(from.Child(open, steps[0] == ".." ? throw Misplaced(entry) : steps[0]), steps[1..], place, entry);
    }

    private void Copy(Entry entry, SafeFileHandle? file)
    {
        foreach (var (offset, length) in entry.Extents)
        {
            for (long done = 0; done < length; done += buffer.Length)
            {
                var part = buffer.AsSpan(0, (int)Math.Min(buffer.Length, length - done));
                archive.ReadExactly(part);
                tree.Advance();
                if (file is not null)
                {
                    RandomAccess.Write(file, part, offset + done);
                }
            }
        }

        Pax.SkipPadding(archive, entry.Extents.Sum(extent => extent.Length));
        if (file is not null && entry.Sparse is not null)
        {
            RandomAccess.SetLength(file, entry.Size);
        }
    }

    private static IOException Misplaced(Entry entry) => new($"the archive has {Readable(entry.Path)} in a place where Pawl never puts it");
}
