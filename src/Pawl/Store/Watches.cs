using Dapper;

namespace Pawl.Store;

/// <summary>A container that was updated a short while ago, and is rolled back if it fails.</summary>
/// <param name="Restarts">Its restart count when the update ended.</param>
internal sealed record Watch(string Name, string ContainerId, long Began, long Until, long Restarts);

internal sealed class Watches(Database database, string engine)
{
    public void Add(Watch watch) => database.Use(db => db.Execute(
        "INSERT OR REPLACE INTO watches (Engine, Name, ContainerId, Began, Until, Restarts) VALUES (@engine, @Name, @ContainerId, @Began, @Until, @Restarts)",
        new { engine, watch.Name, watch.ContainerId, watch.Began, watch.Until, watch.Restarts }));

    /// <param name="containerId">Only if it still watches this one.</param>
    public void Remove(string name, string? containerId = null) => database.Use(db => db.Execute(
        "DELETE FROM watches WHERE Engine = @engine AND Name = @name AND (@containerId IS NULL OR ContainerId = @containerId)", new { engine, name, containerId }));

    public IReadOnlyList<Watch> All() =>
        database.Use(db => db.Query<Watch>("SELECT Name, ContainerId, Began, Until, Restarts FROM watches WHERE Engine = @engine", new { engine }).AsList());
}
