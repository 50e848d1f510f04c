using System.Runtime.InteropServices;

namespace Pawl.Unattended;

/// <summary>Gives memory back once work has ended. The collector would keep it for the next burst, which is hours away.</summary>
internal sealed partial class Thrift
{
    private const long Quiet = 256 * 1024;
    private const long WorthIt = 1024 * 1024;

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
        try
        {
            _ = TrimHeap(0);
        }
        catch (EntryPointNotFoundException)
        {
            // Only glibc holds on to what SQLite and OpenSSL have freed.
        }
    }

    [LibraryImport("libc", EntryPoint = "malloc_trim")]
    private static partial int TrimHeap(nuint keep);
}
