using System.Security.Cryptography;
using System.Text;
using Dapper;

namespace Pawl.Store;

/// <param name="Sent">The keys of the parts that got through, with spaces between.</param>
/// <param name="RefusedAt">Since when the service has refused this very message.</param>
internal sealed record Queued(long Id, string Kind, string Sent, long Tries, long DueAt, long? RefusedAt);

/// <summary>The messages that their targets have not taken yet.</summary>
internal sealed class Outbox(Database database, string engine)
{
    public void Add(string target, string kind, string body, long dueAt = 0) => database.Use(db => db.Execute(
        "INSERT INTO outbox (Engine, Target, Kind, Body, Sent, Tries, DueAt) VALUES (@engine, @target, @kind, @body, '', 0, @dueAt)", new { engine, target, kind, body, dueAt }));

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<Queued> For(string target) => database.Use(db => db.Query<Queued>(
        "SELECT Id, Kind, Sent, Tries, DueAt, RefusedAt FROM outbox WHERE Engine = @engine AND Target = @target ORDER BY Id", new { engine, target }).AsList());

    public string? BodyOf(long id) => database.Use(db => db.ExecuteScalar<string>("SELECT Body FROM outbox WHERE Id = @id", new { id }));

    public void Save(Queued row) => database.Use(db => db.Execute(
        "UPDATE outbox SET Sent = @Sent, Tries = @Tries, DueAt = @DueAt, RefusedAt = @RefusedAt WHERE Id = @Id", new { row.Id, row.Sent, row.Tries, row.DueAt, row.RefusedAt }));

    public void Remove(long id) => database.Use(db => db.Execute("DELETE FROM outbox WHERE Id = @id", new { id }));

    /// <summary>Ends the target's back-off.</summary>
    public void Hasten(string target) =>
        database.Use(db => db.Execute("UPDATE outbox SET DueAt = 0 WHERE Engine = @engine AND Target = @target AND DueAt > 0", new { engine, target }));

    /// <summary>The sole right to send to a target, or null while another Pawl has it. A file lock, so it ends with its process.</summary>
    public IDisposable? TryClaim(string target)
    {
        var path = Path.Combine(database.Folder, $"outbox-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{engine}\n{target}")))[..12]}.lock");
        try
        {
            return new FileStream(path, new FileStreamOptions { Mode = FileMode.OpenOrCreate, Access = FileAccess.Write, Share = FileShare.None, UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite });
        }
        catch (IOException) when (File.Exists(path))
        {
            return null;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw Database.Unusable(database.Folder, cause);
        }
    }
}
