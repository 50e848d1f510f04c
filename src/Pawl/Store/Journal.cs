using Dapper;

namespace Pawl.Store;

internal sealed record JournalRow(string Id, string Plan);

/// <summary>The swaps under way, with each step written down before it is taken.</summary>
internal sealed class Journal(Database database, string engine, TimeProvider time)
{
    public void Begin(string swap, string plan) => database.Use(db => db.Execute(
        "INSERT OR REPLACE INTO swaps (Id, Engine, At, Plan) VALUES (@swap, @engine, @at, @plan)", new { swap, engine, at = time.GetUtcNow().ToUnixTimeMilliseconds(), plan }));

    public void Step(string swap, string name, string step) => database.Use(db => db.Execute(
        "INSERT INTO steps (Swap, At, Name, Step) SELECT Id, @at, @name, @step FROM swaps WHERE Id = @swap", new { swap, at = time.GetUtcNow().ToUnixTimeMilliseconds(), name, step }));

    public bool Reached(string swap, string step) =>
        database.Use(db => db.ExecuteScalar<long>("SELECT count(*) FROM steps WHERE Swap = @swap AND Step = @step", new { swap, step })) > 0;

    public IReadOnlyList<JournalRow> Open() => database.Use(db => db.Query<JournalRow>("SELECT Id, Plan FROM swaps WHERE Engine = @engine ORDER BY At", new { engine }).AsList());

    /// <summary>The ids of the open swaps of every engine.</summary>
    public IReadOnlyList<string> OpenAnywhere() => database.Use(db => db.Query<string>("SELECT Id FROM swaps").AsList());

    public void End(string swap) => database.Use(db => db.Execute("DELETE FROM swaps WHERE Id = @swap", new { swap }));
}
