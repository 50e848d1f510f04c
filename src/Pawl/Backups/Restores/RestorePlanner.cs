using Pawl.Backups.Files;
using Pawl.Backups.Live;
using Pawl.Compose;
using Pawl.Stacks;
using Pawl.Text;
using Pawl.Updates.Archives;

namespace Pawl.Backups.Restores;

/// <summary>Chooses the backups for each stack, verifies them, and finds all that would stop a restore. It changes nothing.</summary>
internal sealed class RestorePlanner(BackupContext context, LocalEngine host, RestoreOptions options, CancellationToken ct)
{
    private readonly BackupSettings settings = context.Settings;
    private readonly Dictionary<string, List<string>> stacksIn = [];
    private List<Backup> eligible = [];
    private Backup? named;

    public async Task<List<RestorePlan>> PlanAsync()
    {
        Choose();
        if (!host.IsDown && host.Absence is { } absence)
        {
            throw new ProblemException([absence, new Problem("Pawl cannot tell what runs, so nothing was restored.", "")]);
        }

        var newest = options.Configs ? Of(BackupKind.Configs).FirstOrDefault() : null;
        List<string> stacks = options.Stacks.Count > 0 ? [.. options.Stacks.Select(Find).Distinct()]
            : [.. (newest is null ? [] : StacksIn(newest)).Union(DataBackups.Take(newest is null ? int.MaxValue : 1).SelectMany(StacksOfData)).Order(StringComparer.Ordinal)];
        List<RestorePlan> plans = options.Stacks.Count == 0 && newest is not null ? [WithSecrets(new RestorePlan("", Posix.RealPath(settings.DockerRoot)) { Configs = newest, OtherStacks = stacks })] : [];
        foreach (var stack in stacks)
        {
            plans.Add(await PlanAsync(stack));
        }

        plans.RemoveAll(plan => plan.Parts.Count == 0);
        return plans.Count > 0 ? plans : throw new ProblemException("The backups hold nothing of that kind.", "'pawl backup list' shows what they hold.");
    }

    private IEnumerable<Backup> DataBackups => options.Data || options.Volumes ? Of(BackupKind.Data) : [];

    private static IEnumerable<string> StacksOfData(Backup backup) => backup.Stacks.Union(backup.Volumes.Select(volume => volume.Stack)).Where(IsStackName);

    private static bool IsStackName(string name) => Cursor.IsSafe(name) && name[0] != '.' && !name.Contains('/', StringComparison.Ordinal);

    private IEnumerable<Backup> Of(BackupKind kind) => named?.Kind == kind ? [named] : eligible.Where(backup => backup.Kind == kind);

    private void Choose()
    {
        var shelf = new BackupShelf(settings);
        named = options.From is null ? null : shelf.Find(options.From);
        if (named?.Kind == BackupKind.Data ? !options.Data && !options.Volumes : named is not null && !options.Configs)
        {
            throw new ProblemException($"{named!.Name} holds {named.Word}, which this restore leaves out.", named.Kind == BackupKind.Data ? "Add --data." : "Go without --no-configs.");
        }

        // Another tool's data has a day for its time.
        var limit = named is { Kind: BackupKind.Data, Bytes: null } ? named.TakenAt.AddDays(1).AddSeconds(-1) : named?.TakenAt;
        eligible = [.. (named is null ? shelf : new BackupShelf(settings with { Root = Path.GetDirectoryName(named.Path)! })).List().Where(backup => !(backup.TakenAt > limit))];
        if (eligible.Count == 0)
        {
            throw new ProblemException($"{settings.Root} holds no backup.", "Check BACKUP_ROOT. 'pawl backup fetch' brings them from the replica.");
        }
    }

    /// <summary>A stack that was deleted some days ago is only in the older backups.</summary>
    private string Find(string typed)
    {
        List<string> known = [];
        foreach (var some in DataBackups.Select(StacksOfData).Concat(options.Configs ? Of(BackupKind.Configs).Select(StacksIn) : []))
        {
            if ((known = [.. known.Union(some)]).Contains(typed.Trim().TrimEnd('/')))
            {
                break;
            }
        }

        return Sources.Match(typed, known)
            ?? throw new ProblemException($"{named?.Name ?? settings.Root} has no backup of a stack '{Printable.Line(typed, 80)}'.", StackFolders.WhatExists(typed, [.. known.Order(StringComparer.Ordinal)]));
    }

    private List<string> StacksIn(Backup configs)
    {
        if (!stacksIn.TryGetValue(configs.Name, out var names))
        {
            using var contents = new Contents(ct);
            HashSet<string> found = [];
            Archive.Read(Verified(configs).Path, contents, (entry, _) => found.UnionWith(entry.Kind == EntryKind.Folder || entry.Path.Contains('/', StringComparison.Ordinal) ? [entry.Path.Split('/')[0]] : []));
            stacksIn[configs.Name] = names = [.. found.Select(Linux.Readable).Where(IsStackName)];
        }

        return names;
    }

