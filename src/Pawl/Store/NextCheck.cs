using Dapper;

namespace Pawl.Store;

/// <summary>When the server checks next, for the commands that are typed beside it.</summary>
internal sealed class NextCheck(Database database, string engine, TimeProvider time)
{
    private static readonly TimeSpan LongestRun = TimeSpan.FromHours(1);

    /// <param name="at">Null when the server ends.</param>
    public void Write(string address, DateTimeOffset? at) => database.Use(db => db.Execute(
        "INSERT OR REPLACE INTO next_checks (Engine, Address, At) VALUES (@engine, @address, @at)", new { engine, address, at = at?.ToUnixTimeMilliseconds() ?? 0 }));

    /// <summary>The engine that a server last found there.</summary>
    public string? EngineAt(string address) => database.Use(db => db.ExecuteScalar<string>("SELECT Engine FROM next_checks WHERE Address = @address", new { address }));

    /// <summary>Null where no server runs, as far as the state can tell. One that checks only when asked gives the year 9999.</summary>
    public DateTimeOffset? Read() =>
        DateTimeOffset.FromUnixTimeMilliseconds(database.Use(db => db.ExecuteScalar<long>("SELECT coalesce(max(At), 0) FROM next_checks WHERE Engine = @engine", new { engine }))) is var at
        && at > time.GetUtcNow() - LongestRun ? at : null;
}
