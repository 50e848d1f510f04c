using Dapper;

namespace Pawl.Store;

/// <summary>An agent, as its controller knows it. Secrets are kept as hashes.</summary>
/// <param name="Credential">Null until it has joined.</param>
/// <param name="Invitation">A one-time token that is still open.</param>
/// <param name="Proof">Of its engine's id. It lets an agent that has lost its state join again with the shared token.</param>
/// <param name="Cursor">The last row of its history that has been taken over.</param>
internal sealed record Enlistment(string Name, string? Credential, string? Invitation, long InvitedUntil, string? Proof, long Cursor, bool IsRevoked)
{
    /// <summary>It goes by the name that the controller knows, never by what the agent says of its engine, so that no agent can reach another's rows.</summary>
    public static string EngineOf(string name) => "agent:" + name.ToLowerInvariant();
}

internal sealed class Enlistments(Database database)
{
    public IReadOnlyList<Enlistment> All() =>
        database.Use(db => db.Query<Enlistment>("SELECT Name, Credential, Invitation, InvitedUntil, Proof, Cursor, IsRevoked FROM agents ORDER BY Name").AsList());

    public Enlistment? Find(string name) =>
        database.Use(db => db.QueryFirstOrDefault<Enlistment>("SELECT Name, Credential, Invitation, InvitedUntil, Proof, Cursor, IsRevoked FROM agents WHERE Name = @name", new { name }));

    /// <summary>By the hash of its credential or of its invitation.</summary>
    public Enlistment? Holder(string hash) => database.Use(db => db.QueryFirstOrDefault<Enlistment>(
        "SELECT Name, Credential, Invitation, InvitedUntil, Proof, Cursor, IsRevoked FROM agents WHERE Credential = @hash OR Invitation = @hash", new { hash }));

    public void Save(Enlistment agent) => database.Use(db => db.Execute(
        """
        INSERT OR REPLACE INTO agents (Name, Credential, Invitation, InvitedUntil, Proof, Cursor, IsRevoked)
        VALUES (@Name, @Credential, @Invitation, @InvitedUntil, @Proof, @Cursor, @IsRevoked)
        """,
        agent));

    public void Remove(string name) => database.Use(db => db.Execute("DELETE FROM agents WHERE Name = @name", new { name }));
}
