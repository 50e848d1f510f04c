using Dapper;

namespace Pawl.Store;

/// <summary>The orders that an agent has taken, so that one which comes again is answered and not carried out.</summary>
internal sealed class Orders(Database database, TimeProvider time)
{
    private static readonly TimeSpan Kept = TimeSpan.FromDays(30);

    /// <returns>False where it was taken before.</returns>
    public bool Take(string id) => database.Use(db =>
    {
        var at = time.GetUtcNow().ToUnixTimeMilliseconds();
        db.Execute("DELETE FROM orders WHERE At < @before", new { before = at - (long)Kept.TotalMilliseconds });
        return db.Execute("INSERT OR IGNORE INTO orders (Id, At) VALUES (@id, @at)", new { id, at }) == 1;
    });

    public void End(string id, string report) => database.Use(db => db.Execute("UPDATE orders SET Report = @report WHERE Id = @id", new { id, report }));

    /// <summary>Null where it has not ended.</summary>
    public string? ReportOf(string id) => database.Use(db => db.ExecuteScalar<string>("SELECT Report FROM orders WHERE Id = @id", new { id }));
}
