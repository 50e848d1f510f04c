using Dapper;

namespace Pawl.Store;

/// <param name="Image">The reference that the replaced container knew it by.</param>
internal sealed record ReplacedImage(string ImageId, string Image);

/// <summary>The only images that a clean-up may remove.</summary>
internal sealed class ReplacedImages(Database database, string engine)
{
    public void Add(string imageId, string image) => database.Use(db => db.Execute(
        "INSERT OR IGNORE INTO replaced_images (Engine, ImageId, Image) VALUES (@engine, @imageId, @image)", new { engine, imageId, image }));

    public IReadOnlyList<ReplacedImage> All() =>
        database.Use(db => db.Query<ReplacedImage>("SELECT ImageId, Image FROM replaced_images WHERE Engine = @engine", new { engine }).AsList());

    public void Remove(string imageId) =>
        database.Use(db => db.Execute("DELETE FROM replaced_images WHERE Engine = @engine AND ImageId = @imageId", new { engine, imageId }));
}
