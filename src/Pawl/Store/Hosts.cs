using Dapper;

namespace Pawl.Store;

/// <param name="Engine">The key under which the state keeps what concerns it.</param>
/// <param name="SeenAt">When it last answered. Null for an agent that has not yet.</param>
internal sealed record KnownHost(string Name, string Engine, long? SeenAt, bool IsAgent);

/// <summary>Which engine each host's name stands for, so that its answers and history can be found while it is out of reach.</summary>
internal sealed class Hosts(Database database)
{
    public IReadOnlyList<KnownHost> All() => database.Use(db => db.Query<KnownHost>("SELECT Name, Engine, SeenAt, IsAgent FROM hosts ORDER BY Name").AsList());

    /// <summary>In any letter case.</summary>
    public KnownHost? Find(string name) => database.Use(db => db.QueryFirstOrDefault<KnownHost>("SELECT Name, Engine, SeenAt, IsAgent FROM hosts WHERE Name = @name", new { name }));

    public void Save(KnownHost host) => database.Use(db => db.Execute("INSERT OR REPLACE INTO hosts (Name, Engine, SeenAt, IsAgent) VALUES (@Name, @Engine, @SeenAt, @IsAgent)", host));

    public void Remove(string name) => database.Use(db => db.Execute("DELETE FROM hosts WHERE Name = @name", new { name }));
}
