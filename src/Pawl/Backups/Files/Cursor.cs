using Microsoft.Win32.SafeHandles;
using Pawl.Updates.Archives;

namespace Pawl.Backups.Files;

/// <summary>Finds paths below a folder step by step, so that no link and no <c>..</c> leads out of it. A place holds until the next call.</summary>
internal sealed class Cursor(string root) : IDisposable
{
    private const uint Usual = 0b111_101_101;

    private readonly SafeFileHandle top = Trees.At(root + "/.").Open(Linux.OnlyFolder);
    private readonly List<(string Name, SafeFileHandle Handle)> open = [];

    /// <summary>Null where a folder on the way is missing, or is none.</summary>
    public Place? Find(string path) => Reach(path, makes: false);

    /// <summary>Makes the folders on the way.</summary>
    public Place Make(string path) => Reach(path, makes: true) ?? throw new IOException($"{Linux.Readable(path)} lies below something that is no folder");

    public static bool IsSafe(string path) => !path.Contains('\0', StringComparison.Ordinal) && path.Split('/').AsSpan().IndexOfAny("", ".", "..") < 0;

    public void Dispose()
    {
        CloseFrom(0);
        top.Dispose();
    }

    private int Innermost => Place.Descriptor(open.Count == 0 ? top : open[^1].Handle);

    private Place? Reach(string path, bool makes)
    {
        var steps = IsSafe(path) ? path.Split('/') : throw new InvalidDataException($"the name {Linux.Readable(path)} leads out of its folder");
        var same = 0;
        while (same < open.Count && same < steps.Length - 1 && open[same].Name == steps[same])
        {
            same++;
        }

        CloseFrom(same);
        foreach (var step in steps.AsSpan(same..^1))
        {
            var folder = new Place(Innermost, step, path);
            var kind = folder.Look();
            if (kind is null && makes)
            {
                folder.Must(Linux.mkdirat(folder.Folder, step, Usual), "make the folder of");
            }
            else if (kind?.Kind != EntryKind.Folder)
            {
                return null;
            }

            open.Add((step, folder.Open(Linux.OnlyFolder)));
        }

        return new Place(Innermost, steps[^1], path);
    }

    private void CloseFrom(int depth)
    {
        for (; open.Count > depth; open.RemoveAt(open.Count - 1))
        {
            open[^1].Handle.Dispose();
        }
    }
}
