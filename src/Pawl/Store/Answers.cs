using Dapper;

namespace Pawl.Store;

/// <summary>What a person said to a pending update.</summary>
/// <param name="Kind">One of the constants here.</param>
/// <param name="Tag">Empty for a snooze.</param>
/// <param name="Digest">Empty for a snooze, and for the skip of a whole version.</param>
/// <param name="FromImage">The id of the image that ran. An approval counts only while it still does.</param>
/// <param name="Days">Of a minimum age, which stands in for the policy's.</param>
internal sealed record Answer(string Name, string Kind, string Tag, string Digest, string FromImage, string Actor, long Until = 0, long Days = 0)
{
    public const string Approve = "approve";
    public const string Deny = "deny";
    public const string Skip = "skip";
    public const string Snooze = "snooze";
    public const string MinimumAge = "minimum-age";
}

internal sealed class Answers(Database database, string engine)
{
    public void Add(Answer answer) => database.Use(db => db.Execute(
        "INSERT OR REPLACE INTO answers (Engine, Name, Kind, Tag, Digest, FromImage, Actor, Until, Days) VALUES (@engine, @Name, @Kind, @Tag, @Digest, @FromImage, @Actor, @Until, @Days)",
        new { engine, answer.Name, answer.Kind, answer.Tag, answer.Digest, answer.FromImage, answer.Actor, answer.Until, answer.Days }));

    /// <param name="tag">Null for all of the kind.</param>
    /// <returns>How many there were.</returns>
    public int Remove(string name, string kind, string? tag = null, string? digest = null) => database.Use(db => db.Execute(
        "DELETE FROM answers WHERE Engine = @engine AND Name = @name AND Kind = @kind AND (@tag IS NULL OR Tag = @tag) AND (@digest IS NULL OR Digest = @digest)", new { engine, name, kind, tag, digest }));

    public IReadOnlyList<Answer> All() =>
        database.Use(db => db.Query<Answer>("SELECT Name, Kind, Tag, Digest, FromImage, Actor, Until, Days FROM answers WHERE Engine = @engine", new { engine }).AsList());
}
