using Pawl.Backups.Live;
using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Backups;

/// <summary>Lets an update go only where its stack has a verified backup that is fresh enough, and makes one where it has none. What cannot be backed up blocks.</summary>
/// <param name="settings">Asked only when the gate runs, so that a recovery does not depend on <c>pawl.yml</c>.</param>
internal sealed class BackupGate(SwapTools tools, Func<BackupSettings> settings) : IBackups
{
    /// <summary>Names have whole seconds, so a backup that has just been made may seem older than the run that asked for it.</summary>
    private readonly Dictionary<string, DateTimeOffset> begun = [];

    public Task ResumeAsync(CancellationToken ct) => Pause.ResumeAsync(tools.Engine, tools.State.Folder, tools.Log, ct);

    public async Task<string?> ObjectionAsync(Container container, DateTimeOffset since, CancellationToken ct)
    {
        try
        {
            var context = new BackupContext(settings(), () => Task.FromResult(tools.Engine), tools.State.Folder, tools.Log, tools.Time) { Actor = tools.Self.Actor, HostHooks = tools.Hooks.AllowsHostHooks };
            var host = await LocalEngine.FindAsync(context, ct);
            var sources = host.Absence is { } absence ? throw new ProblemException(absence) : new Sources(context.Settings);
            var stacks = sources.Stacks.Where(stack => host.MembersOf(sources.FolderOf(stack)).Exists(member => member.Id == container.Id)).ToList();
            if (stacks.Count == 0)
            {
                return $"blocked: its policy demands a backup, and it is in no stack under {sources.Root}";
            }

            List<string> parts = [.. stacks.Where(stack => sources.DataOf(stack) is not null || sources.HasLostData(stack)), .. Volumes.WrittenBy(container).Select(DataRecord.ArchiveOf)];
            if (await Task.Run(() => HasFresh(context.Settings, since, parts, ct), ct))
            {
                return null;
            }

            tools.Log.Info($"{container.Name}: backing up {string.Join(", ", stacks)} first");
            var result = await BackupRun.RunAsync(context, new BackupOptions { Data = true, Volumes = true, Verify = true, Stacks = stacks, Reports = false }, ct);
            result.Made.ToList().ForEach(backup => begun[backup.Name] = result.Began);
            ct.ThrowIfCancellationRequested();
            return result.Ok ? null : $"blocked: its backup failed. {Printable.Line(string.Join(' ', result.Problems), 1000)}";
        }
        catch (Exception cause) when (cause is ProblemException || Faults.IsOfFiles(cause))
        {
            return $"blocked: it could not be backed up. {cause.Message}";
        }
    }

    /// <summary>A backup that was good when it was made is read again now.</summary>
    private bool HasFresh(BackupSettings own, DateTimeOffset since, List<string> parts, CancellationToken ct)
    {
        // One from the future says nothing of its age.
        var fresh = new BackupShelf(own).List().Where(backup => begun.GetValueOrDefault(backup.Name, backup.TakenAt) >= since && backup.TakenAt <= tools.Time.GetUtcNow().AddMinutes(1)).ToList();
        bool Holds(Backup backup, string part) => backup.Stacks.Contains(part) || backup.Volumes.Any(volume => DataRecord.ArchiveOf(volume.Name) == part);
        return fresh.Exists(backup => backup.Kind == BackupKind.Configs && Verifier.Run(backup, null, ct).IsGood)
            && parts.TrueForAll(part => fresh.Exists(backup => Holds(backup, part) && Verifier.Run(backup, null, ct, [part, DataRecord.IndexOf(part)]).IsGood));
    }
}
