using System.Globalization;
using System.Runtime.InteropServices;

namespace Pawl.Unattended;

/// <summary>Gives memory back once work has ended. The collector would keep it for the next burst, which is hours away.</summary>
internal sealed partial class Thrift
{
    private const long Quiet = 256 * 1024;
    private const long WorthIt = 1024 * 1024;

    private const int DontNeed = 4, Cold = 20;

    private readonly (nuint Start, nuint Length)? code = FindCode();
    private long seen;
    private long collected;
    private long live;

    /// <summary>Call it about once a second.</summary>
    public void Step()
    {
        var (before, now) = (seen, seen = GC.GetTotalAllocatedBytes());

        // The more a server holds, the more it allocates at rest, and the more a collection costs.
        if (now - before > Math.Max(Quiet, live / 16) || now - collected < Math.Max(WorthIt, live))
        {
            return;
        }

        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        (collected, live) = (now, GC.GetTotalMemory(forceFullCollection: false));
        if (code is var (start, length))
        {
            // Most of the code ran once, at the start, or only lies beside some that did. It stays in the system's cache, as the first to go.
            _ = (Advise(start, length, Cold), Advise(start, length, DontNeed));
        }

        try
        {
            _ = TrimHeap(0);
        }
        catch (EntryPointNotFoundException)
        {
            // Only glibc holds on to what SQLite and OpenSSL have freed.
        }
    }

    /// <summary>Where the program's own machine code is mapped. Nothing writes there, so the file has all of it.</summary>
    private static (nuint Start, nuint Length)? FindCode()
    {
        static nuint Address(string hex) => nuint.Parse(hex, NumberStyles.HexNumber, CultureInfo.InvariantCulture);

        const string Maps = "/proc/self/maps";
        return (File.Exists(Maps) ? File.ReadLines(Maps) : []).FirstOrDefault(line => line.Contains(" r-xp ", StringComparison.Ordinal) && line.EndsWith(" " + Environment.ProcessPath, StringComparison.Ordinal))
            ?.Split([' ', '-']) is [var first, var end, ..] ? (Address(first), Address(end) - Address(first)) : null;
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nuint start, nuint length, int advice);

    [LibraryImport("libc", EntryPoint = "malloc_trim")]
    private static partial int TrimHeap(nuint keep);
}
