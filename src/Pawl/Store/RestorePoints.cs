using Dapper;

namespace Pawl.Store;

/// <summary>A container as it was before an update.</summary>
/// <param name="Container">Its inspect JSON.</param>
/// <param name="LocalImage">Its image's inspect JSON, unless that image had gone.</param>
/// <param name="Keep">How many restore points its policy kept at that time.</param>
internal sealed record RestorePoint(string Name, string Swap, string Image, string ImageId, string Container, string? LocalImage, string? Snapshot, int Keep, long At = 0);

internal sealed class RestorePoints(Database database, string engine, TimeProvider time)
{
    public void Add(RestorePoint point) => database.Use(db => db.Execute(
        """
        INSERT OR IGNORE INTO restore_points (Engine, At, Name, Swap, Image, ImageId, Container, LocalImage, Snapshot, Keep)
        VALUES (@engine, @at, @Name, @Swap, @Image, @ImageId, @Container, @LocalImage, @Snapshot, @Keep)
        """,
        new { engine, at = point.At > 0 ? point.At : time.GetUtcNow().ToUnixTimeMilliseconds(), point.Name, point.Swap, point.Image, point.ImageId, point.Container, point.LocalImage, point.Snapshot, point.Keep }));

    /// <summary>Newest first; of every container where <paramref name="name"/> is null.</summary>
    public IReadOnlyList<RestorePoint> Of(string? name) => database.Use(db => db.Query<RestorePoint>(
        """
        SELECT Name, Swap, Image, ImageId, Container, LocalImage, Snapshot, Keep, At
        FROM restore_points WHERE Engine = @engine AND (@name IS NULL OR Name = @name) ORDER BY Id DESC
        """,
        new { engine, name }).AsList());

    public bool Holds(string imageId) =>
        database.Use(db => db.ExecuteScalar<long>("SELECT count(*) FROM restore_points WHERE Engine = @engine AND ImageId = @imageId", new { engine, imageId })) > 0;

    /// <summary>The snapshots that belong to a restore point, of any engine.</summary>
    public IReadOnlyList<string> Snapshots() => database.Use(db => db.Query<string>("SELECT Snapshot FROM restore_points WHERE Snapshot IS NOT NULL").AsList());

    public void Remove(string swap, string name) => database.Use(db => db.Execute("DELETE FROM restore_points WHERE Swap = @swap AND Name = @name", new { swap, name }));
}
