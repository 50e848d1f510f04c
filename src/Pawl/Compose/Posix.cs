using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Pawl.Compose;

/// <summary>What .NET does not offer for files: real paths, owners, link counts and locks that leave readers alone.</summary>
internal static unsafe partial class Posix
{
    private const int NoSpace = 28, OverQuota = 122, Busy = 11, Denied = 13, BusyOnMacOS = 35;

    /// <summary>The path with every link followed, or as given where it leads nowhere.</summary>
    public static string RealPath(string path)
    {
        var resolved = stackalloc byte[4096];
        return realpath(path, resolved) is null ? path : Marshal.PtrToStringUTF8((nint)resolved)!;
    }

    /// <summary>Null where the system won't say.</summary>
    public static FileFacts? Facts(SafeFileHandle file) => Facts(Descriptor(file), "");

    public static FileFacts? Facts(string path) => Facts(-100, path);

    public static bool CanWrite(string path) => access(path, 2) == 0;

    public static bool HasExtendedAttributes(SafeFileHandle file) => flistxattr(Descriptor(file), null, 0) > 0;

    public static bool TrySetOwner(SafeFileHandle file, FileFacts like) => fchown(Descriptor(file), like.User, like.Group) == 0;

    /// <summary>Unlike <see cref="File.Move(string, string, bool)"/>, this never falls back on copying.</summary>
    public static bool TryRename(string from, string to) => rename(from, to) == 0;

    /// <summary>Claims disk space with no change to the file. False only if there is none.</summary>
    public static bool TryReserve(SafeFileHandle file, long length) =>
        !OperatingSystem.IsLinux() || !Environment.Is64BitProcess
        || fallocate(Descriptor(file), 1, 0, length) == 0 || Marshal.GetLastPInvokeError() is not (NoSpace or OverQuota);

    /// <summary>
    /// Locks a file until its handle closes. False if someone else holds it. This is not flock, since .NET
    /// takes that kind whenever it opens a file, and every reader would fail meanwhile.
    /// </summary>
    public static bool TryLock(SafeFileHandle file)
    {
        const int SetOpenFileLock = 37, TryLockSection = 2;
        var wholeFileForWriting = stackalloc long[4] { 1, 0, 0, 0 };
        var result = OperatingSystem.IsLinux() ? fcntl(Descriptor(file), SetOpenFileLock, wholeFileForWriting) : lockf(Descriptor(file), TryLockSection, 0);
        return result == 0 || Marshal.GetLastPInvokeError() is not (Busy or Denied or BusyOnMacOS);
    }

    /// <summary>Makes a rename in this folder outlast a power cut.</summary>
    public static void FlushFolder(string folder)
    {
        if (opendir(folder) is var handle and not 0)
        {
            _ = fsync(dirfd(handle));
            _ = closedir(handle);
        }
    }

    private static int Descriptor(SafeFileHandle file) => (int)file.DangerousGetHandle();

    private static FileFacts? Facts(int folder, string path)
    {
        const int EmptyPath = 0x1000, BasicFacts = 0x7FF;
        try
        {
            return OperatingSystem.IsLinux() && statx(folder, path, EmptyPath, BasicFacts, out var facts) == 0 ? facts : null;
        }
        catch (EntryPointNotFoundException)
        {
            return null;
        }
    }

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial byte* realpath(string path, byte* resolved);

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int statx(int folder, string path, int flags, uint mask, out FileFacts facts);

    [LibraryImport("libc")]
    private static partial nint flistxattr(int file, byte* names, nuint size);

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int rename(string from, string to);

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int access(string path, int mode);

    [LibraryImport("libc")]
    private static partial int fchown(int file, uint user, uint group);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int fallocate(int file, int mode, long offset, long length);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int fcntl(int file, int command, long* range);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int lockf(int file, int command, long length);

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint opendir(string path);

    [LibraryImport("libc")]
    private static partial int dirfd(nint folder);

    [LibraryImport("libc")]
    private static partial int closedir(nint folder);

    [LibraryImport("libc")]
    private static partial int fsync(int file);
}

/// <summary>Linux's <c>struct statx</c>, which is laid out alike on every processor.</summary>
[StructLayout(LayoutKind.Explicit, Size = 256)]
internal readonly struct FileFacts
{
    [FieldOffset(8)] public readonly ulong Attributes;
    [FieldOffset(16)] public readonly uint Links;
    [FieldOffset(20)] public readonly uint User;
    [FieldOffset(24)] public readonly uint Group;
    [FieldOffset(32)] public readonly ulong Inode;

    public bool IsMountPoint => (Attributes & 0x2000) != 0;
}
