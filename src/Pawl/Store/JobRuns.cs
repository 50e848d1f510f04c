using Dapper;

namespace Pawl.Store;

/// <summary>A job's place in the schedule, and its last run.</summary>
internal sealed record JobRow
{
    public string Name { get; init; } = "";

    public string Kind { get; init; } = "";

    /// <summary>In words. Null where no server has had the job.</summary>
    public string? Schedule { get; init; }

    public long? DueAt { get; init; }

    /// <summary>Who wants the server to run it now.</summary>
    public string? AskedBy { get; init; }

    /// <summary>Set from the start of a run to its end, so that it outlasts a kill.</summary>
    public long? RunningSince { get; init; }

    /// <summary>How many runs have ended.</summary>
    public long Runs { get; init; }

    public long? BeganAt { get; init; }

    public long? EndedAt { get; init; }

    public long? SucceededAt { get; init; }

    public string? Outcome { get; init; }

    public string? Reason { get; init; }

    public string? Output { get; init; }

    public string? Actor { get; init; }
}

internal sealed class JobRuns(Database database, string engine)
{
    public const string Action = "job";

    /// <summary>Of one job, in the history.</summary>
    public const int MostKept = 1000;

    public IReadOnlyList<JobRow> All() => database.Use(db => db.Query<JobRow>("SELECT * FROM jobs ORDER BY Name").AsList());

    /// <summary>In any letter case.</summary>
    public JobRow? Find(string name) => database.Use(db => db.QueryFirstOrDefault<JobRow>("SELECT * FROM jobs WHERE Name = @name", new { name }));

    /// <summary>Reads and writes in one transaction, since a command may run the job beside the server.</summary>
    public JobRow Change(string name, Func<JobRow, JobRow> change)
    {
        JobRow? row = null;
        database.Atomically(() => Save(row = change(Find(name) ?? new JobRow { Name = name })));
        return row!;
    }

    public void Remove(string name) => database.Use(db => db.Execute("DELETE FROM jobs WHERE Name = @name", new { name }));

    public void TrimHistory(string name) => database.Use(db => db.Execute(
        "DELETE FROM history WHERE Id IN (SELECT Id FROM history WHERE Name = @name AND Engine = @engine AND Action = @action ORDER BY Id DESC LIMIT -1 OFFSET @most)",
        new { name, engine, action = Action, most = MostKept }));

    private void Save(JobRow row) => database.Use(db => db.Execute(
        """
        INSERT OR REPLACE INTO jobs (Name, Kind, Schedule, DueAt, AskedBy, RunningSince, Runs, BeganAt, EndedAt, SucceededAt, Outcome, Reason, Output, Actor)
        VALUES (@Name, @Kind, @Schedule, @DueAt, @AskedBy, @RunningSince, @Runs, @BeganAt, @EndedAt, @SucceededAt, @Outcome, @Reason, @Output, @Actor)
        """,
        row));
}
