using Pawl.Settings;
using Pawl.Store;

namespace Pawl.Updates.Swaps;

/// <summary>A file lock for one swap. The kernel releases it when its holder dies, however that happens.</summary>
internal static class SwapLock
{
    /// <summary>Null where someone holds it.</summary>
    public static IDisposable? TryTake(string stateFolder, string swap)
    {
        try
        {
            var path = Path.Combine(Folders.CreatePrivate(Path.Combine(stateFolder, "locks")), swap);
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose);
        }
        catch (IOException held) when (held.HResult is 11 or 35) // EWOULDBLOCK on Linux and macOS.
        {
            return null;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw Database.Unusable(stateFolder, cause);
        }
    }
}
