namespace Pawl.Updates.Archives;

/// <summary>Describes what a walk meets. It remembers a file with several names until it has seen them all.</summary>
internal sealed class Links
{
    private readonly Dictionary<(ulong Device, ulong Inode), (string Path, uint Unseen)> linked = [];

    /// <summary>With no size.</summary>
    public Entry Describe(Place place, Status status, Microsoft.Win32.SafeHandles.SafeFileHandle? open = null)
    {
        var entry = new Entry(place.Path, status.Kind!.Value, status.Mode, status.User, status.Group, status.Written, status.Read)
        {
            Attributes = place.Attributes(open),
            Target = status.Kind == EntryKind.SymbolicLink ? place.LinkTarget() : "",
        };
        return EarlierName(place, status) is { } first ? entry with { Kind = EntryKind.HardLink, Target = first } : entry;
    }

    private string? EarlierName(Place place, Status status)
    {
        if (status.Links < 2 || status.Kind == EntryKind.Folder)
        {
            return null;
        }

        var seen = linked.Remove((status.Device, status.Inode), out var known);
        var (path, unseen) = seen ? known : (place.Path, status.Links);
        if (unseen > 1)
        {
            linked[(status.Device, status.Inode)] = (path, unseen - 1);
        }

        return seen ? path : null;
    }
}
