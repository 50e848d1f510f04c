using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;
using static Pawl.Updates.Archives.Linux;

namespace Pawl.Updates.Archives;

/// <summary>A name in an open folder. Nothing here follows a link, and no path is ever too long.</summary>
/// <param name="Path">Its name in the archive.</param>
internal readonly record struct Place(int Folder, string Name, string Path)
{
    /// <summary>The kernel's limit for an extended attribute, and for the list of them.</summary>
    private const int Largest = 65536;

    [ThreadStatic]
    private static byte[]? scratch;

    private static byte[] Scratch => scratch ??= new byte[Largest];

    // Extended attributes have no call that takes a folder and a name.
    private string Alias => Folder == WorkingFolder ? Name : $"/proc/self/fd/{Folder}/{Name}";

    public static int Descriptor(SafeFileHandle file) => (int)file.DangerousGetHandle();

    public Place Child(SafeFileHandle open, string name) => new(Descriptor(open), name, $"{Path}/{name}");

    public Status? Look() => statx(Folder, Name, KeepLink, 0x7FF, out var status) == 0 ? status : Error == NoEntry ? null : throw Fault("look at");

    public Status Look(SafeFileHandle open) => statx(Descriptor(open), "", Itself, 0x7FF, out var status) == 0 ? status : throw Fault("look at");

    /// <summary>What lies past the end of a file that has shrunk reads as zeros.</summary>
    public static void Fill(SafeFileHandle file, Span<byte> part, long offset)
    {
        while (!part.IsEmpty && RandomAccess.Read(file, part, offset) is var count and > 0)
        {
            part = part[count..];
            offset += count;
        }

        part.Clear();
    }

    public SafeFileHandle Open(int flags) => new((nint)Must(openat(Folder, Name, flags | NoFollow | NoWait | CloseOnExec, 0b110_000_000), "open"), ownsHandle: true);

    public string LinkTarget() => Encoding.Latin1.GetString(Scratch, 0, (int)Must(readlinkat(Folder, Name, Scratch, Largest), "read"));

    /// <summary>Streams the names, so a folder of any size costs no memory.</summary>
    public IEnumerable<Place> Children()
    {
        var folder = (int)Must(openat(Folder, Name, OnlyFolder | NoFollow | CloseOnExec, 0), "open");
        var listing = fdopendir(folder) is var opened and not 0 ? opened : throw Fault("list");
        try
        {
            while (Next(listing) is { } name)
            {
                if (name is not ("." or ".."))
                {
                    yield return new Place(folder, name, $"{Path}/{name}");
                }
            }
        }
        finally
        {
            _ = closedir(listing);
        }
    }

    /// <summary>Most files have none, and an open one says so at a fraction of the cost.</summary>
    public IReadOnlyDictionary<string, string> Attributes(SafeFileHandle? open) => open is not null && IsBare(open) ? System.Collections.ObjectModel.ReadOnlyDictionary<string, string>.Empty : Attributes();

    /// <summary>The usual case of <see cref="Apply"/>, on an open file. False where that is needed after all.</summary>
    public static bool TryApply(Entry entry, SafeFileHandle open) => entry.Attributes.Count == 0 && IsBare(open) && fchown(Descriptor(open), entry.User, entry.Group) == 0 && fchmod(Descriptor(open), entry.Mode) == 0
        && futimens(Descriptor(open), [entry.Read.Seconds, entry.Read.Nanoseconds, entry.Written.Seconds, entry.Written.Nanoseconds]) == 0;

    public Dictionary<string, string> Attributes()
    {
        var (alias, found) = (Alias, new Dictionary<string, string>());
        var size = llistxattr(alias, Scratch, Largest);
        size = size < 0 && Error == Unsupported ? 0 : (nint)Must(size, "list the attributes of");
        foreach (var name in Encoding.Latin1.GetString(Scratch, 0, (int)size).Split('\0', StringSplitOptions.RemoveEmptyEntries))
        {
            found[name] = Encoding.Latin1.GetString(Scratch, 0, (int)Must(lgetxattr(alias, name, Scratch, Largest), "read the attributes of"));
        }

        return found;
    }

    /// <summary>Sets only what differs, since shares and FAT refuse even a change to the same value. A change of owner clears setuid and capabilities, so it goes first.</summary>
    public void Apply(Entry entry)
    {
        var now = Look() ?? throw Fault("look at");
        var changesHands = (now.User, now.Group) != (entry.User, entry.Group);
        Must(changesHands ? fchownat(Folder, Name, entry.User, entry.Group, KeepLink) : 0, "set the owner of");

        var present = Attributes();
        foreach (var name in present.Keys.Union(entry.Attributes.Keys).Where(name => present.GetValueOrDefault(name) != entry.Attributes.GetValueOrDefault(name)))
        {
            var result = entry.Attributes.TryGetValue(name, out var value) ? lsetxattr(Alias, name, Encoding.Latin1.GetBytes(value), value.Length, 0) : lremovexattr(Alias, name);

            // Security labels are the host's to give, and most hosts let no container set them.
            Must(name.StartsWith("security.", StringComparison.Ordinal) && name != "security.capability" ? 0 : result, "set the attributes of");
        }

        Must(entry.Kind != EntryKind.SymbolicLink && Look()?.Mode != entry.Mode ? fchmodat(Folder, Name, entry.Mode, 0) : 0, "set the mode of");
        Must(utimensat(Folder, Name, [entry.Read.Seconds, entry.Read.Nanoseconds, entry.Written.Seconds, entry.Written.Nanoseconds], KeepLink), "set the times of");
    }

    public long Must(long result, string verb) => result >= 0 ? result : throw Fault(verb);

    private static unsafe bool IsBare(SafeFileHandle open) => flistxattr(Descriptor(open), null, 0) == 0;

    private IOException Fault(string verb) => Error switch
    {
        NoEntry => new FileNotFoundException($"{Readable(Path)} has gone"),
        var error => new IOException($"cannot {verb} {Readable(Path)}: {Marshal.GetPInvokeErrorMessage(error)}"),
    };

    private unsafe string? Next(nint listing)
    {
        const int NameOffset = 19;
        var entry = readdir(listing);
        return entry is not null ? Linux.Text(entry + NameOffset) : Error == 0 ? null : throw Fault("list");
    }
}
