using System.Text;
using Pawl.Images;
using Pawl.Updates.Swaps;

namespace Pawl.Updates;

/// <summary>
/// Keeps sweeps of unused images and the updates of one engine apart, in any process. An image that was pulled by digest has no tag until its swap, and so looks like rubbish.
/// Updates share the file's lock, and a prune has it alone.
/// </summary>
internal static class PruneLock
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    /// <summary>Null where the file cannot be opened. The swap then fails at its journal, in better words.</summary>
    public static async Task<IDisposable?> ShareAsync(SwapTools tools, CancellationToken ct)
    {
        try
        {
            IDisposable? held;
            while ((held = TryOpen(tools, FileShare.Read)) is null)
            {
                await Task.Delay(Pause, ct);
            }

            return held;
        }
        catch (ProblemException)
        {
            return null;
        }
    }

    /// <summary>Null while an update or another prune has it.</summary>
    public static IDisposable? TryTake(SwapTools tools) => TryOpen(tools, FileShare.None);

    private static FileStream? TryOpen(SwapTools tools, FileShare share)
    {
        try
        {
            var path = Path.Combine(tools.State.Folder, $"prune-{Digest.Of(Encoding.UTF8.GetBytes(tools.Engine.Info.Key)).Abbreviation}.lock");
            return new FileStream(path, new FileStreamOptions { Mode = FileMode.OpenOrCreate, Access = FileAccess.Read, Share = share, BufferSize = 0, UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite });
        }
        catch (IOException held) when (held.HResult is 11 or 35) // EWOULDBLOCK on Linux and macOS.
        {
            return null;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw Store.Database.Unusable(tools.State.Folder, cause);
        }
    }
}
