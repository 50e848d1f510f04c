using Dapper;

namespace Pawl.Store;

/// <param name="Digest">A registry's digest or an image's id: the same image can come back under another index.</param>
/// <param name="Reason">One short clause, such as "it exited with code 1".</param>
internal sealed record Rejection(string Name, string Digest, long At, string Reason);

/// <summary>The images that were rolled back, and are not tried again unless the user insists.</summary>
internal sealed class Rejections(Database database, string engine, TimeProvider time)
{
    public void Add(string name, string digest, string reason) => database.Use(db => db.Execute(
        "INSERT OR REPLACE INTO rejections (Engine, Name, Digest, At, Reason) VALUES (@engine, @name, @digest, @at, @reason)",
        new { engine, name, digest, at = time.GetUtcNow().ToUnixTimeMilliseconds(), reason }));

    public void Remove(string name, string digest) => database.Use(db => db.Execute(
        "DELETE FROM rejections WHERE Engine = @engine AND Name = @name AND Digest = @digest", new { engine, name, digest }));

    /// <summary>Those of the other hosts, each named as <c>HOST/NAME</c>.</summary>
    public IReadOnlyList<Rejection> Elsewhere() => database.Use(db => db.Query<Rejection>(
        """
        SELECT hosts.Name || '/' || rejections.Name AS Name, Digest, At, Reason FROM rejections JOIN hosts USING (Engine)
        WHERE Engine <> @engine AND EXISTS (SELECT 1 FROM hosts WHERE Engine = @engine) ORDER BY At
        """,
        new { engine }).AsList());

    public IReadOnlyList<Rejection> All() =>
        database.Use(db => db.Query<Rejection>("SELECT Name, Digest, At, Reason FROM rejections WHERE Engine = @engine", new { engine }).AsList());
}