    private Backup Verified(Backup backup, IEnumerable<string>? parts = null)
    {
        context.Log.Debug($"Verifying {backup.Name}");
        var older = eligible.SkipWhile(each => each.Name != backup.Name).Skip(1).FirstOrDefault(each => each.Kind == backup.Kind);
        Verifier.Run(backup, null, ct, parts).Insist("Nothing was changed. " + (older is null ? "Fetch a good copy from the replica, or take what you need from it by hand." : $"Try an older one, as with --from {older.Name}."));
        return backup;
    }

    private RestorePlan WithSecrets(RestorePlan plan) => Of(BackupKind.Secrets).FirstOrDefault(backup => !(backup.TakenAt > plan.Configs?.TakenAt)) switch
    {
        null => plan,
        var secrets when settings.Age.IdentityFile is null => plan with { Notes = [.. plan.Notes, $"its .env files are not restored: {secrets.Name} needs --identity"] },
        var secrets => plan with { Secrets = Verified(secrets) },
    };

    private async Task<RestorePlan> PlanAsync(string stack)
    {
        var folder = Posix.RealPath(Path.Combine(Posix.RealPath(settings.DockerRoot), stack));
        var (dataFolder, isNamed, members) = (Path.Combine(folder, Sieve.DataFolder), options.Stacks.Count > 0, host.MembersOf(folder));
        if (Trees.At(folder).Look() is { Kind: not EntryKind.Folder })
        {
            throw new ProblemException($"{Printable.Line(folder)} is not a folder.", "If it is a link, mount the disk that it leads to. Otherwise move it away.");
        }

        var configs = options.Configs ? Of(BackupKind.Configs).FirstOrDefault(backup => StacksIn(backup).Contains(stack)) : null;
        var data = options.Data ? DataBackups.FirstOrDefault(backup => backup.Stacks.Contains(stack)) : null;
        List<(SavedVolume Volume, Backup From)> volumes = [.. DataBackups.SelectMany(backup => backup.Volumes.Where(volume => volume.Stack == stack), (backup, volume) => (volume, backup)).DistinctBy(each => each.volume.Name)];
        if (isNamed && (options.Volumes ? volumes.Count == 0 : options.Data && data is null))
        {
            throw new ProblemException($"{named?.Name ?? "No backup"} holds {(named is null ? "the" : "no")} {(options.Volumes ? "volumes" : "data folder")} of {Printable.Line(stack)}.",
                options.Volumes || volumes.Count == 0 ? "'pawl backup list' shows what each holds." : "Its volumes come back with --volumes.");
        }

        var running = Pause.Stoppable(host, members, restores: true);
        string?[] notes =
        [
            running.Count == 0 ? null : $"stops {string.Join(", ", running.Select(each => each.Name))}, and starts {(running.Count == 1 ? "it" : "them")} again",
            host.IsDown ? "no engine answers, so nothing is stopped or started" : null,
            options.Configs && configs is null ? "no backup of that time holds its configs, which stay as they are" : null,
            !options.Volumes && volumes.Count > 0 ? $"leaves its volumes as they are, though --volumes could restore {string.Join(", ", volumes.Select(each => each.Volume.Name))}" : null,
            data is not null && new FileInfo(dataFolder).LinkTarget is { } link ? $"puts a folder in the place of the link {Sieve.DataFolder}, and leaves {Printable.Line(link)} as it is" : null,
        ];
        if (data is not null && new Tree(dataFolder, [], () => { }).Mounts is [var mount, ..])
        {
            throw new ProblemException($"Another file system is mounted at {Printable.Line(folder)}/{Faults.Show(mount)}, inside the data that would be moved away.", "Unmount it for the restore.");
        }

        foreach (var (volume, from) in options.Volumes ? volumes : [])
        {
            await CheckAsync(volume, members.Select(member => member.Id).ToList());
            Verified(from, [DataRecord.ArchiveOf(volume.Name)]);
        }

        var plan = new RestorePlan(stack, folder) { Configs = configs, Data = data is null ? null : Verified(data, [stack, DataRecord.IndexOf(stack)]), Volumes = options.Volumes ? volumes : [], Notes = [.. notes.OfType<string>()] };
        return options.Configs ? WithSecrets(plan) : plan;
    }

    private async Task CheckAsync(SavedVolume volume, List<string> members)
    {
        if (host.Containers.FirstOrDefault(other => other.IsRunning && (!members.Contains(other.Id) || other.Id == host.Own?.Id) && other.Mounts.Any(mount => mount.Name == volume.Name)) is { } user)
        {
            throw new ProblemException($"{user.Name} uses the volume {volume.Name} too, and would not be stopped.", "Stop it for the restore.");
        }

        if (!await host.Volumes.ExistsAsync(volume.Name, ct) && !volume.IsPlain)
        {
            throw new ProblemException($"The volume {volume.Name} does not exist, and had a driver or options that a backup does not keep.", "Restore without --volumes, run 'docker compose up --no-start' in the stack's folder, and restore again.");
        }
    }
}
