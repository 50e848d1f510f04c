namespace Pawl.Backups;

/// <summary>Which backups may go. An old one stays until a newer one that holds the same things has been found good.</summary>
internal static class Retention
{
    /// <param name="all">Newest first.</param>
    /// <param name="stacks">Those that still exist. What a stack that was removed has left does not keep a backup for ever.</param>
    /// <param name="isGood">Costs a reading of the backup, so it is asked only where the answer matters.</param>
    public static List<Backup> Expired(IReadOnlyList<Backup> all, DateTimeOffset limit, IReadOnlyList<string> stacks, Func<Backup, bool> isGood)
    {
        IEnumerable<string> Holdings(Backup backup) =>
            [backup.Word, .. backup.Stacks.Where(stacks.Contains).Select(stack => "stack " + stack), .. backup.Volumes.Where(volume => stacks.Contains(volume.Stack)).Select(volume => "volume " + volume.Name)];

        var verdicts = new Dictionary<string, bool>();
        bool IsGood(Backup backup) => verdicts.TryGetValue(backup.Name, out var known) ? known : verdicts[backup.Name] = backup.IsSealed && isGood(backup);
        return [.. all.Where((old, index) => old.TakenAt < limit && Holdings(old).All(thing => all.Take(index).Any(newer => Holdings(newer).Contains(thing) && IsGood(newer))))];
    }
}
