using Pawl.Backups.Files;

namespace Pawl.Backups.Offsite;

/// <summary>The copy on another machine. Checksums go last, so what has them there is whole; and what is whole there is never written to or deleted.</summary>
internal sealed class Replica(BackupContext context)
{
    /// <summary>An account that is not root cannot keep owners, and must be able to read its copies back. The index has the true ones.</summary>
    private static readonly string[] Exactly = ["--recursive", "--links", "--perms", "--times", "--owner", "--group", "--specials", "--hard-links", "--sparse", "--numeric-ids", "--chmod=Du+rwx,Fu+r"];

    private readonly ReplicaSettings replica = context.Settings.Replica
        ?? throw new ProblemException("No replica is set.", "Name one in backup.replica or PAWL_BACKUP_REPLICA, as USER@HOST:FOLDER.");

    private readonly BackupShelf shelf = new(context.Settings);

    private Rsync Rsync => field ??= new Rsync(replica, context.Log, context.Time);

    public Task<List<BackupStep>> CheckAsync(bool creates, CancellationToken ct) => new Preflight(replica, Rsync).RunAsync(creates, writes: true, ct);

    /// <summary>Sends each backup that the replica lacks, oldest first, so that each shares files with the one before.</summary>
    /// <param name="isGood">One that has been damaged while it waited must not pass for whole there.</param>
    public async Task<string> SendAsync(IReadOnlyList<Backup> all, Func<Backup, bool> isGood, CancellationToken ct)
    {
        Insist(await CheckAsync(creates: false, ct));
        var (there, sent, damaged) = (await WholeOnesAsync(ct), 0, new List<Problem>());
        List<Backup> local = [.. all.Where(backup => backup.IsSealed).Reverse()];
        var others = await OthersAsync([.. local.Where(backup => backup.Kind == BackupKind.Data && there.Exists(its => its.Name == backup.Name))], ct);
        foreach (var backup in local)
        {
            // A host that was set up anew can make a second backup of the same day's name.
            var name = others.Contains(backup.Name) ? shelf.TimedName(backup.Kind, backup.TakenAt) : backup.Name;
            if (there.Exists(its => its.Name == name))
            {
                continue;
            }

            if (!isGood(backup))
            {
                damaged.Add(new Problem($"{backup.Name} is damaged, and was not sent.", "'pawl backup verify' names the files. Delete it once you have no use for the rest."));
                continue;
            }

            context.Log.Info($"Sending {backup.Name} to {replica}");
            await (backup.Kind == BackupKind.Data ? SendDataAsync(backup, name, there, ct) : SendArchiveAsync(backup, ct));
            (there, sent) = (BackupShelf.NewestFirst([.. there, backup with { Name = name }]), sent + 1);
        }

        return damaged.Count > 0 ? throw new ProblemException(damaged) : $"sent {sent} backup{(sent == 1 ? "" : "s")} to {replica}";
    }

    /// <param name="isChecked">The replica has just passed its check.</param>
    public async Task<string> SendLogsAsync(bool isChecked, CancellationToken ct)
    {
        Insist(isChecked ? [] : await CheckAsync(creates: false, ct));
        var own = BackupReport.LogsIn(context.StateFolder);
        List<string> others = [.. replica.Logs.Where(pattern => Directory.Exists(Path.GetDirectoryName(pattern))).SelectMany(pattern => Directory.GetFileSystemEntries(Path.GetDirectoryName(pattern)!, Path.GetFileName(pattern)))];
        foreach (var (sources, folder) in new (List<string>, string)[] { (Directory.Exists(own) ? [own + "/"] : [], "logs/pawl/"), (others, "logs/") }.Where(part => part.Item1.Count > 0))
        {
            await Rsync.RunAsync("send the logs to", ["--recursive", "--links", "--times", .. sources, replica.Target + folder], ct);
        }

        return $"sent to {replica}logs";
    }

    /// <summary>Newest first. Only their names are known.</summary>
    public async Task<List<Backup>> ListAsync(CancellationToken ct)
    {
        Insist(await new Preflight(replica, Rsync).RunAsync(creates: false, writes: false, ct));
        return await WholeOnesAsync(ct);
    }

