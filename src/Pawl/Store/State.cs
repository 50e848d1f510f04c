using Dapper;

namespace Pawl.Store;

/// <summary>What Pawl remembers about one engine.</summary>
internal sealed class State(Database database, string engine, TimeProvider time, bool isView = false) : IDisposable
{
    public string Folder => database.Folder;

    public Accounts Accounts { get; } = new(database);

    public Hosts Hosts { get; } = new(database);

    public Enlistments Enlistments { get; } = new(database);

    public Orders Orders { get; } = new(database, time);

    public Answers Answers { get; } = new(database, engine);

    public Backlogs Backlogs { get; } = new(database, engine, time);

    public Sightings Sightings { get; } = new(database);

    public Watches Watches { get; } = new(database, engine);

    public NextCheck NextCheck { get; } = new(database, engine, time);

    /// <summary>Changes whenever another process, or another <see cref="State"/>, has written.</summary>
    public long Revision => ReadRevision();

    public Journal Journal { get; } = new(database, engine, time);

    public History History { get; } = new(database, engine, time);

    public RestorePoints RestorePoints { get; } = new(database, engine, time);

    public Rejections Rejections { get; } = new(database, engine, time);

    public ReplacedImages ReplacedImages { get; } = new(database, engine);

    public NewsLedger News { get; } = new(database, engine);

    public Outbox Outbox { get; } = new(database, engine);

    public JobRuns Jobs { get; } = new(database, engine);

    public Notices Notices { get; } = new(database, time);

    public Preferences Preferences { get; } = new(database);

    public Scans Scans { get; } = new(database);

    public Signatures Signatures { get; } = new(database);

    /// <param name="engine">Tells engines apart that share a state folder.</param>
    public static State Open(string folder, string engine, TimeProvider time) => new(Database.Open(folder), engine, time);

    /// <summary>For commands that only report: they create nothing.</summary>
    public static State? OpenExisting(string folder, string engine, TimeProvider time) =>
        File.Exists(Path.Combine(folder, Database.FileName)) ? Open(folder, engine, time) : null;

    /// <summary>Another engine's, on the same connection. It lasts as long as this one.</summary>
    public State For(string other) => new(database, other, time, isView: true);

    public void Atomically(Action work) => database.Atomically(work);

    /// <exception cref="ProblemException">The file is damaged anywhere.</exception>
    public static void Verify(string folder)
    {
        using var database = File.Exists(Path.Combine(folder, Database.FileName)) ? Database.Open(folder) : null;
        database?.Verify();
    }

    public void Dispose() => (isView ? null : database)?.Dispose();

    // Dapper.AOT skips a call that stands in a property, and the native program cannot run Dapper's own code.
    private long ReadRevision() => database.Use(db => db.ExecuteScalar<long>("PRAGMA data_version"));
}
