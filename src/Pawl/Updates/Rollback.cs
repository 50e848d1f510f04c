using Pawl.Checks;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Planning;
using Pawl.Updates.Recreation;
using Pawl.Updates.Snapshots;
using Pawl.Updates.Swaps;

namespace Pawl.Updates;

/// <summary>Plans the way back to a container's newest restore point. It is a swap like any other, so it too is verified and can be undone.</summary>
internal sealed class Rollback(SwapTools tools, PolicyResolver policies, WriteBack writeBack)
{
    /// <param name="cause">Why, where no person asked for it.</param>
    public async Task<Plan> PlanAsync(string name, bool withData, CancellationToken ct, string? cause = null)
    {
        var all = (await ContainerWorkloads.SurveyAsync(tools.Engine, ct)).Select(workload => Updater.OriginalOf(workload.Under(policies))).ToList();
        var newest = tools.State.RestorePoints.Of(null).DistinctBy(point => point.Name).ToList();
        var names = newest.Exists(point => point.Name == name) ? [name] : (await ContainerWorkloads.DiscoverAsync(tools.Engine, [name], true, ct)).Select(workload => workload.Name).ToList();
        var asked = newest.FindAll(point => names.Contains(point.Name));
        if (asked.Count == 0)
        {
            throw new ProblemException(
                $"{string.Join(", ", names)} has no restore point in {tools.State.Folder}.",
                "Pawl saves one with each update; 'pawl history' lists them. To move to another tag, use 'pawl update NAME --to TAG'.");
        }

        // Those that changed as one go back as one.
        var changes = new List<Change>();
        foreach (var point in newest.Where(point => asked.Contains(point) || (asked.Exists(other => other.Swap == point.Swap) && all.Exists(each => each.Name == point.Name))))
        {
            changes.Add(await ChangeAsync(point, all.Find(each => each.Name == point.Name), withData, ct) with { Cause = cause });
        }

        if (withData && changes.TrueForAll(change => change.Rewind is null))
        {
            throw new ProblemException($"The restore point of {asked[0].Name} has no snapshot of its data.", "Roll back without --with-data. The label pawl.snapshot=true takes one with each update.");
        }

        all.AddRange(changes.Where(change => change.Revive).Select(change => change.Original));
        var plan = await new Planner(tools, all, policies, writeBack, approved: true).PlanAsync(changes, [], ct);
        foreach (var unit in plan.Units.Select(planned => planned.Unit))
        {
            foreach (var change in unit.Changes.Where(change => change.Rewind is not null))
            {
                if (await tools.Snapshots.OtherUserAsync(change.Rewind!, other => unit.Changes.Any(member => member.Name == other), ct) is { } user)
                {
                    throw new ProblemException($"The data of {change.Name} cannot be put back: {user}.", "Stop that container first, or roll back without --with-data.");
                }
            }
        }

        return plan;
    }

    private async Task<Change> ChangeAsync(RestorePoint point, Original? current, bool withData, CancellationToken ct)
    {
        var saved = new Original(new Container(Json.TryParse(point.Container)!.AsObject()), point.LocalImage is null ? null : new LocalImage(Json.TryParse(point.LocalImage)!.AsObject()));
        var reference = ImageReference.Parse(point.Image);
        var isService = saved.Container.Service is not null;
        if (isService ? current?.Container.Service is null : current?.Container.Service is not null)
        {
            throw new ProblemException(
                isService ? $"No Swarm service named {point.Name} can be found here." : $"The restore point of {point.Name} is a container's, and that is a Swarm service now.",
                $"Deploy it on {point.Image}{(isService && reference.Digest is null ? "@" + point.ImageId : "")}, which is what it ran.");
        }

        var digest = isService ? Digest.Parse(point.ImageId) : reference.Digest ?? saved.Image?.Origins.FirstOrDefault(origin => origin.Repository == reference.Repository)?.Digest;
        var snapshot = point.Snapshot is null ? null : tools.Snapshots.Find(point.Snapshot);
        var age = Durations.Describe(tools.Time.GetUtcNow() - DateTimeOffset.FromUnixTimeMilliseconds(point.At));

        var original = current ?? saved;
        var (rewind, notes) = withData && point.Snapshot is not null ? await RewindAsync(point, snapshot, original, ct) : (null, []);
        var change = new Change(original, policies.For(original.Subject) with { RollsBack = true }, Role.Rollback, new Target(reference, digest, point.ImageId))
        {
            Point = point,
            Revive = current is null,
            Rewind = rewind,
        }.Noting($"back to the image that it ran until {age} ago ({Digest.Parse(point.ImageId).Abbreviation})");

        return change.Noting([
            .. current is null ? ["it has been removed, so it is made again from the restore point's settings"] : Array.Empty<string>(),
            .. snapshot is null || withData ? notes : ["its data stays as the newer version left it; --with-data puts the snapshot back too"]]);
    }

    /// <summary>The part of the snapshot that is to go back, and what that means.</summary>
    private async Task<(Snapshot?, IReadOnlyList<string>)> RewindAsync(RestorePoint point, Snapshot? snapshot, Original original, CancellationToken ct)
    {
        if (snapshot is null)
        {
            throw new ProblemException(
                $"The snapshot {point.Snapshot} is missing from {tools.State.Folder}, or its manifest cannot be read.", "Put a backup of it there, or roll back without --with-data.");
        }

        if (!await Shelf.IsIntactAsync(snapshot, ct))
        {
            throw SnapshotStore.Damaged(snapshot);
        }

        // Its mounts and what it excludes may have changed since, and the stricter of the two counts.
        var now = tools.Snapshots.Scope(original, [], []).Mounts;
        Part? Covered(Part part) => now.FirstOrDefault(part.Mount.IsSameData) is { } same ? part with { Mount = same with { Skips = [.. same.Skips.Union(part.Mount.Skips)] } } : null;
        var rewind = snapshot with { Parts = [.. snapshot.Parts.Select(Covered).OfType<Part>()] };
        List<string> left = [.. snapshot.Parts.Where(part => Covered(part) is null).Select(part => $"{part.Mount.Destination} stays as it is: it is excluded now, or no longer holds the same data")];
        if (rewind.Parts.Count == 0)
        {
            return (null, left);
        }

        // With the container, its volumes may have gone, and a look at one would make it anew.
        var exists = await tools.FindAsync(original.Container.Id) is not null;
        var loss = exists ? await tools.Snapshots.DescribeLossAsync(rewind, original.Container, ct) : [.. rewind.Mounts.Select(mount => $"{mount.Destination} loses all that was written since the snapshot")];
        return (rewind, [.. loss, .. left, "a copy of the data as it is now is kept"]);
    }
}