    /// <summary>It gets its name here only if it verifies.</summary>
    public async Task<Backup> FetchAsync(Backup remote, Bench bench, CancellationToken ct)
    {
        context.Log.Info($"Fetching {remote.Name} from {replica}");
        string[] sources = remote.Kind == BackupKind.Data ? [remote.Path] : [remote.Path, remote.SealPath];
        var last = shelf.List().FirstOrDefault(backup => backup is { Kind: BackupKind.Data, IsSealed: true });
        var backup = remote with { Path = Path.Combine(bench.Folder, remote.Name) };
        try
        {
            await Rsync.RunAsync($"fetch {remote.Name} from", remote.Kind != BackupKind.Data ? [.. Exactly, .. sources, bench.Folder + "/"]
                : [.. Exactly, .. last is null ? [] : new[] { "--checksum", $"--link-dest={last.Path}" }, remote.Path + "/", backup.Path + "/"], ct);
            Verifier.Run(shelf.Describe(remote.Name, bench.Folder) ?? backup, null, ct).Insist("It was not kept. Fetch an older one: 'pawl backup list --replica' shows them.");
            bench.Publish(backup);
            return shelf.Describe(remote.Name, shelf.Root)!;
        }
        finally
        {
            bench.Clear();
        }
    }

    private static void Insist(List<BackupStep> check) => _ = check.Find(step => !step.Ok) is { } failed ? throw new ProblemException(failed.Problems) : 0;

    private async Task<List<Backup>> WholeOnesAsync(CancellationToken ct)
    {
        string[] filters = ["--include=/configs/", $"--include=/configs/*{Backup.Checksum}", "--include=/data/", "--include=/data/data-*/", $"--include=/data/data-*/{Manifest.FileName}", "--exclude=*"];
        var listing = await Rsync.RunAsync("list", ["--list-only", "--recursive", .. filters, "--copy-dirlinks", replica.Target + "./"], ct);
        return BackupShelf.NewestFirst(listing.Split('\n').Where(line => line is ['-', ..]).Select(line => line.Split(' ', 5, StringSplitOptions.RemoveEmptyEntries)[^1].Split('/') switch
        {
            ["configs", var seal] when shelf.Named(seal[..^Backup.Checksum.Length], replica.Target + "configs") is { Kind: not BackupKind.Data } archive => archive,
            ["data", var name, Manifest.FileName] => shelf.Named(name, replica.Target + "data"),
            _ => null,
        }).OfType<Backup>());
    }

    /// <summary>The names under which the replica holds something else than this host does.</summary>
    private async Task<HashSet<string>> OthersAsync(List<Backup> both, CancellationToken ct) => both.Count == 0 ? [] : [.. (await Rsync.RunAsync(
        "compare with", ["--dry-run", "--checksum", "--relative", "--no-implied-dirs", "--out-format=%n", .. both.Select(backup => $"{shelf.Root}/./{backup.Name}/{Manifest.FileName}"), replica.Target + "data/"], ct))
        .Split('\n').Where(line => line.EndsWith(Manifest.FileName, StringComparison.Ordinal)).Select(line => line.Split('/')[0])];

    private async Task SendArchiveAsync(Backup backup, CancellationToken ct)
    {
        foreach (var path in new[] { backup.Path, backup.SealPath })
        {
            await Rsync.RunAsync($"send {backup.Name} to", ["--perms", "--times", "--ignore-times", path, replica.Target + "configs/"], ct);
        }
    }

    private async Task SendDataAsync(Backup backup, string name, List<Backup> there, CancellationToken ct)
    {
        // By content, so that neither a file with an old time nor damage on the replica passes on to this copy. The deleting is of what a cut-off try left in this very folder.
        var (target, shared) = ($"{replica.Target}data/{name}/", there.Where(its => its.Kind == BackupKind.Data).Take(5).Select(its => $"--link-dest=../{its.Name}"));
        await Rsync.RunAsync($"send {backup.Name} to", [.. Exactly, "--checksum", "--delete", $"--exclude=/{Manifest.FileName}", .. shared, backup.Path + "/", target], ct);
        await Rsync.RunAsync($"send {backup.Name} to", ["--perms", "--times", backup.SealPath, target], ct);
    }
}
