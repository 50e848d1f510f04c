using Dapper;

namespace Pawl.Store;

/// <param name="Seen">When Pawl first saw the tag point at it.</param>
/// <param name="Pushed">When the registry says that it got it.</param>
internal sealed record Sighting(string Tag, string Digest, long Seen, long? Pushed);

/// <summary>The images that each tag has pointed at. They are facts about a registry, and so the same for every engine.</summary>
internal sealed class Sightings(Database database)
{
    /// <summary>Oldest first.</summary>
    public IReadOnlyList<Sighting> Of(string repository, string tag) => database.Use(db => db.Query<Sighting>(
        "SELECT Tag, Digest, Seen, Pushed FROM sightings WHERE Repository = @repository AND Tag = @tag ORDER BY Id", new { repository, tag }).AsList());

    /// <summary>The tag points here now. If it has before, the publisher has taken the later images back.</summary>
    public IReadOnlyList<Sighting> Note(string repository, string tag, string digest, long now)
    {
        if (Of(repository, tag) is [.., var last] known && last.Digest == digest)
        {
            return known;
        }

        database.Use(db => db.Execute(
            """
            INSERT OR IGNORE INTO sightings (Repository, Tag, Digest, Seen) VALUES (@repository, @tag, @digest, @now);
            DELETE FROM sightings WHERE Repository = @repository AND Tag = @tag AND Id > (SELECT Id FROM sightings WHERE Repository = @repository AND Tag = @tag AND Digest = @digest)
            """,
            new { repository, tag, digest, now }));
        return Of(repository, tag);
    }

    public void SetPushed(string repository, string tag, string digest, long pushed) => database.Use(db => db.Execute(
        "UPDATE sightings SET Pushed = @pushed WHERE Repository = @repository AND Tag = @tag AND Digest = @digest", new { repository, tag, digest, pushed }));
}
