using System.IO.Compression;
using Dapper;

namespace Pawl.Store;

/// <param name="Digest">A platform's manifest, or the engine's id of an image that no registry has.</param>
/// <param name="Findings">JSON.</param>
internal sealed record StoredScan(string Digest, string Image, long At, string Findings);

internal sealed record StoredSbom(byte[] Content);

/// <summary>The last scan of each image, with its SBOMs. Content is the same on every engine, so all share them.</summary>
internal sealed class Scans(Database database)
{
    /// <summary>From an image's last scan.</summary>
    public static readonly TimeSpan Retention = TimeSpan.FromDays(30);

    public void Save(StoredScan scan) => database.Use(db => db.Execute(
        """
        INSERT INTO scans (Digest, Image, At, Findings) VALUES (@Digest, @Image, @At, @Findings)
            ON CONFLICT (Digest) DO UPDATE SET Image = excluded.Image, At = excluded.At, Findings = excluded.Findings;
        DELETE FROM scans WHERE At < @oldest
        """,
        new { scan.Digest, scan.Image, scan.At, scan.Findings, oldest = scan.At - (long)Retention.TotalMilliseconds }));

    /// <summary>Lets a scan be found by an index's digest or an engine's id too.</summary>
    public void Name(string digest, IEnumerable<string> names)
    {
        foreach (var name in names)
        {
            database.Use(db => db.Execute("INSERT OR IGNORE INTO scan_names (Name, Digest) SELECT @name, Digest FROM scans WHERE Digest = @digest", new { name, digest }));
        }
    }

    /// <summary>For an index of which several platforms were scanned, the latest.</summary>
    public StoredScan? Find(string digest) => database.Use(db => db.QueryFirstOrDefault<StoredScan>(
        "SELECT Digest, Image, At, Findings FROM scans WHERE Digest = @digest OR Digest IN (SELECT Digest FROM scan_names WHERE Name = @digest) ORDER BY Digest = @digest DESC, At DESC LIMIT 1",
        new { digest }));

    /// <summary>All that <see cref="Find"/> knows.</summary>
    public IReadOnlySet<string> Known() => database.Use(db => db.Query<string>("SELECT Digest FROM scans UNION SELECT Name FROM scan_names").ToHashSet());

    public void SaveSbom(string digest, string format, byte[] sbom)
    {
        using var packed = new MemoryStream();
        using (var zip = new GZipStream(packed, CompressionLevel.Optimal))
        {
            zip.Write(sbom);
        }

        // Dapper would expand the bytes into a list of values.
        database.Use(db =>
        {
            using var insert = db.CreateCommand();
            insert.CommandText = "INSERT OR REPLACE INTO sboms (Digest, Format, Content) SELECT Digest, @format, @content FROM scans WHERE Digest = @digest";
            insert.Parameters.AddRange([new("@digest", digest), new("@format", format), new("@content", packed.ToArray())]);
            return insert.ExecuteNonQuery();
        });
    }

    /// <param name="digest">That of a <see cref="StoredScan"/>.</param>
    public byte[]? Sbom(string digest, string format)
    {
        if (database.Use(db => db.QueryFirstOrDefault<StoredSbom>("SELECT Content FROM sboms WHERE Digest = @digest AND Format = @format", new { digest, format })) is not { } row)
        {
            return null;
        }

        using var zip = new GZipStream(new MemoryStream(row.Content), CompressionMode.Decompress);
        using var sbom = new MemoryStream();
        zip.CopyTo(sbom);
        return sbom.ToArray();
    }
}
