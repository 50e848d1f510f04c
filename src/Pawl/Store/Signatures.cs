using Dapper;

namespace Pawl.Store;

/// <param name="Digest">What a pull names, which may be an index around <paramref name="Manifest"/>.</param>
/// <param name="Question">Tells repositories, keys and identities apart.</param>
/// <param name="Signer">For people.</param>
internal sealed record SignatureVerdict(string Digest, string Manifest, string? ImageId, string Question, string Signer, long At, bool IsVerified);

/// <summary>Cosign's last word on each image and signer.</summary>
internal sealed class Signatures(Database database)
{
    public void Save(SignatureVerdict verdict) => database.Use(db => db.Execute(
        """
        INSERT OR REPLACE INTO signatures (Digest, Manifest, ImageId, Question, Signer, At, IsVerified) VALUES (@Digest, @Manifest, @ImageId, @Question, @Signer, @At, @IsVerified);
        DELETE FROM signatures WHERE At < @oldest
        """,
        new { verdict.Digest, verdict.Manifest, verdict.ImageId, verdict.Question, verdict.Signer, verdict.At, verdict.IsVerified, oldest = verdict.At - (long)Scans.Retention.TotalMilliseconds }));

    /// <summary>By an index's digest, a manifest's or an engine's id. The newest comes first.</summary>
    public IReadOnlyList<SignatureVerdict> Of(string digest) => database.Use(db => db.Query<SignatureVerdict>(
        "SELECT Digest, Manifest, ImageId, Question, Signer, At, IsVerified FROM signatures WHERE @digest IN (Digest, Manifest, ImageId) ORDER BY At DESC", new { digest }).AsList());
}
