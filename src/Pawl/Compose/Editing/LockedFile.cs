using Microsoft.Win32.SafeHandles;
using Pawl.Text;

namespace Pawl.Compose.Editing;

/// <summary>A user's file, locked against other Pawls, that can be given new content with nothing else about it changing.</summary>
internal sealed class LockedFile(FileStream stream, TextFile text) : IDisposable
{
    public TextFile Text { get; } = text;

    private SafeFileHandle Handle => stream.SafeFileHandle;

    /// <summary>Null while someone else has it.</summary>
    /// <param name="path">A real path: a link there would be replaced.</param>
    public static LockedFile? TryOpen(string path)
    {
        FileStream? stream = null;
        try
        {
            stream = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);
            if (!stream.CanSeek)
            {
                throw new IOException("it is a pipe or a device.");
            }

            // Whoever held the lock before may have put a new file in this one's place.
            if (!Posix.TryLock(stream.SafeFileHandle) || Posix.Facts(stream.SafeFileHandle)?.Inode != Posix.Facts(path)?.Inode)
            {
                return null;
            }

            (var file, stream) = (new LockedFile(stream, TextFile.Read(path, stream)), null);
            return file;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw new ProblemException($"{path} cannot be written: {cause.Message}", "Let Pawl's user write it, and mount it without ':ro'.", cause);
        }
        finally
        {
            stream?.Dispose();
        }
    }

    public void Reserve(TextFile content)
    {
        if (!Posix.TryReserve(Handle, content.Encode().Length))
        {
            throw new ProblemException($"{Text.Path} cannot be written: its disk is full.", "Free some space. The file is as it was.");
        }
    }

    public void Write(TextFile content)
    {
        var bytes = content.Encode();
        try
        {
            if (!TryReplace(bytes))
            {
                Overwrite(bytes);
            }
        }
        catch (IOException cause)
        {
            throw new ProblemException($"{Text.Path} cannot be written: {cause.Message}", "Check its disk.", cause);
        }
    }

    public void Dispose() => stream.Dispose();

    /// <summary>Renames a finished copy into place, unless that would lose a hard link, the owner or an ACL, or the file is a mount point.</summary>
    private bool TryReplace(byte[] bytes)
    {
        if (Posix.Facts(Handle) is not { Links: 1 } facts || Posix.HasExtendedAttributes(Handle))
        {
            return false;
        }

        // The name is fixed so that the next edit clears away what a crash left. The lock guards it.
        var folder = Path.GetDirectoryName(Text.Path)!;
        var temporary = Path.Combine(folder, $".{Path.GetFileName(Text.Path)}.pawl-new");
        try
        {
            File.Delete(temporary);
            try
            {
                using var copy = new FileStream(temporary, new FileStreamOptions
                {
                    Mode = FileMode.CreateNew,
                    Access = FileAccess.Write,
                    Share = FileShare.ReadWrite,
                    BufferSize = 0,
                    UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite,
                });
                if (!Posix.TrySetOwner(copy.SafeFileHandle, facts) || Posix.HasExtendedAttributes(copy.SafeFileHandle))
                {
                    return false;
                }

                copy.Write(bytes);
                File.SetUnixFileMode(copy.SafeFileHandle, File.GetUnixFileMode(Handle));
                copy.Flush(flushToDisk: true);
                if (!Posix.TryRename(temporary, Text.Path))
                {
                    return false;
                }

                Posix.FlushFolder(folder);
                return true;
            }
            finally
            {
                // After the rename, the name is the next editor's.
                if (Posix.Facts(Text.Path)?.Inode == facts.Inode)
                {
                    File.Delete(temporary);
                }
            }
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    /// <summary>
    /// One write, into space that is already reserved, from the first byte that differs. A text that shrinks
    /// is padded with line ends until it is cut, so that the file is whole at every moment.
    /// </summary>
    private void Overwrite(byte[] bytes)
    {
        var old = Text.Encode();
        var lineEnd = Text.Encoding.GetBytes("\n");
        byte[] padded = [.. bytes, .. Enumerable.Range(0, Math.Max(0, old.Length - bytes.Length)).Select(index => lineEnd[index % lineEnd.Length])];
        var same = padded.AsSpan().CommonPrefixLength(old);
        try
        {
            RandomAccess.Write(Handle, padded.AsSpan(same), same);
            RandomAccess.SetLength(Handle, bytes.Length);
            RandomAccess.FlushToDisk(Handle);
        }
        catch (IOException)
        {
            RandomAccess.Write(Handle, old.AsSpan(same), same);
            RandomAccess.SetLength(Handle, old.Length);
            throw;
        }
    }
}
