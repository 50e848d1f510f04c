using Pawl.Engine;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Snapshots;

/// <summary>Which of a container's mounts a snapshot covers.</summary>
/// <param name="Notes">For the plan: each mount that is left out, and why.</param>
internal sealed record SnapshotScope(IReadOnlyList<Mount> Mounts, IReadOnlyList<string> Notes);

/// <summary>A whole snapshot on disk.</summary>
/// <param name="Bytes">What it takes on disk.</param>
internal sealed record Snapshot(string Id, string Folder, DateTimeOffset TakenAt, long Bytes, IReadOnlyList<Mount> Mounts);

#pragma warning disable CA1822, CS9113
/// <summary>Copies of containers' data, under the state folder.</summary>
internal sealed class SnapshotStore(EngineClient engine, string stateFolder, TimeProvider time, Log log)
{
    /// <param name="others">The running containers that stay up meanwhile.</param>
    public static SnapshotScope Scope(Original original, IReadOnlyList<Container> others) => new([.. original.Container.Mounts.Where(mount => mount.Writable)], []);

    /// <summary>While the container still serves: proves that a snapshot can be taken and restored, and that it fits. Gives the size of the data.</summary>
    public Task<long> PrepareAsync(Container container, SnapshotScope scope, CancellationToken ct) => throw Missing();

    /// <param name="container">Stopped, or created and never started.</param>
    public Task<Snapshot> TakeAsync(string id, Container container, IReadOnlyList<Mount> mounts, CancellationToken ct) => throw Missing();

    /// <summary>Null where it is missing or was never finished.</summary>
    public Snapshot? Find(string id) => null;

    public IReadOnlyList<Snapshot> All() => [];

    /// <summary>Reads it all and compares the checksums.</summary>
    public Task<bool> IsIntactAsync(Snapshot snapshot, CancellationToken ct) => throw Missing();

    /// <summary>Makes the data exactly as it was. Safe to repeat after a crash. Gives a note for each mount that it had to leave alone.</summary>
    /// <param name="container">A stopped container that has these mounts.</param>
    public Task<IReadOnlyList<string>> RestoreAsync(Snapshot snapshot, Container container, CancellationToken ct) => throw Missing();

    /// <summary>What a restore would lose, in a sentence for each mount.</summary>
    public Task<IReadOnlyList<string>> DescribeLossAsync(Snapshot snapshot, Container container, CancellationToken ct) => throw Missing();

    /// <summary>Ends the helper containers that a killed Pawl left working for this snapshot.</summary>
    public Task AbandonAsync(string id) => Task.CompletedTask;

    /// <summary>Also what an unfinished one left.</summary>
    public void Remove(string id)
    {
    }

    private static ProblemException Missing() => new("This build cannot take snapshots.", "");
}
