using Dapper;

namespace Pawl.Store;

/// <summary>Something that Pawl did to a workload.</summary>
internal sealed record HistoryEntry
{
    public long At { get; init; }

    public string Name { get; init; } = "";

    /// <summary><c>update</c>, <c>rollback</c>, <c>recover</c> or <c>hook</c>.</summary>
    public string Action { get; init; } = "";

    public string Outcome { get; init; } = "";

    public string? FromImage { get; init; }

    public string? ToImage { get; init; }

    public string Reason { get; init; } = "";

    public string Actor { get; init; } = "";

    /// <summary>What a hook wrote.</summary>
    public string? Output { get; init; }

    public string? Snapshot { get; init; }

    public long? SnapshotBytes { get; init; }
}

internal sealed class History(Database database, string engine, TimeProvider time)
{
    public void Add(HistoryEntry entry) => database.Use(db => db.Execute(
        """
        INSERT INTO history (Engine, At, Name, Action, Outcome, FromImage, ToImage, Reason, Actor, Output, Snapshot, SnapshotBytes)
        VALUES (@engine, @at, @Name, @Action, @Outcome, @FromImage, @ToImage, @Reason, @Actor, @Output, @Snapshot, @SnapshotBytes)
        """,
        new { engine, at = time.GetUtcNow().ToUnixTimeMilliseconds(), entry.Name, entry.Action, entry.Outcome, entry.FromImage, entry.ToImage, entry.Reason, entry.Actor, entry.Output, entry.Snapshot, entry.SnapshotBytes }));

    /// <summary>Newest first, of every engine: the history stays readable while an engine is down.</summary>
    public IReadOnlyList<HistoryEntry> Latest(string? name, int limit) => database.Use(db => db.Query<HistoryEntry>(
        """
        SELECT At, Name, Action, Outcome, FromImage, ToImage, Reason, Actor, Output, Snapshot, SnapshotBytes
        FROM history WHERE @name IS NULL OR Name = @name ORDER BY Id DESC LIMIT @limit
        """,
        new { name, limit }).AsList());
}
