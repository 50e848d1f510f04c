using Pawl.Text;

namespace Pawl.Compose.Editing;

/// <summary>
/// Carries out planned edits. Each call reads the files afresh under a lock, and may be repeated after a crash.
/// Each throws <see cref="ProblemException"/> with the reason, and changes no file unless every place was found.
/// </summary>
internal sealed class FileEditor(TimeProvider time)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30), Pause = TimeSpan.FromMilliseconds(20);

    // On macOS a file's lock belongs to the whole process, so threads need their own.
    private static readonly Lock Gate = new();

    /// <summary>An edit travels in a container's labels, so one from another machine may name any path.</summary>
    private PathMap Within { get; init; } = PathMap.None;

    public FileEditor Confined(PathMap map) => new(time) { Within = map };

    /// <summary>Checks that the places are still there, and that the files can be written.</summary>
    public Task CheckAsync(FileEdit edit, CancellationToken ct) => RunAsync(edit, write: false, ct);

    /// <summary>If one of several files can't be written, <see cref="UndoAsync"/> puts the others back.</summary>
    public Task ApplyAsync(FileEdit edit, CancellationToken ct) => edit.Paths().All(Within.Holds) && IsDone(edit) ? Task.CompletedTask : RunAsync(edit, write: true, ct);

    /// <summary>Also right for an edit that was never applied, or only in part.</summary>
    public Task UndoAsync(FileEdit edit, CancellationToken ct) => ApplyAsync(edit.Reversed(), ct);

    // With nothing to write, a file need not be writable.
    private static bool IsDone(FileEdit edit)
    {
        try
        {
            return edit.Changes.GroupBy(change => change.Path).All(changes => TextFile.Read(changes.Key) is var file && FileWords.Rewrite(file, [.. changes]) == file);
        }
        catch (ProblemException)
        {
            return false;
        }
    }

    /// <summary>Gives the path that someone else has locked, or null when done.</summary>
    private static string? TryRun(FileEdit edit, bool write)
    {
        List<(LockedFile File, TextChange[] Changes)> locked = [];
        try
        {
            foreach (var changes in edit.Changes.GroupBy(change => Posix.RealPath(change.Path)).OrderBy(changes => changes.Key, StringComparer.Ordinal))
            {
                if (LockedFile.TryOpen(changes.Key) is not { } file)
                {
                    return changes.Key;
                }

                locked.Add((file, [.. changes]));
            }

            var rewritten = locked.ConvertAll(one => (one.File, Content: FileWords.Rewrite(one.File.Text, one.Changes))).FindAll(one => one.Content != one.File.Text);
            rewritten.ForEach(one => one.File.Reserve(one.Content));
            if (write)
            {
                rewritten.ForEach(one => one.File.Write(one.Content));
            }

            return null;
        }
        finally
        {
            locked.ForEach(one => one.File.Dispose());
        }
    }

    private async Task RunAsync(FileEdit edit, bool write, CancellationToken ct)
    {
        if (edit.Paths().FirstOrDefault(path => !Within.Holds(path)) is { } foreign)
        {
            throw new ProblemException(Within.OutOfReach(foreign));
        }

        var began = time.GetTimestamp();
        while (true)
        {
            string? busy;
            lock (Gate)
            {
                busy = TryRun(edit, write);
            }

            if (busy is null)
            {
                return;
            }

            if (time.GetElapsedTime(began) > Patience)
            {
                throw new ProblemException($"Another program has kept {busy} locked for {Durations.Describe(Patience)}.", "Try again when it has finished.");
            }

            await Task.Delay(Pause, time, ct);
        }
    }
}
