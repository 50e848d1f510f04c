using System.Collections.Concurrent;
using System.Security.Cryptography;
using Pawl.Engine;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Helpers;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Snapshots;

/// <summary>Copies of containers' data, under the state folder.</summary>
internal sealed class SnapshotStore(HelperContainers helpers, string stateFolder, TimeProvider time, Log log)
{
    /// <summary>Stays free for the journal, and for what the data grows by until its container stops.</summary>
    private const long Margin = 16 << 20;

    private readonly Shelf shelf = new(stateFolder, log);

    /// <summary>The room that the snapshots about to be taken will need, by their containers' names.</summary>
    private readonly ConcurrentDictionary<string, long> promised = new();

    /// <param name="all">Every container of the engine.</param>
    /// <param name="others">The running containers that stay up meanwhile.</param>
    public SnapshotScope Scope(Original original, IEnumerable<Container> all, IReadOnlyList<Container> others) => BoundariesAmong(all).Scope(original, others);

    /// <summary>While the container still serves: proves that a snapshot can be taken and restored, and that it fits. Gives the size of the data.</summary>
    public async Task<long> PrepareAsync(Container container, SnapshotScope scope, CancellationToken ct)
    {
        async Task<long> SizeAsync(JobKind kind)
        {
            long sum = 0;
            foreach (var mount in scope.Mounts.Where(mount => mount.IsMountedBy(container)))
            {
                var report = await RunAsync(mount, mount.Errand(container.Name, new Job(kind), container), "read", ct);
                sum += report.Bytes;
                foreach (var path in kind != JobKind.Measure ? [] : report.IsSpecial ? [mount.Destination] : report.Mounts!.Select(mount.PathOf))
                {
                    log.Warn($"{container.Name}: the snapshot leaves {path} out: it is {(report.IsSpecial ? "a socket, a device or a pipe" : "another file system of the host")}.");
                }
            }

            return sum;
        }

        promised.TryRemove(container.Name, out _);
        long Room() => Math.Max(0, shelf.FreeBytes - promised.Values.Sum() - Margin);

        // Only where the data would not fit as it is does it pay to learn how well it compresses.
        var size = await SizeAsync(JobKind.Measure);
        var needed = size <= Room() ? size : await SizeAsync(JobKind.Rehearse) * 11 / 10;
        lock (promised)
        {
            promised[container.Name] = needed <= Room() ? needed : throw new ProblemException(
                $"The snapshot of {container.Name} needs {Sizes.Describe(needed)}, and {stateFolder} has room for {Sizes.Describe(Room())}.",
                $"Free some space there ('pawl prune'), move it with PAWL_STATE_DIR, or leave large mounts out with the label {Boundaries.ExcludeLabel}.");
        }

        return size;
    }

    /// <summary>Gives up the room that <see cref="PrepareAsync"/> set aside.</summary>
    public void Release(string containerName) => promised.TryRemove(containerName, out _);

    /// <param name="container">Stopped, or created and never started.</param>
    public Task<Snapshot> TakeAsync(string id, Container container, IReadOnlyList<DataMount> mounts, CancellationToken ct) => shelf.AddAsync(id, async folder =>
    {
        var parts = new List<Part>();
        foreach (var mount in mounts.Where(mount => mount.IsMountedBy(container)))
        {
            var name = $"{parts.Count + 1}.tar.zst";
            using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
            await using var file = Shelf.CreateFile(Path.Combine(folder, name));
            var report = await RunAsync(mount, mount.Errand(id, new Job(JobKind.Pack), container) with { Output = bytes => { file.Write(bytes); hash.AppendData(bytes); } }, "copy", ct);
            file.Flush(flushToDisk: true);
            if (report.IsSpecial)
            {
                File.Delete(file.Name);
                continue;
            }

            // A file system that was mounted inside it stays out of a restore even if it has gone by then.
            var skips = mount.Skips.Union(report.Mounts!.Select(path => path[(Archives.Tree.RootName.Length + 1)..]));
            parts.Add(new Part(mount with { Skips = [.. skips] }, name, report.Bytes, Convert.ToHexStringLower(hash.GetHashAndReset()), report.Clock));
        }

        var owner = container.Name.Split(".pawl-")[0];
        Release(owner);
        return new Manifest(Manifest.CurrentFormat, owner, container.Image, time.GetUtcNow(), parts);
    });

    /// <summary>Null where it is missing or was never finished.</summary>
    public Snapshot? Find(string id) => shelf.Find(id);

    public IReadOnlyList<Snapshot> All() => shelf.All();

    /// <summary>Also what an unfinished one left.</summary>
    public void Remove(string id) => shelf.Remove(id);

    public void Sweep() => shelf.Sweep();

    /// <summary>Ends the helper containers that a killed Pawl left working for this snapshot.</summary>
    public Task AbandonAsync(string id) => helpers.EndAllAsync(id);

