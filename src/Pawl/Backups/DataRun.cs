using Pawl.Backups.Files;
using Pawl.Backups.Live;
using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Hooks;

namespace Pawl.Backups;

/// <summary>Takes each stack through its hooks, its stop and its copy. One that cannot be brought to rest is left out, and the others go on.</summary>
internal sealed class DataRun(BackupContext context, BackupOptions options, Sources sources, LocalEngine host, Coverage coverage)
{
    private static readonly string[] NotData = ["/proc", "/sys", "/dev", "/run", "/var/run"];

    private readonly List<BackupStep> faults = [];

    public IReadOnlyList<BackupStep> Faults => faults;

    /// <summary>Null where no stack has data.</summary>
    public async Task<string?> CopyAsync(Backup backup, IReadOnlyList<string> stacks, Sieve sieve, Action<string> warn, CancellationToken ct)
    {
        List<string> leftOut = [];
        using var copy = new DataCopy(backup.Path, [.. new BackupShelf(context.Settings).List().Where(each => each is { Kind: BackupKind.Data, IsSealed: true })], sieve, coverage, ct);
        foreach (var stack in stacks)
        {
            if (!await AttemptAsync(stack, "is not in the backup", () => CopyAsync(copy, stack, ct)))
            {
                leftOut.Add(stack);
            }
        }

        if (copy.Loss is { } loss)
        {
            warn($"The copies do not have all of their owners, modes and attributes ({Printable.Line(loss)}). 'pawl backup restore' still puts those back; cp would not.");
        }

        var record = copy.IsEmpty ? null : copy.Seal(backup.TakenAt, leftOut);
        return record is null ? null : $" in {record.Files} file{(record.Files == 1 ? "" : "s")}{(record.SharedBytes > 0 ? $", of which {Sizes.Describe(record.SharedBytes)} shared with earlier backups" : "")}";
    }

    /// <param name="made">The run's data backup, if it has one.</param>
    public void NoteGaps(Backup? made, IReadOnlyList<string> stacks)
    {
        foreach (var stack in sources.Stacks.Where(stack => sources.DataOf(stack) is not null && made?.Stacks.Contains(stack) != true))
        {
            coverage.Add(Path.Combine(sources.Root, stack, Sieve.DataFolder), !options.Data ? "data needs --data" : stacks.Contains(stack) ? "its copy failed" : "its stack was not named");
        }

        if (host.Absence is { } absence)
        {
            coverage.Add("all volumes, and mounts outside the stacks", $"Pawl cannot see them. {absence.Cause.TrimEnd('.')}");
        }

        List<string> covered = [Compose.Posix.RealPath(sources.Root), .. sources.Stacks.SelectMany(stack => new[] { sources.FolderOf(stack), sources.DataOf(stack) }).OfType<string>(), Compose.Posix.RealPath(context.Settings.Root)];
        var members = sources.Stacks.SelectMany(stack => host.MembersOf(sources.FolderOf(stack))).ToHashSet();
        var mounts = host.Containers.SelectMany(container => container.Mounts.Where(mount => mount.Writable), (container, mount) => (Container: container, Mount: mount));
        foreach (var users in mounts.GroupBy(use => use.Mount.Type == "volume" ? use.Mount.Name : use.Mount.Source))
        {
            var (mount, names) = (users.First().Mount, string.Join(", ", users.Select(use => use.Container.Name).Distinct().Order(StringComparer.Ordinal)));
            if (mount.Type == "volume" && !HoldsBackups(mount.Name) && made?.Volumes.Any(volume => volume.Name == mount.Name) != true)
            {
                coverage.Add(Volumes.IsAnonymous(mount.Name) ? $"{Printable.Line(mount.Destination)} in {names}" : $"volume {mount.Name}", Volumes.IsAnonymous(mount.Name) ? "its volume has no name"
                    : users.Any(use => members.Contains(use.Container)) ? $"{names} writes to it; volumes need --data --volumes" : $"{names} writes to it, and is in no stack");
            }
            else if (mount.Type == "bind" && host.Here(mount.Source) is var path && !covered.Concat(NotData).Any(folder => Trees.IsIn(path, folder)) && !IsSocket(path))
            {
                coverage.Add(Printable.Line(mount.Source), $"{names} writes to it, and it is outside {sources.Root}");
            }
        }
    }

    private static bool IsSocket(string path) => path.EndsWith(".sock", StringComparison.Ordinal) || (Path.Exists(path) && Trees.At(path).Look() is { Kind: null });

    private bool HoldsBackups(string volume) => host.Own?.Mounts.Any(mount => mount.Name == volume && Trees.IsIn(context.Settings.Root, mount.Destination)) == true;

    private async Task CopyAsync(DataCopy copy, string stack, CancellationToken ct)
    {
        var (own, folder) = (context.Settings.For(stack), sources.FolderOf(stack));
        await host.RefreshAsync(ct);
        IReadOnlyList<Container> members = host.MembersOf(folder);
        if (Pause.IsHalfRestored(context.StateFolder, folder) || sources.HasLostData(stack))
        {
            throw sources.HasLostData(stack) ? new ProblemException("Its data folder is a link that leads nowhere.", "Check that the disk is mounted.") : new ProblemException("A restore of it did not end.", "Run that again.");
        }

        var hooks = new BackupHooks(context, host, stack, members);
        try
        {
            await hooks.RunAsync(Hook.PreBackup, ct);
            await hooks.DumpAsync(own, folder, ct);
            List<SavedVolume> volumes = options.Volumes || own.Volumes ? [.. (await host.Volumes.OfAsync(stack, members, ct)).Where(volume => !copy.Holds(volume.Name) && !HoldsBackups(volume.Name))] : [];
            if (sources.DataOf(stack) is null && volumes.Count == 0)
            {
                return;
            }

            var pause = options.Stop || own.Stop ? Pause.Begin(context, host, stack, folder, members, restores: false) : null;
            try
            {
                await (pause?.StopAsync(ct) ?? Task.CompletedTask);
                context.Log.Info($"{stack}: copying its data");
                if (sources.DataOf(stack) is { } data)
                {
                    copy.AddStack(stack, data);
                }

                foreach (var volume in volumes)
                {
                    await copy.AddVolumeAsync(volume, file => host.Volumes.PackAsync(volume.Name, file, coverage, ct));
                }
            }
            finally
            {
                await AttemptAsync(stack, "is not running again", () => pause?.EndAsync() ?? Task.CompletedTask);
            }
        }
        finally
        {
            // What a pre-backup hook has locked must be unlocked, whatever happened.
            await AttemptAsync(stack, "may be left as its pre-backup hook made it", () => hooks.RunAsync(Hook.PostBackup, CancellationToken.None));
        }
    }

    private async Task<bool> AttemptAsync(string stack, string outcome, Func<Task> work)
    {
        try
        {
            await work();
            return true;
        }
        catch (ProblemException cause)
        {
            faults.Add(new BackupStep("data", "", [.. cause.Problems.Select(problem => problem with { Cause = $"{Printable.Line(stack)} {outcome}. {problem.Cause}" })]));
            return false;
        }
    }
}
