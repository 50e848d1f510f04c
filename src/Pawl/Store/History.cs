using Dapper;
using Pawl.Text;

namespace Pawl.Store;

/// <summary>Something that Pawl did to a workload.</summary>
internal sealed record HistoryEntry
{
    /// <summary>Only in a <see cref="History.Page"/> and <see cref="History.After"/>. A notice's is negative.</summary>
    public long Id { get; init; }

    public long At { get; init; }

    /// <summary>Only in a <see cref="History.Page"/>. Null where its engine has no name.</summary>
    public string? Host { get; init; }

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

/// <summary>Which rows to read. What is null does not filter.</summary>
internal sealed record HistoryQuery(int Offset = 0, int Limit = 50)
{
    /// <summary><c>local</c> also takes the engines that have no name.</summary>
    public string? Host { get; init; }

    public string? Name { get; init; }

    public string? Actor { get; init; }

    /// <summary>Globs over <c>action:outcome:reason</c>, such as <c>update:failed:*</c>. One has to match.</summary>
    public IReadOnlyList<string>? Kinds { get; init; }

    public DateTimeOffset? From { get; init; }

    public DateTimeOffset? To { get; init; }

    /// <summary>Also what Pawl only saw: see <see cref="Notices"/>.</summary>
    public bool WithNotices { get; init; }
}

internal sealed class History(Database database, string engine, TimeProvider time)
{
    // A notice has its host in its name. An engine that has had several names goes by the latest.
    private const string Matching = """
        FROM (
            SELECT Id, At, named.Name AS Host, history.Name, Action, Outcome, FromImage, ToImage, Reason, Actor, Output, Snapshot, SnapshotBytes
            FROM history LEFT JOIN (SELECT Engine, Name, max(SeenAt) FROM hosts GROUP BY Engine) AS named USING (Engine)
            UNION ALL SELECT -Id, At, nullif(substr(Name, 1, max(0, instr(Name, '/') - 1)), ''), substr(Name, instr(Name, '/') + 1), Action, Outcome, FromImage, ToImage, Reason, Actor, NULL, NULL, NULL
            FROM notices WHERE @WithNotices)
        WHERE (@Host IS NULL OR coalesce(Host, 'local') = @Host COLLATE NOCASE) AND (@Name IS NULL OR Name = @Name) AND (@Actor IS NULL OR Actor = @Actor) AND At BETWEEN @first AND @last
            AND (@kinds IS NULL OR EXISTS (SELECT 1 FROM json_each(@kinds) WHERE Action || ':' || Outcome || ':' || Reason GLOB value))
        """;

    /// <summary>Newest first, of every engine, with the number of all that match.</summary>
    public (IReadOnlyList<HistoryEntry> Rows, int Total) Page(HistoryQuery query)
    {
        var (kinds, first, last) = (query.Kinds?.ToJsonArray().ToJsonString(), query.From?.ToUnixTimeMilliseconds() ?? 0, query.To?.ToUnixTimeMilliseconds() ?? long.MaxValue);
        return database.Use(db => (
            db.Query<HistoryEntry>(
                "SELECT * " + Matching + " ORDER BY At DESC, Id > 0 DESC, abs(Id) DESC LIMIT @Limit OFFSET @Offset",
                new { query.WithNotices, query.Host, query.Name, query.Actor, kinds, first, last, query.Limit, query.Offset }).AsList(),
            (int)db.ExecuteScalar<long>("SELECT count(*) " + Matching, new { query.WithNotices, query.Host, query.Name, query.Actor, kinds, first, last })));
    }

    public void Add(HistoryEntry entry)
    {
        Insert(entry);
        Meter.History.Add(entry.Action, entry.Outcome);
    }

    private void Insert(HistoryEntry entry) => database.Use(db => db.Execute(
        """
        INSERT INTO history (Engine, At, Name, Action, Outcome, FromImage, ToImage, Reason, Actor, Output, Snapshot, SnapshotBytes)
        VALUES (@engine, @at, @Name, @Action, @Outcome, @FromImage, @ToImage, @Reason, @Actor, @Output, @Snapshot, @SnapshotBytes)
        """,
        new { engine, at = entry.At > 0 ? entry.At : time.GetUtcNow().ToUnixTimeMilliseconds(), entry.Name, entry.Action, entry.Outcome, entry.FromImage, entry.ToImage, entry.Reason, entry.Actor, entry.Output, entry.Snapshot, entry.SnapshotBytes }));

    /// <summary>Oldest first, of this engine.</summary>
    public IReadOnlyList<HistoryEntry> After(long cursor, int limit) => database.Use(db => db.Query<HistoryEntry>(
        """
        SELECT Id, At, Name, Action, Outcome, FromImage, ToImage, Reason, Actor, Output, Snapshot, SnapshotBytes
        FROM history WHERE Id > @cursor AND Engine = @engine ORDER BY Id LIMIT @limit
        """,
        new { engine, cursor, limit }).AsList());

    /// <summary>Of this engine, and without its time.</summary>
    public HistoryEntry? Last(string name) => database.Use(db => db.QueryFirstOrDefault<HistoryEntry>(
        """
        SELECT Name, Action, Outcome, FromImage, ToImage, Reason, Actor, Output, Snapshot, SnapshotBytes
        FROM history WHERE Name = @name AND Engine = @engine ORDER BY Id DESC LIMIT 1
        """,
        new { engine, name }));

    /// <summary>Newest first, of every engine: the history stays readable while an engine is down.</summary>
    public IReadOnlyList<HistoryEntry> Latest(string? name, int limit) => database.Use(db => db.Query<HistoryEntry>(
        """
        SELECT At, Name, Action, Outcome, FromImage, ToImage, Reason, Actor, Output, Snapshot, SnapshotBytes
        FROM history WHERE @name IS NULL OR Name = @name ORDER BY Id DESC LIMIT @limit
        """,
        new { name, limit }).AsList());
}
