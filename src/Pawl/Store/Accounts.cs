using Dapper;

namespace Pawl.Store;

internal sealed record StoredUser(string Name, string Hash, string Role, long CreatedAt);

/// <param name="Hash">SHA-256. The token itself is never stored.</param>
internal sealed record StoredToken(string Name, string Hash, string Role, string CreatedBy, long CreatedAt, long? ExpiresAt);

/// <param name="Hash">SHA-256 of the cookie.</param>
/// <param name="Method">How the person logged in.</param>
/// <param name="Proof">What they showed then. The session counts only while that would still let them in.</param>
internal sealed record StoredSession(string Hash, string Name, string Method, string Proof, long ExpiresAt);

/// <summary>Users, API tokens and sessions. They belong to the whole state folder, and their names know no letter case.</summary>
internal sealed class Accounts(Database database)
{
    private const int SessionsEach = 100;

    public IReadOnlyList<StoredUser> Users() => database.Use(db => db.Query<StoredUser>("SELECT Name, Hash, Role, CreatedAt FROM users ORDER BY Name").AsList());

    public StoredUser? User(string name) => database.Use(db => db.QueryFirstOrDefault<StoredUser>("SELECT Name, Hash, Role, CreatedAt FROM users WHERE Name = @name", new { name }));

    public void Save(StoredUser user) => database.Use(db => db.Execute("INSERT OR REPLACE INTO users (Name, Hash, Role, CreatedAt) VALUES (@Name, @Hash, @Role, @CreatedAt)", user));

    public void RemoveUser(string name) => database.Use(db => db.Execute("DELETE FROM users WHERE Name = @name", new { name }));

    public IReadOnlyList<StoredToken> Tokens() =>
        database.Use(db => db.Query<StoredToken>("SELECT Name, Hash, Role, CreatedBy, CreatedAt, ExpiresAt FROM tokens ORDER BY Name").AsList());

    public StoredToken? Token(string hash) =>
        database.Use(db => db.QueryFirstOrDefault<StoredToken>("SELECT Name, Hash, Role, CreatedBy, CreatedAt, ExpiresAt FROM tokens WHERE Hash = @hash", new { hash }));

    /// <returns>False where the name is taken.</returns>
    public bool Add(StoredToken token) => database.Use(db => db.Execute(
        "INSERT OR IGNORE INTO tokens (Name, Hash, Role, CreatedBy, CreatedAt, ExpiresAt) VALUES (@Name, @Hash, @Role, @CreatedBy, @CreatedAt, @ExpiresAt)", token)) == 1;

    public bool RemoveToken(string name) => database.Use(db => db.Execute("DELETE FROM tokens WHERE Name = @name", new { name })) == 1;

    public StoredSession? Session(string hash) =>
        database.Use(db => db.QueryFirstOrDefault<StoredSession>("SELECT Hash, Name, Method, Proof, ExpiresAt FROM sessions WHERE Hash = @hash", new { hash }));

    /// <summary>Also drops those that have expired, and the oldest of someone who logs in over and over.</summary>
    public void Add(StoredSession session, long now) => database.Use(db => db.Execute(
        """
        INSERT OR REPLACE INTO sessions (Hash, Name, Method, Proof, ExpiresAt) VALUES (@Hash, @Name, @Method, @Proof, @ExpiresAt);
        DELETE FROM sessions WHERE ExpiresAt <= @now OR rowid IN (SELECT rowid FROM sessions WHERE Name = @Name ORDER BY rowid DESC LIMIT -1 OFFSET @most)
        """,
        new { session.Hash, session.Name, session.Method, session.Proof, session.ExpiresAt, now, most = SessionsEach }));

    public void RemoveSession(string hash) => database.Use(db => db.Execute("DELETE FROM sessions WHERE Hash = @hash", new { hash }));
}
