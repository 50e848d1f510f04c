using Pawl.Engine;

namespace Pawl.Updates.Swaps;

/// <summary>What updates need of backups, which are built on them.</summary>
internal interface IBackups
{
    /// <summary>Null once the container's stack has a verified backup from that time or later. Otherwise the reason, which begins with "blocked: ".</summary>
    Task<string?> ObjectionAsync(Container container, DateTimeOffset since, CancellationToken ct);

    /// <summary>Starts what a backup that was killed had stopped.</summary>
    Task ResumeAsync(CancellationToken ct);
}
