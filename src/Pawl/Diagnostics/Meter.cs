namespace Pawl.Diagnostics;

/// <summary>Counts one kind of work since the start, by its labels, for the metrics.</summary>
internal sealed class Meter
{
    private const int MostSeries = 2000;
    private readonly Dictionary<string, Reading> readings = [];

    /// <summary>In seconds. Prometheus's usual ones.</summary>
    public static IReadOnlyList<double> Buckets { get; } = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, double.PositiveInfinity];

    /// <summary>By host, kind of request, and <c>success</c> or <c>error</c>. Timed.</summary>
    public static Meter RegistryRequests { get; } = new();

    /// <summary>By host.</summary>
    public static Meter RegistryRetries { get; } = new();

    /// <summary>By <c>hit</c> or <c>miss</c>.</summary>
    public static Meter TokenCache { get; } = new();

    /// <summary>Manifests and configs, by <c>hit</c> or <c>miss</c>.</summary>
    public static Meter ContentCache { get; } = new();

    /// <summary>By method and path, with no ids.</summary>
    public static Meter EngineErrors { get; } = new();

    /// <summary>By method and path, with no ids.</summary>
    public static Meter EngineRetries { get; } = new();

    /// <summary>Swaps whose old containers were left for a recovery to remove.</summary>
    public static Meter UnfinishedCommits { get; } = new();

    /// <summary>By action and outcome.</summary>
    public static Meter History { get; } = new();

    /// <summary>By <c>success</c> or <c>invalid</c>. Timed.</summary>
    public static Meter Passwords { get; } = new();

    public IReadOnlyList<Reading> Readings
    {
        get
        {
            lock (readings)
            {
                return [.. readings.Values];
            }
        }
    }

    /// <summary>Of all series whose labels begin with these.</summary>
    public long Total(params string[] labels) => Readings.Where(reading => reading.Labels.Take(labels.Length).SequenceEqual(labels)).Sum(reading => reading.Count);

    public void Add(params string[] labels) => Add(TimeSpan.Zero, labels);

    public void Add(TimeSpan took, params string[] labels)
    {
        lock (readings)
        {
            var key = string.Join('\n', labels);
            if (readings.TryGetValue(key, out var old) || readings.Count < MostSeries)
            {
                readings[key] = new(labels, (old?.Seconds ?? 0) + took.TotalSeconds, [.. Buckets.Select((limit, index) => (old?.Within[index] ?? 0) + (took.TotalSeconds <= limit ? 1 : 0))]);
            }
        }
    }

    /// <param name="Within">For each of the <see cref="Buckets"/>.</param>
    internal sealed record Reading(IReadOnlyList<string> Labels, double Seconds, IReadOnlyList<long> Within)
    {
        public long Count => Within[^1];
    }
}
