using Pawl.Updates.Archives;

namespace Pawl.Backups.Files;

/// <summary>Whole trees, whatever their names and depths. Nothing here follows a link.</summary>
internal static class Trees
{
    public const uint OwnerOnly = 0b111_000_000;

    public static Place At(string path) => new(Linux.WorkingFolder, Linux.Raw(path), Linux.Raw(path));

    public static void Delete(Place place)
    {
        if (place.Look() is not { } status)
        {
            return;
        }

        var isFolder = status.Kind == EntryKind.Folder;
        if (isFolder && (status.Mode & OwnerOnly) != OwnerOnly)
        {
            _ = Linux.fchmodat(place.Folder, place.Name, OwnerOnly, 0);
        }

        // Some file systems skip names when others are deleted during a listing.
        for (var found = isFolder; found;)
        {
            found = false;
            foreach (var child in place.Children())
            {
                Delete(child);
                found = true;
            }
        }

        place.Must(Linux.unlinkat(place.Folder, place.Name, isFolder ? Linux.RemoveFolder : 0), "delete");
    }

    /// <summary>One flush of the whole file system costs far less than one for each file.</summary>
    public static void Flush(string folder)
    {
        using var open = At(folder + "/.").Open(Linux.OnlyFolder);
        At(folder).Must(Linux.syncfs(Place.Descriptor(open)), "flush");
    }

    public static FileStream CreatePrivate(string path) => new(path, new FileStreamOptions
    {
        Mode = FileMode.CreateNew,
        Access = FileAccess.Write,
        Share = FileShare.ReadWrite,
        BufferSize = 64 * 1024,
        UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite,
    });

    /// <summary>Also true of the folder itself.</summary>
    public static bool IsIn(string path, string folder) => path.StartsWith(folder, StringComparison.Ordinal) && (path.Length == folder.Length || path[folder.Length] == '/');
}
