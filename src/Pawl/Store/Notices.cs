using Dapper;

namespace Pawl.Store;

/// <summary>What the server saw, beside the history of what was done: an update that came out, a container that went. Only the newest stay.</summary>
internal sealed class Notices(Database database, TimeProvider time)
{
    public const int MostKept = 20_000;

    /// <param name="key">A notice with the name, action and key of an earlier one is left out. Null is always new.</param>
    public void Add(HistoryEntry entry, string? key = null) => database.Use(db => db.Execute(
        """
        INSERT INTO notices (At, Name, Action, Outcome, FromImage, ToImage, Reason, Actor, Key)
        SELECT @at, @Name, @Action, @Outcome, @FromImage, @ToImage, @Reason, @Actor, @key
        WHERE NOT EXISTS (SELECT 1 FROM notices WHERE Name = @Name AND Action = @Action AND Key = @key);
        DELETE FROM notices WHERE Id <= (SELECT max(Id) FROM notices) - @most
        """,
        new { at = time.GetUtcNow().ToUnixTimeMilliseconds(), entry.Name, entry.Action, entry.Outcome, entry.FromImage, entry.ToImage, entry.Reason, entry.Actor, key, most = MostKept }));
}
