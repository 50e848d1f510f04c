namespace Pawl.Policies;

/// <summary>The largest step allowed, from least to most.</summary>
internal enum Strategy
{
    Pin,
    Digest,
    Patch,
    Minor,
    Major,
}

/// <summary>The rules for one workload, after flags, labels and defaults have been weighed.</summary>
internal sealed record Policy
{
    public static Policy Default { get; } = new();

    /// <summary>Neither checked nor updated.</summary>
    public bool Ignore { get; init; }

    public Strategy Strategy { get; init; } = Strategy.Digest;

    public bool RollsBack { get; init; } = true;

    /// <summary>Null: a minute, or as long as the health check's own start period and retries need.</summary>
    public TimeSpan? HealthTimeout { get; init; }

    public TimeSpan Settle { get; init; } = TimeSpan.FromSeconds(10);

    public bool StartFirst { get; init; }

    public bool Snapshot { get; init; }

    /// <summary>How many restore points stay.</summary>
    public int Keep { get; init; } = 3;
}
