using Dapper;

namespace Pawl.Store;

/// <summary>The settings that are made through the server, and not in <c>pawl.yml</c>.</summary>
internal sealed class Preferences(Database database)
{
    private const string Offline = "offline";

    /// <summary>The server fetches no release notes.</summary>
    public bool IsOffline
    {
        get => Find(Offline) == "true";
        set => Save(Offline, value ? "true" : "false");
    }

    public string? Find(string key) => database.Use(db => db.QueryFirstOrDefault<string>("SELECT Value FROM preferences WHERE Key = @key", new { key }));

    public void Save(string key, string value) => database.Use(db => db.Execute("INSERT OR REPLACE INTO preferences (Key, Value) VALUES (@key, @value)", new { key, value }));
}
