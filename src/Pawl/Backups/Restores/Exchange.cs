using Pawl.Backups.Files;
using Pawl.Updates.Archives;

namespace Pawl.Backups.Restores;

/// <summary>Puts what was staged in a folder into its place, by renames alone. What is in the way moves into a hidden folder, and nothing is deleted.</summary>
internal sealed class Exchange : IDisposable
{
    /// <summary>What the folder's new content is called while it is staged.</summary>
    public const string Top = "new";

    private readonly string folder;
    private readonly Cursor staged, live, kept;
    private readonly Stack<(Cursor From, Cursor To, string Path)> moves = [];

    /// <param name="stamp">Ends the name of the folder for what is replaced.</param>
    public Exchange(string folder, string stamp)
    {
        this.folder = folder;
        Trees.Delete(Trees.At(Staging));
        KeptIn = Enumerable.Range(1, int.MaxValue).Select(count => Path.Combine(folder, Sieve.Replaced + stamp + (count == 1 ? "" : $"-{count}"))).First(path => Trees.At(path).Look() is null);
        foreach (var place in new[] { Staging, $"{Staging}/{Top}", KeptIn }.Select(Trees.At))
        {
            place.Must(Linux.mkdirat(place.Folder, place.Name, Trees.OwnerOnly), "make");
        }

        (staged, live, kept) = (new Cursor($"{Staging}/{Top}"), new Cursor(folder), new Cursor(KeptIn));
    }

    public string Staging => Path.Combine(folder, Sieve.Staging);

    /// <summary>It goes again if nothing was replaced.</summary>
    public string KeptIn { get; }

    /// <summary>The paths that have been put into place.</summary>
    public IEnumerable<string> Changed => moves.Where(move => move.To == live).Select(move => move.Path);

    /// <summary>Leaves what is the same already, and what the backup does not hold.</summary>
    /// <param name="whole">A folder that takes the place of the one of its name, with none of that left in it.</param>
    public void Merge(Contents contents, string? whole)
    {
        void MergeAt(string path)
        {
            var (fresh, old) = (staged.Make(path), live.Make(path));
            if (path != whole && fresh.Look()?.Kind == EntryKind.Folder && old.Look()?.Kind == EntryKind.Folder)
            {
                NamesIn(fresh).ForEach(name => MergeAt($"{path}/{name}"));
            }
            else if (!IsSame(fresh, old, contents))
            {
                Replace(path);
            }
        }

        NamesIn(Trees.At($"{Staging}/{Top}")).ForEach(MergeAt);
    }

    /// <summary>For a folder that cannot be moved itself, since it is a mount.</summary>
    public void ReplaceAll()
    {
        NamesIn(Trees.At(folder)).Where(name => !Sieve.IsOfRestores(name)).ToList().ForEach(name => Move(live, kept, name));
        NamesIn(Trees.At($"{Staging}/{Top}")).ForEach(Replace);
    }

    public void Undo()
    {
        for (; moves.TryPeek(out var last); moves.Pop())
        {
            Rename(last.To, last.From, last.Path);
        }
    }

    public void Dispose()
    {
        Array.ForEach([staged, live, kept], cursor => cursor.Dispose());
        Trees.Delete(Trees.At(Staging));
        _ = Linux.unlinkat(Linux.WorkingFolder, Linux.Raw(KeptIn), Linux.RemoveFolder);
    }

    private static List<string> NamesIn(Place place) => [.. place.Children().Select(child => child.Name)];

    private static bool IsSame(Place fresh, Place old, Contents contents) => (fresh.Look(), old.Look()) is ({ } one, { } two)
        && (one.TypeAndMode, one.User, one.Group, one.Size, one.Written, one.Links) == (two.TypeAndMode, two.User, two.Group, two.Size, two.Written, two.Links)
        && fresh.Attributes().ToHashSet().SetEquals(old.Attributes())
        && one.Kind switch { EntryKind.File => contents.Hash(fresh) == contents.Hash(old), EntryKind.SymbolicLink => fresh.LinkTarget() == old.LinkTarget(), _ => false };

    private static void Rename(Cursor from, Cursor to, string path)
    {
        var (source, target) = (from.Make(path), to.Make(path));
        source.Must(Linux.renameat(source.Folder, source.Name, target.Folder, target.Name), "move");
    }

    private void Replace(string path)
    {
        if (live.Make(path).Look() is not null)
        {
            Move(live, kept, path);
        }

        Move(staged, live, path);
    }

    private void Move(Cursor from, Cursor to, string path)
    {
        Rename(from, to, path);
        moves.Push((from, to, path));
    }
}
