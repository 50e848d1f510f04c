using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using Pawl.Events;
using Pawl.Unattended;

namespace Pawl.Dialects.Watchtower;

/// <summary>A run without its containers, for the history.</summary>
internal sealed record Counts(DateTimeOffset At, int Scanned, int Updated, int Failed, int Restarted, int Skipped, int Stale)
{
    public static Counts Of(Session run) =>
        new(run.Ended, run.Scanned, run.Count(Standing.Updated), run.Count(Standing.Failed), run.Count(Standing.Restarted), run.Count(Standing.Skipped), run.Count(Standing.Stale));
}

/// <summary>The runs since the start. The steward writes it, and the routes read it at any time.</summary>
internal sealed class Tally
{
    private const int MostKept = 500;

    private readonly ConditionalWeakTable<Operation, Counts> byOperation = [];
    private readonly ConcurrentDictionary<string, double> totals = [];
    private volatile bool isBusy;
    private bool hasEnded;

    /// <summary>Hears <c>scan_started</c>, <c>scan_completed</c>, <c>scan_failed</c> and <c>image_cleanup</c>, with their data.</summary>
    public event Action<string, JsonObject>? Changed;

    public static IReadOnlyList<double> Buckets { get; } = [0.5, 1, 2, 5, 10, 30, 60, 120, 300, double.PositiveInfinity];

    public bool IsBusy => isBusy;

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<Counts> History { get; private set; } = [];

    /// <summary>The engine's events about images, by their action.</summary>
    public Meter ImageEvents { get; } = new();

    /// <summary>By <c>endpoint</c> and <c>status</c>.</summary>
    public ConcurrentDictionary<(string, int), long> Requests { get; } = [];

    public double this[string total] => totals.GetValueOrDefault(total);

    public Counts? Of(Operation operation) => byOperation.TryGetValue(operation, out var counts) ? counts : null;

    public void Raise(string total, double by = 1) => totals.AddOrUpdate(total, by, (_, sum) => sum + by);

    public void Note(UpdateResult result) => Raise("rollbacks", result.Outcome == Outcome.RolledBack ? 1 : 0);

    public void NoteCleanup(IEnumerable<string> images) => Changed?.Invoke("image_cleanup", new JsonObject { ["images"] = Api.Routes.Array(images, id => new JsonObject { ["image_id"] = id }) });

    public void Begin()
    {
        (isBusy, hasEnded) = (true, false);
        Changed?.Invoke("scan_started", []);
    }

    public void Add(Session session, Operation? operation)
    {
        var counts = Counts.Of(session);
        (History, hasEnded, isBusy) = ([.. History.TakeLast(MostKept - 1), counts], true, false);
        if (operation is not null)
        {
            byOperation.AddOrUpdate(operation, counts);
        }

        Raise("scans");
        Raise("restarted", counts.Restarted);
        Raise("seconds", session.Took.TotalSeconds);
        Buckets.Where(limit => session.Took.TotalSeconds <= limit).ToList().ForEach(limit => Raise($"within {limit}"));
        Changed?.Invoke("scan_completed", Api.RunRoutes.Summary(counts));
    }

    public void End()
    {
        isBusy = false;
        if (!hasEnded)
        {
            Changed?.Invoke("scan_failed", []);
        }
    }
}
