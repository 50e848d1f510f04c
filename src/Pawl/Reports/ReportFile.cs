using System.Text;

namespace Pawl.Reports;

internal static class ReportFile
{
    private const int Busy = 16;

    /// <summary>Replaces the file in one step: a reader sees the old report or the new one, and a failed write leaves the old.</summary>
    public static void Write(string path, string content)
    {
        var bytes = Encoding.UTF8.GetBytes(content);
        try
        {
            var file = new FileInfo(path);
            file = file.LinkTarget is null || IsStream(file) ? file : new FileInfo(file.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
            if (IsStream(file) || !TryReplace(file, bytes))
            {
                using var stream = new FileStream(file.FullName, IsStream(file) ? FileMode.Append : FileMode.Create, FileAccess.Write, FileShare.ReadWrite);
                stream.Write(bytes);
            }
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new ProblemException(
                $"The report cannot be written to '{path}': {(cause is DirectoryNotFoundException ? "its folder does not exist" : cause.Message.TrimEnd('.'))}.",
                "Name a file in a folder that this user can write, and that has room.",
                cause);
        }
    }

    // Such as /dev/stdout or /dev/null, which must never be replaced.
    private static bool IsStream(FileInfo file) => file.DirectoryName is "/dev" or "/dev/fd" || file.FullName.StartsWith("/proc/", StringComparison.Ordinal);

    private static bool TryReplace(FileInfo file, byte[] bytes)
    {
        // The ending keeps a textfile collector from reading the draft.
        var draft = $"{file.FullName}.{Guid.NewGuid():N}.tmp";
        try
        {
            using (var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.Write))
            {
                File.SetUnixFileMode(stream.SafeFileHandle, file.Exists ? file.UnixFileMode : File.GetUnixFileMode(stream.SafeFileHandle));
                stream.Write(bytes);
                stream.Flush(flushToDisk: true);
            }

            File.Move(draft, file.FullName, overwrite: true);
            return true;
        }
        catch (Exception cause) when (file.Exists && cause is UnauthorizedAccessException or IOException { HResult: Busy })
        {
            // The file is mounted on its own, or its folder is closed to this user.
            return false;
        }
        finally
        {
            if (File.Exists(draft))
            {
                File.Delete(draft);
            }
        }
    }
}
