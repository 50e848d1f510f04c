using System.Runtime.InteropServices;
using System.Runtime.InteropServices.Marshalling;
using System.Text;

namespace Pawl.Updates.Archives;

/// <summary>The system calls of 64-bit Linux that an exact copy needs. A name is any bytes, so each is held as one Latin-1 letter.</summary>
internal static unsafe partial class Linux
{
    public const int NoEntry = 2, Exists = 17, NoMoreData = 6, Unsupported = 95;
    public const int WorkingFolder = -100, KeepLink = 0x100, RemoveFolder = 0x200, Itself = 0x1000, SeekData = 3, SeekHole = 4;
    public const int WriteOnly = 1, Create = 0x40, Exclusive = 0x80, Truncate = 0x200, NoWait = 0x800, CloseOnExec = 0x80000;

    private const string Library = "libc";
    private const StringMarshalling Bytes = StringMarshalling.Custom;

    private static readonly bool IsArm = RuntimeInformation.ProcessArchitecture == Architecture.Arm64;

    public static int NoFollow => IsArm ? 0x8000 : 0x20000;

    public static int OnlyFolder => IsArm ? 0x4000 : 0x10000;

    public static int Error => Marshal.GetLastPInvokeError();

    public static string Readable(string name) => Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(name));

    public static string Raw(string text) => Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(text));

    public static string Text(byte* name) => Encoding.Latin1.GetString(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(name));

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int openat(int folder, string name, int flags, uint mode);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int statx(int folder, string name, int flags, uint mask, out Status status);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial nint readlinkat(int folder, string name, Span<byte> target, nint size);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int unlinkat(int folder, string name, int flags);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int mkdirat(int folder, string name, uint mode);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int mkfifoat(int folder, string name, uint mode);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int symlinkat(string target, int folder, string name);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int linkat(int fromFolder, string from, int folder, string name, int flags);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int fchownat(int folder, string name, uint user, uint group, int flags);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int fchmodat(int folder, string name, uint mode, int flags);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int utimensat(int folder, string name, ReadOnlySpan<long> times, int flags);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial nint llistxattr(string path, Span<byte> names, nint size);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial nint lgetxattr(string path, string name, Span<byte> value, nint size);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int lsetxattr(string path, string name, ReadOnlySpan<byte> value, nint size, int flags);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int lremovexattr(string path, string name);

    [LibraryImport(Library, SetLastError = true)]
    public static partial long lseek(int file, long offset, int whence);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int syncfs(int file);

    [LibraryImport(Library)]
    public static partial int sync_file_range(int file, long offset, long length, uint flags);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = Bytes, StringMarshallingCustomType = typeof(Name))]
    public static partial int renameat(int fromFolder, string from, int folder, string name);

    [LibraryImport(Library)]
    public static partial int setsid();

    [LibraryImport(Library)]
    public static partial nint flistxattr(int file, byte* names, nint size);

    [LibraryImport(Library)]
    public static partial int fchown(int file, uint user, uint group);

    [LibraryImport(Library)]
    public static partial int fchmod(int file, uint mode);

    [LibraryImport(Library)]
    public static partial int futimens(int file, ReadOnlySpan<long> times);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint fdopendir(int folder);

    [LibraryImport(Library, SetLastError = true)]
    public static partial byte* readdir(nint listing);

    [LibraryImport(Library)]
    public static partial int closedir(nint listing);

    [CustomMarshaller(typeof(string), MarshalMode.ManagedToUnmanagedIn, typeof(Name))]
    internal static class Name
    {
        public static byte* ConvertToUnmanaged(string name)
        {
            var bytes = (byte*)NativeMemory.AllocZeroed((nuint)name.Length + 1);
            Encoding.Latin1.GetBytes(name, new Span<byte>(bytes, name.Length));
            return bytes;
        }

        public static void Free(byte* bytes) => NativeMemory.Free(bytes);
    }
}

/// <summary>A time as the kernel keeps it.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Moment(long Seconds, uint Nanoseconds)
{
    public decimal Exact => Seconds + (Nanoseconds / 1_000_000_000m);

    public static Moment Of(decimal exact) => new((long)decimal.Floor(exact), (uint)((exact - decimal.Floor(exact)) * 1_000_000_000m));
}

/// <summary><c>struct statx</c>.</summary>
[StructLayout(LayoutKind.Explicit, Size = 256)]
internal readonly struct Status
{
    [FieldOffset(16)] public readonly uint Links;
    [FieldOffset(20)] public readonly uint User;
    [FieldOffset(24)] public readonly uint Group;
    [FieldOffset(28)] public readonly ushort TypeAndMode;
    [FieldOffset(32)] public readonly ulong Inode;
    [FieldOffset(40)] public readonly long Size;
    [FieldOffset(48)] public readonly long Blocks;
    [FieldOffset(64)] public readonly Moment Read;
    [FieldOffset(96)] public readonly Moment Changed;
    [FieldOffset(112)] public readonly Moment Written;
    [FieldOffset(136)] public readonly ulong Device;

    public uint Mode => TypeAndMode & 0xFFFu;

    /// <summary>Null for a socket or a device.</summary>
    public EntryKind? Kind => (TypeAndMode >> 12) switch
    {
        8 => EntryKind.File,
        4 => EntryKind.Folder,
        10 => EntryKind.SymbolicLink,
        1 => EntryKind.Pipe,
        _ => null,
    };
}
