using System.Text;
using Pawl.Images;
using Pawl.Settings;

namespace Pawl.Registries;

/// <summary>Bytes by key, in plain files for their owner alone. A file that is damaged or cannot be written is a miss, never a fault.</summary>
internal sealed class DiskCache(string? folder, Log log, TimeProvider time)
{
    private const int HashLength = 64;
    private const int LargestEntry = 65 * 1024 * 1024;
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private static readonly TimeSpan Unused = TimeSpan.FromDays(60);
    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    private long nextSweep;

    public byte[]? Read(string key)
    {
        byte[]? content = null;
        Attempt(() =>
        {
            if (new FileInfo(PathOf(key)) is not { Exists: true, Length: >= HashLength and <= LargestEntry } file)
            {
                return;
            }

            var bytes = File.ReadAllBytes(file.FullName);
            content = bytes.AsSpan().StartsWith(Seal(bytes.AsSpan(HashLength))) ? bytes[HashLength..] : null;
            if (Age(file) > Day)
            {
                file.LastWriteTimeUtc = time.GetUtcNow().UtcDateTime;
            }
        });
        return content;
    }

    public void Write(string key, byte[] content) => Attempt(() =>
    {
        Folders.CreatePrivate(folder!);
        var draft = $"{PathOf(key)}.{Guid.NewGuid():N}";
        try
        {
            using (var file = new FileStream(draft, new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, UnixCreateMode = OwnerOnly }))
            {
                file.Write(Seal(content));
                file.Write(content);
            }

            File.Move(draft, PathOf(key), overwrite: true);
            File.SetLastWriteTimeUtc(PathOf(key), time.GetUtcNow().UtcDateTime);
        }
        finally
        {
            File.Delete(draft);
        }

        Sweep();
    });

    // Each file begins with the hash of the rest, so one that a power cut left short is known without a flush.
    private static byte[] Seal(ReadOnlySpan<byte> content) => Encoding.ASCII.GetBytes(Digest.Of(content).Hex);

    private void Sweep()
    {
        var now = time.GetUtcNow();
        if (Interlocked.Read(ref nextSweep) > now.UtcTicks)
        {
            return;
        }

        Interlocked.Exchange(ref nextSweep, (now + Day).UtcTicks);
        foreach (var file in new DirectoryInfo(folder!).GetFiles("*.cached*").Where(file => Age(file) > Unused))
        {
            file.Delete();
        }
    }

    private TimeSpan Age(FileInfo file) => time.GetUtcNow().UtcDateTime - file.LastWriteTimeUtc;

    private string PathOf(string key) => Path.Combine(folder!, Digest.Of(Encoding.UTF8.GetBytes(key)).Hex + ".cached");

    private void Attempt(Action work)
    {
        try
        {
            if (folder is not null)
            {
                work();
            }
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            log.Debug($"The cache in {folder} was passed over: {cause.Message}");
        }
    }
}
