using Microsoft.Data.Sqlite;

namespace Pawl.Store;

/// <summary>What becomes of a damaged state file. It is moved only by a command that then ends and says so, since a fresh state has no users, answers or restore points.</summary>
internal static class Salvage
{
    private const string Mark = ".damaged-", LockName = "open.lock";
    private const int Corrupt = 11, NotADatabase = 26;

    private static readonly string[] Parts = ["-wal", "-shm", ""];

    public static bool IsDamage(Exception? cause) => cause is not null && (cause is SqliteException { SqliteErrorCode: Corrupt or NotADatabase } || IsDamage(cause.InnerException));

    public static SqliteException Damage(string finding) => new(finding, Corrupt);

    /// <summary>Each open state shares this lock, so that no file is moved from under a running Pawl. Null where the folder allows none.</summary>
    public static IDisposable? Share(string folder)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                return Lock(folder, FileShare.Read);
            }
            catch (IOException held) when (IsHeld(held) && tries < 200)
            {
                Thread.Sleep(50);
            }
            catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
            {
                return null;
            }
        }
    }

    /// <summary>Says what it did. The caller has closed its own state.</summary>
    public static Problem SetAside(string folder, DateTimeOffset now)
    {
        var file = Path.Combine(folder, Database.FileName);
        var aside = $"{file}{Mark}{now.UtcDateTime:yyyyMMdd-HHmmss.fff}";
        try
        {
            using var alone = Lock(folder, FileShare.None);

            // Another command may have been quicker, and a third have begun a new state.
            if (!File.Exists(file) || IsSound(file))
            {
                return new Problem($"{file} was damaged, and is no longer.", "Run the command again.");
            }

            // The log goes first: SQLite would apply it to a new file of that name.
            Array.ForEach([.. Parts.Where(suffix => File.Exists(file + suffix))], suffix => File.Move(file + suffix, aside + suffix));
            return new Problem(
                $"{file} is damaged, and has been set aside as {aside}.",
                "The next run starts afresh: no container is affected, but users, tokens, answers, rejected images, restore points and the history are gone. To keep them, put a copy in its place first, or what 'sqlite3 FILE .recover' saves.");
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            return IsHeld(cause)
                ? new Problem($"{file} is damaged, and stays for now, since another Pawl has it open.", "Restart that one, which then sets it aside.")
                : new Problem($"{file} is damaged, and cannot be set aside: {cause.Message.TrimEnd('.')}.", "Move it away to start afresh; containers are not affected.");
        }
    }

    /// <summary>Null unless a damaged file lies in the folder.</summary>
    public static Problem? Reminder(string folder) => Directory.Exists(folder) && Directory.GetFiles(folder, $"{Database.FileName}{Mark}*").Order(StringComparer.Ordinal).LastOrDefault(path => char.IsAsciiDigit(path[^1])) is { } aside
        ? new Problem($"An earlier state was damaged, and lies in {aside}. Its users, answers and restore points are not in force.", "Delete it once you have set up again what you need.")
        : null;

    private static bool IsSound(string file)
    {
        try
        {
            using var connection = new SqliteConnection(new SqliteConnectionStringBuilder { DataSource = file, Pooling = false, Mode = SqliteOpenMode.ReadOnly }.ToString());
            connection.Open();
            return Examine(connection, "integrity_check") is null;
        }
        catch (SqliteException cause)
        {
            return !IsDamage(cause);
        }
    }

    /// <summary>The first fault that SQLite finds, or null.</summary>
    public static string? Examine(SqliteConnection connection, string check)
    {
        using var command = connection.CreateCommand();
        command.CommandText = $"PRAGMA {check}(1)";
        return command.ExecuteScalar() is string finding and not "ok" ? Text.Printable.Line(finding) : null;
    }

    // EWOULDBLOCK on Linux and macOS.
    private static bool IsHeld(Exception cause) => cause.HResult is 11 or 35;

    private static FileStream Lock(string folder, FileShare share) => new(
        Path.Combine(folder, LockName), new FileStreamOptions { Mode = FileMode.OpenOrCreate, Access = FileAccess.Read, Share = share, BufferSize = 0, UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite });
}
