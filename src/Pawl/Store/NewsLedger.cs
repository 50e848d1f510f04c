using Dapper;

namespace Pawl.Store;

/// <param name="Cursor">The last row of the history that it has heard of.</param>
/// <param name="DigestAt">When the period of its next digest began.</param>
internal sealed record TargetMark(string Name, long Cursor, long SeenAt, long? DigestAt);

internal sealed record StandingRow(string Name, string Topic, string Body);

internal sealed record ToldRow(string Name, string Key, long At);

/// <summary>The news that stands, and what each target has been told. A target is known by its name alone, never by its URL.</summary>
internal sealed class NewsLedger(Database database, string engine)
{
    public long EndOfHistory() => database.Use(db => db.ExecuteScalar<long>("SELECT COALESCE(MAX(Id), 0) FROM history"));

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<HistoryEntry> SwapsAfter(long cursor) => database.Use(db => db.Query<HistoryEntry>(
        """
        SELECT At, Name, Action, Outcome, FromImage, ToImage, Reason, Actor FROM history
        WHERE Id > @cursor AND Engine = @engine AND Action IN ('update', 'rollback', 'recover') AND Outcome IN ('updated', 'rolled-back', 'failed') ORDER BY Id
        """,
        new { engine, cursor }).AsList());

    public IReadOnlyList<TargetMark> Targets() =>
        database.Use(db => db.Query<TargetMark>("SELECT Name, Cursor, SeenAt, DigestAt FROM notify_targets WHERE Engine = @engine", new { engine }).AsList());

    public void Save(TargetMark mark) => database.Use(db => db.Execute(
        """
        INSERT INTO notify_targets (Engine, Name, Cursor, SeenAt, DigestAt) VALUES (@engine, @Name, @Cursor, @SeenAt, @DigestAt)
        ON CONFLICT DO UPDATE SET Cursor = @Cursor, SeenAt = @SeenAt, DigestAt = @DigestAt
        """,
        new { engine, mark.Name, mark.Cursor, mark.SeenAt, mark.DigestAt }));

    /// <summary>With all that it was told, and all that waits for it.</summary>
    public void RemoveTarget(string name) => database.Use(db => db.Execute("DELETE FROM notify_targets WHERE Engine = @engine AND Name = @name", new { engine, name }));

    public IReadOnlyList<StandingRow> Standing() =>
        database.Use(db => db.Query<StandingRow>("SELECT Name, Topic, Body FROM standing_news WHERE Engine = @engine ORDER BY Name, Topic DESC", new { engine }).AsList());

    public void Save(StandingRow row) => database.Use(db => db.Execute(
        "INSERT OR REPLACE INTO standing_news (Engine, Name, Topic, Body) VALUES (@engine, @Name, @Topic, @Body)", new { engine, row.Name, row.Topic, row.Body }));

    public void RemoveStanding(string name, string topic) =>
        database.Use(db => db.Execute("DELETE FROM standing_news WHERE Engine = @engine AND Name = @name AND Topic = @topic", new { engine, name, topic }));

    public IReadOnlyList<ToldRow> Told(string target) =>
        database.Use(db => db.Query<ToldRow>("SELECT Name, Key, At FROM told_news WHERE Engine = @engine AND Target = @target", new { engine, target }).AsList());

    public void Save(string target, ToldRow row) => database.Use(db => db.Execute(
        "INSERT OR REPLACE INTO told_news (Engine, Target, Name, Key, At) VALUES (@engine, @target, @Name, @Key, @At)", new { engine, target, row.Name, row.Key, row.At }));

    /// <param name="target">Null for all.</param>
    public void Forget(string? target, string name, string key) => database.Use(db => db.Execute(
        "DELETE FROM told_news WHERE Engine = @engine AND Target IN (SELECT Name FROM notify_targets WHERE @target IS NULL OR Name = @target) AND Name = @name AND Key = @key",
        new { engine, target, name, key }));

    public void KeepForDigest(string target, string body) =>
        database.Use(db => db.Execute("INSERT INTO digest_news (Engine, Target, Body) VALUES (@engine, @target, @body)", new { engine, target, body }));

    public IReadOnlyList<string> TakeForDigest(string target) => database.Use(db =>
    {
        var bodies = db.Query<string>("SELECT Body FROM digest_news WHERE Engine = @engine AND Target = @target ORDER BY Id", new { engine, target }).AsList();
        db.Execute("DELETE FROM digest_news WHERE Engine = @engine AND Target = @target", new { engine, target });
        return bodies;
    });
}
