using Dapper;
using Microsoft.Data.Sqlite;
using Pawl.Settings;

[module: DapperAot]

namespace Pawl.Store;

/// <summary>The SQLite file in the state folder: opening, migrations, and every fault as a message.</summary>
internal sealed class Database : IDisposable
{
    public const string FileName = "pawl.db";

    private const int Full = 13;

    private readonly SqliteConnection connection;
    private readonly Lock gate = new();
    private readonly IDisposable? shared;

    private Database(string folder)
    {
        (Folder, shared) = (folder, Salvage.Share(folder));
        connection = new SqliteConnection(new SqliteConnectionStringBuilder { DataSource = Path.Combine(folder, FileName), Pooling = false }.ToString());
    }

    public string Folder { get; }

    public static Database Open(string folder)
    {
        Database? database = null;
        try
        {
            // Restore points hold containers' environments. SQLite gives its side files the mode of this one.
            Folders.CreatePrivate(folder);
            var path = Path.Combine(folder, FileName);
            if (!File.Exists(path))
            {
                new FileStream(path, new FileStreamOptions { Mode = FileMode.OpenOrCreate, Access = FileAccess.Write, Share = FileShare.ReadWrite, UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite }).Dispose();
            }

            database = new Database(folder);
            database.Use(database.Migrate);
            return database;
        }
        catch (Exception cause)
        {
            database?.Dispose();
            throw cause switch
            {
                IOException or UnauthorizedAccessException => Unusable(folder, cause),
                _ when cause.GetBaseException() is DllNotFoundException => new ProblemException("libe_sqlite3.so, which holds Pawl's state, is missing.", "Keep it in the same folder as the program.", cause),
                _ => cause,
            };
        }
    }

    public static ProblemException Unusable(string folder, Exception cause) => new(
        $"The state folder {folder} cannot be written: {cause.Message.TrimEnd('.')}.",
        cause switch
        {
            _ when Salvage.IsDamage(cause) => $"{FileName} is damaged; containers are not affected. 'pawl serve' sets it aside as it starts, or move it away yourself.",
            SqliteException { SqliteErrorCode: Full } or IOException { HResult: 28 } => "Free some space on its disk.",
            _ => "Let this user write there, or choose another folder with PAWL_STATE_DIR.",
        },
        cause);

    public T Use<T>(Func<SqliteConnection, T> work)
    {
        lock (gate)
        {
            try
            {
                return work(connection);
            }
            catch (SqliteException cause)
            {
                throw Unusable(Folder, cause);
            }
        }
    }

    /// <summary>Does all of the work or none of it.</summary>
    public void Atomically(Action work) => Use(db =>
    {
        if (SQLitePCL.raw.sqlite3_get_autocommit(db.Handle) == 0)
        {
            // It is part of a larger whole.
            work();
            return 0;
        }

        db.Execute("BEGIN IMMEDIATE");
        try
        {
            work();
            return db.Execute("COMMIT");
        }
        catch when (SQLitePCL.raw.sqlite3_get_autocommit(db.Handle) == 0)
        {
            // On a full disk SQLite has rolled back by itself.
            db.Execute("ROLLBACK");
            throw;
        }
    });

    /// <summary>Reads every page, where other work would meet a damaged one only some day.</summary>
    public void Verify() => Use(db => Salvage.Examine(db, "quick_check") is { } finding ? throw Salvage.Damage(finding) : 0);

    public void Dispose()
    {
        connection.Dispose();
        shared?.Dispose();
    }

    private long Migrate(SqliteConnection db)
    {
        db.Open();
        db.Execute("PRAGMA busy_timeout = 30000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON");
        var version = 0L;
        Atomically(() =>
        {
            version = db.ExecuteScalar<long>("PRAGMA user_version");
            if (version > Migrations.All.Count)
            {
                throw new ProblemException($"The state in {Folder} has format {version}, and this Pawl knows formats up to {Migrations.All.Count}.", "Use the newer Pawl that wrote it.");
            }

            for (; version < Migrations.All.Count; version++)
            {
                using var step = db.CreateCommand();
                step.CommandText = $"{Migrations.All[(int)version]}; PRAGMA user_version = {version + 1}";
                step.ExecuteNonQuery();
            }
        });
        return version;
    }
}
