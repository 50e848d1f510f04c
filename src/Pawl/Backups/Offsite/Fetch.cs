using Pawl.Text;

namespace Pawl.Backups.Offsite;

/// <summary>Brings backups from the replica into <c>BACKUP_ROOT</c>.</summary>
internal static class Fetch
{
    /// <param name="names">None means the newest of each kind, and all that are within the retention of that one: a backup before an update holds one stack only.</param>
    public static async Task<List<BackupStep>> RunAsync(BackupContext context, IReadOnlyList<string> names, CancellationToken ct)
    {
        var (replica, settings, steps) = (new Replica(context), context.Settings, new List<BackupStep>());
        var there = await replica.ListAsync(ct);
        List<Backup> wanted = names.Count > 0 ? [.. names.Select(name => BackupShelf.Pick(there, name.Trim().TrimEnd('/'), $"{settings.Replica}")).Distinct()]
            : [.. there.Where(backup => backup.TakenAt >= there.First(newest => newest.Kind == backup.Kind).TakenAt.AddDays(-settings.RetentionDays - 1))];
        if (wanted.Count == 0)
        {
            throw new ProblemException($"{settings.Replica} holds no whole backup.", "Check backup.replica.");
        }

        using var bench = await Bench.TakeAsync(settings.Root, waits: false, context.Log, ct);
        foreach (var backup in wanted)
        {
            try
            {
                steps.Add(new BackupStep(backup.Name, Path.Exists(Path.Combine(settings.Root, backup.Name)) ? "a backup of that name is here already"
                    : $"fetched and verified{((await replica.FetchAsync(backup, bench, ct)).Bytes is { } bytes ? $", {Sizes.Describe(bytes)}" : "")}", []));
            }
            catch (Exception cause) when (cause is ProblemException || Faults.IsOfFiles(cause))
            {
                steps.Add(new BackupStep(backup.Name, "", (cause as ProblemException ?? Faults.Of($"{backup.Name} could not be fetched", cause)).Problems));
            }
        }

        return steps;
    }
}
