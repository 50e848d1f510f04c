namespace Pawl.Store;

/// <summary>Step N turns format N-1 into format N. A released step never changes. Times are Unix milliseconds.</summary>
internal static class Migrations
{
    public static IReadOnlyList<string> All { get; } =
    [
        """
        CREATE TABLE swaps (Id TEXT PRIMARY KEY, Engine TEXT NOT NULL, At INTEGER NOT NULL, Plan TEXT NOT NULL);
        CREATE TABLE steps (Swap TEXT NOT NULL REFERENCES swaps ON DELETE CASCADE, At INTEGER NOT NULL, Name TEXT NOT NULL, Step TEXT NOT NULL);
        CREATE INDEX steps_by_swap ON steps (Swap);

        CREATE TABLE history (
            Id INTEGER PRIMARY KEY, Engine TEXT NOT NULL, At INTEGER NOT NULL, Name TEXT NOT NULL, Action TEXT NOT NULL, Outcome TEXT NOT NULL,
            FromImage TEXT, ToImage TEXT, Reason TEXT NOT NULL, Actor TEXT NOT NULL, Output TEXT, Snapshot TEXT, SnapshotBytes INTEGER);
        CREATE INDEX history_by_name ON history (Name, Id);

        CREATE TABLE restore_points (
            Id INTEGER PRIMARY KEY, Engine TEXT NOT NULL, At INTEGER NOT NULL, Name TEXT NOT NULL, Swap TEXT NOT NULL,
            Image TEXT NOT NULL, ImageId TEXT NOT NULL, Container TEXT NOT NULL, LocalImage TEXT, Snapshot TEXT,
            Keep INTEGER NOT NULL, UNIQUE (Swap, Name));
        CREATE INDEX restore_points_by_name ON restore_points (Engine, Name, Id);

        CREATE TABLE rejections (
            Engine TEXT NOT NULL, Name TEXT NOT NULL, Digest TEXT NOT NULL, At INTEGER NOT NULL, Reason TEXT NOT NULL, PRIMARY KEY (Engine, Name, Digest));

        CREATE TABLE replaced_images (Engine TEXT NOT NULL, ImageId TEXT NOT NULL, Image TEXT NOT NULL, PRIMARY KEY (Engine, ImageId, Image))
        """,
        """
        CREATE TABLE notify_targets (
            Engine TEXT NOT NULL, Name TEXT NOT NULL, Cursor INTEGER NOT NULL, SeenAt INTEGER NOT NULL, DigestAt INTEGER, PRIMARY KEY (Engine, Name));
        CREATE TABLE standing_news (Engine TEXT NOT NULL, Name TEXT NOT NULL, Topic TEXT NOT NULL, Body TEXT NOT NULL, PRIMARY KEY (Engine, Name, Topic));
        CREATE TABLE told_news (
            Engine TEXT NOT NULL, Target TEXT NOT NULL, Name TEXT NOT NULL, Key TEXT NOT NULL, At INTEGER NOT NULL,
            PRIMARY KEY (Engine, Target, Name, Key), FOREIGN KEY (Engine, Target) REFERENCES notify_targets ON DELETE CASCADE);
        CREATE TABLE digest_news (
            Id INTEGER PRIMARY KEY, Engine TEXT NOT NULL, Target TEXT NOT NULL, Body TEXT NOT NULL, FOREIGN KEY (Engine, Target) REFERENCES notify_targets ON DELETE CASCADE);
        CREATE TABLE outbox (
            Id INTEGER PRIMARY KEY AUTOINCREMENT, Engine TEXT NOT NULL, Target TEXT NOT NULL, Kind TEXT NOT NULL, Body TEXT NOT NULL,
            Sent TEXT NOT NULL, Tries INTEGER NOT NULL, DueAt INTEGER NOT NULL, RefusedAt INTEGER, FOREIGN KEY (Engine, Target) REFERENCES notify_targets ON DELETE CASCADE);

        CREATE TABLE answers (
            Engine TEXT NOT NULL, Name TEXT NOT NULL, Kind TEXT NOT NULL, Tag TEXT NOT NULL, Digest TEXT NOT NULL, FromImage TEXT NOT NULL,
            Actor TEXT NOT NULL, Until INTEGER NOT NULL, Days INTEGER NOT NULL, PRIMARY KEY (Engine, Name, Kind, Tag, Digest));

        CREATE TABLE sightings (
            Id INTEGER PRIMARY KEY AUTOINCREMENT, Repository TEXT NOT NULL, Tag TEXT NOT NULL, Digest TEXT NOT NULL, Seen INTEGER NOT NULL, Pushed INTEGER,
            UNIQUE (Repository, Tag, Digest));

        CREATE TABLE next_checks (Engine TEXT PRIMARY KEY, Address TEXT NOT NULL UNIQUE, At INTEGER NOT NULL);

        CREATE TABLE backlogs (Engine TEXT NOT NULL, At INTEGER NOT NULL, Outdated INTEGER NOT NULL, PRIMARY KEY (Engine, At));

        CREATE TABLE watches (
            Engine TEXT NOT NULL, Name TEXT NOT NULL, ContainerId TEXT NOT NULL, Began INTEGER NOT NULL, Until INTEGER NOT NULL, Restarts INTEGER NOT NULL,
            PRIMARY KEY (Engine, Name));

        CREATE TABLE scans (Digest TEXT PRIMARY KEY, Image TEXT NOT NULL, At INTEGER NOT NULL, Findings TEXT NOT NULL);
        CREATE TABLE scan_names (Name TEXT NOT NULL, Digest TEXT NOT NULL REFERENCES scans ON DELETE CASCADE, PRIMARY KEY (Name, Digest));
        CREATE TABLE sboms (Digest TEXT NOT NULL REFERENCES scans ON DELETE CASCADE, Format TEXT NOT NULL, Content BLOB NOT NULL, PRIMARY KEY (Digest, Format));
        CREATE TABLE signatures (
            Digest TEXT NOT NULL, Manifest TEXT NOT NULL, ImageId TEXT, Question TEXT NOT NULL, Signer TEXT NOT NULL, At INTEGER NOT NULL, IsVerified INTEGER NOT NULL,
            PRIMARY KEY (Digest, Manifest, Question));

        CREATE TABLE users (Name TEXT PRIMARY KEY COLLATE NOCASE, Hash TEXT NOT NULL, Role TEXT NOT NULL, CreatedAt INTEGER NOT NULL);
        CREATE TABLE tokens (
            Name TEXT PRIMARY KEY COLLATE NOCASE, Hash TEXT NOT NULL UNIQUE, Role TEXT NOT NULL, CreatedBy TEXT NOT NULL, CreatedAt INTEGER NOT NULL, ExpiresAt INTEGER);
        CREATE TABLE sessions (Hash TEXT PRIMARY KEY, Name TEXT NOT NULL, Method TEXT NOT NULL, Proof TEXT NOT NULL, ExpiresAt INTEGER NOT NULL);

        CREATE TABLE preferences (Key TEXT PRIMARY KEY, Value TEXT NOT NULL);
        CREATE TABLE notices (
            Id INTEGER PRIMARY KEY AUTOINCREMENT, At INTEGER NOT NULL, Name TEXT NOT NULL, Action TEXT NOT NULL, Outcome TEXT NOT NULL,
            FromImage TEXT, ToImage TEXT, Reason TEXT NOT NULL, Actor TEXT NOT NULL, Key TEXT, UNIQUE (Name, Action, Key));

        CREATE TABLE jobs (
            Name TEXT PRIMARY KEY COLLATE NOCASE, Kind TEXT NOT NULL, Schedule TEXT, DueAt INTEGER, AskedBy TEXT, RunningSince INTEGER, Runs INTEGER NOT NULL,
            BeganAt INTEGER, EndedAt INTEGER, SucceededAt INTEGER, Outcome TEXT, Reason TEXT, Output TEXT, Actor TEXT);

        CREATE TABLE hosts (Name TEXT PRIMARY KEY COLLATE NOCASE, Engine TEXT NOT NULL, SeenAt INTEGER, IsAgent INTEGER NOT NULL);
        CREATE TABLE agents (
            Name TEXT PRIMARY KEY COLLATE NOCASE, Credential TEXT UNIQUE, Invitation TEXT UNIQUE, InvitedUntil INTEGER NOT NULL, Proof TEXT, Cursor INTEGER NOT NULL, IsRevoked INTEGER NOT NULL);
        CREATE TABLE orders (Id TEXT PRIMARY KEY, At INTEGER NOT NULL, Report TEXT)
        """,
    ];
}
