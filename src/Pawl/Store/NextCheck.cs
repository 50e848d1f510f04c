using Dapper;

namespace Pawl.Store;

/// <summary>When the server checks next, for the commands that are typed beside it.</summary>
internal sealed class NextCheck(Database database, string engine, TimeProvider time)
{
    private static readonly TimeSpan LongestRun = TimeSpan.FromHours(1);

    /// <param name="at">Null when the server ends.</param>
    public void Write(DateTimeOffset? at) =>
        database.Use(db => db.Execute("INSERT OR REPLACE INTO next_checks (Engine, At) VALUES (@engine, @at)", new { engine, at = at?.ToUnixTimeMilliseconds() ?? 0 }));

    /// <summary>Null where no server runs, as far as the state can tell.</summary>
    public DateTimeOffset? Read() =>
        DateTimeOffset.FromUnixTimeMilliseconds(database.Use(db => db.ExecuteScalar<long>("SELECT coalesce(max(At), 0) FROM next_checks WHERE Engine = @engine", new { engine }))) is var at
        && at + LongestRun > time.GetUtcNow() ? at : null;
}