    /// <summary>Who else has any of its data mounted now, as a clause; or null.</summary>
    /// <param name="stopping">Tells the containers that will be down for the restore by their names.</param>
    public async Task<string?> OtherUserAsync(Snapshot snapshot, Func<string, bool> stopping, CancellationToken ct)
    {
        var running = await RunningAsync(ct);
        return snapshot.Mounts.Select(mount => BoundariesAmong(running).UserOf(mount, running.Where(other => !stopping(other.Name))) is { } user ? $"{user} now uses {mount.Destination} too" : null)
            .FirstOrDefault(clause => clause is not null);
    }

    /// <summary>Makes the data exactly as it was. Safe to repeat after a crash. Gives a note for each mount that it had to leave alone.</summary>
    /// <param name="container">A stopped container that has these mounts.</param>
    public async Task<IReadOnlyList<string>> RestoreAsync(Snapshot snapshot, Container container, CancellationToken ct)
    {
        if (!await Shelf.IsIntactAsync(snapshot, ct))
        {
            throw Damaged(snapshot);
        }

        // A folder goes before a mount whose source lies inside it, which it may have to bring back first.
        var notes = new List<string>();
        foreach (var part in snapshot.Parts.OrderBy(part => part.Mount.Location().Length))
        {
            var (mount, running) = (part.Mount, await RunningAsync(ct));
            var bounds = BoundariesAmong(running);
            var reason = !mount.IsMountedBy(container) ? "the container no longer writes to it" : bounds.Forbidden(mount) ?? (bounds.UserOf(mount, running) is { } user ? $"{user} uses it" : null);
            if (reason is not null || (await UnpackAsync(snapshot, part, container, ct)).IsSpecial)
            {
                notes.Add($"{mount.Destination} was not restored: {reason ?? "it is now a socket or a device"}");
            }
        }

        return notes;
    }

    /// <summary>What a restore would lose, in a sentence for each mount.</summary>
    public async Task<IReadOnlyList<string>> DescribeLossAsync(Snapshot snapshot, Container container, CancellationToken ct)
    {
        var (sentences, age) = (new List<string>(), Durations.Describe(time.GetUtcNow() - snapshot.TakenAt));
        foreach (var (mount, _, _, _, clock) in snapshot.Parts)
        {
            var changed = await RunAsync(mount, mount.Errand(container.Name, new Job(JobKind.Measure) { Since = clock }, container), "read", ct);
            var examples = string.Join(", ", (changed.Examples ?? []).Select(mount.PathOf)) + (changed.Files > changed.Examples?.Count ? ", …" : "");
            sentences.Add($"{mount.Destination} goes back by {age}" + changed.Files switch
            {
                0 => ", and no file in it has been written since",
                var files => $" and loses what was written to {files} file{(files == 1 ? "" : "s")} of {Sizes.Describe(changed.Bytes)} ({examples})",
            });
        }

        return sentences;
    }

    /// <summary>The first of its mounts in which a restore began and did not end, or null.</summary>
    public async Task<string?> HalfRestoredAsync(string subject, Original original, CancellationToken ct)
    {
        foreach (var mount in BoundariesAmong(await RunningAsync(ct)).Scope(original, []).Mounts)
        {
            if ((await helpers.RunAsync(mount.Errand(subject, new Job(JobKind.Measure) { Since = long.MaxValue }, original.Container), ct)).IsHalfRestored)
            {
                return mount.Destination;
            }
        }

        return null;
    }

    public static ProblemException Damaged(Snapshot snapshot) =>
        new($"The snapshot in {snapshot.Folder} is damaged: it does not match its checksums.", "Put a backup of that folder in its place, or roll back without --with-data.");

    private async Task<Report> UnpackAsync(Snapshot snapshot, Part part, Container container, CancellationToken ct)
    {
        try
        {
            await using var file = File.OpenRead(snapshot.PathOf(part));
            var errand = part.Mount.Errand(snapshot.Id, new Job(JobKind.Unpack) { Bytes = part.Bytes }, container);
            return await RunAsync(part.Mount, errand with { Input = file }, "restore", ct);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw Database.Unusable(stateFolder, cause);
        }
    }

    private async Task<Report> RunAsync(DataMount mount, Errand errand, string verb, CancellationToken ct) => await helpers.RunAsync(errand, ct) switch
    {
        { Fault: { } fault } => throw new ProblemException(
            $"Pawl could not {verb} {mount.Destination}: {mount.Reword(fault).TrimEnd('.')}.", verb == "restore" ? "" : $"Mend that, or leave it out with the label {Boundaries.ExcludeLabel}."),
        var report => report,
    };

    private async Task<IReadOnlyList<Container>> RunningAsync(CancellationToken ct) => await helpers.Engine.Containers.InspectAllAsync(
        (await helpers.Engine.Containers.ListAsync(includeStopped: true, ct)).Where(listed => listed.IsRunning && listed.Raw.Objects("Mounts").Any()).Select(listed => listed.Id), ct);

    private Boundaries BoundariesAmong(IEnumerable<Container> all) =>
        new(helpers.Engine.Info.Raw.String("DockerRootDir"), stateFolder, all.FirstOrDefault(container => container.Id == helpers.OwnContainer));
}
