using Pawl.Backups.Files;
using Pawl.Backups.Live;
using Pawl.Checks;
using Pawl.Compose;
using Pawl.Engine;
using Pawl.Settings;
using Pawl.Stacks;
using Pawl.Text;
using Pawl.Updates.Archives;

namespace Pawl.Backups.Restores;

/// <summary>Carries one plan out: stages, stops, exchanges and starts. A failure in the exchange puts back what was there.</summary>
internal sealed class Restore
{
    private readonly BackupContext context;
    private readonly LocalEngine host;
    private readonly RestorePlan plan;
    private readonly List<Exchange> exchanges = [];
    private readonly List<Problem> problems = [];
    private readonly string dataFolder;
    private bool areClosed;
    private string outcome = "Nothing was changed.";

    private Restore(BackupContext context, LocalEngine host, RestorePlan plan) => (this.context, this.host, this.plan, dataFolder) = (context, host, plan, Path.Combine(plan.Folder, Sieve.DataFolder));

    /// <summary>Whatever happens to one stack, the others go on.</summary>
    public static async Task<List<BackupStep>> RunAsync(BackupContext context, LocalEngine host, IReadOnlyList<RestorePlan> plans, CancellationToken ct)
    {
        using var bench = await HoldAsync(context, ct);
        List<BackupStep> steps = [];
        foreach (var plan in plans.TakeWhile((_, index) => index == 0 || !ct.IsCancellationRequested))
        {
            steps.Add(await Task.Run(() => new Restore(context, host, plan).RunAsync(ct), CancellationToken.None));
        }

        return [.. steps, .. plans.Skip(steps.Count).Select(plan => new BackupStep(plan.Title, "", [new Problem($"{Printable.Line(plan.Title)} was not restored: interrupted.", "")]))];
    }

    /// <summary>Keeps a backup from copying half a restore. A disk that is full or read-only must not stand in the way.</summary>
    private static async Task<Bench?> HoldAsync(BackupContext context, CancellationToken ct)
    {
        try
        {
            return Directory.Exists(context.Settings.Root) ? await Bench.TakeAsync(context.Settings.Root, waits: false, context.Log, ct) : null;
        }
        catch (ProblemException cause) when (cause.InnerException is not null)
        {
            context.Log.Debug(cause.Message);
            return null;
        }
    }

    private async Task<BackupStep> RunAsync(CancellationToken ct)
    {
        using var contents = new Contents(ct);
        var (stager, isNew, started) = (new Stager(plan, context.Settings.Age, contents, ct), !Directory.Exists(plan.Folder), 0);
        await AttemptAsync(async () =>
        {
            await host.RefreshAsync(ct);
            List<Container> members = plan.Stack.Length == 0 ? [] : host.MembersOf(plan.Folder);
            var (pause, wasHalf) = (Pause.Begin(context, host, plan.Title, plan.Folder, members, restores: true), Pause.IsHalfRestored(context.StateFolder, plan.Folder));
            try
            {
                var dataRoot = Stage(stager);
                await pause.StopAsync(ct);
                await KeepVolumesAsync(ct);
                ct.ThrowIfCancellationRequested();
                await ExchangeAsync(pause);
                var isReconfigured = wasHalf || exchanges[0].Changed.Any(path => path != Sieve.DataFolder);
                (outcome, started) = ("Its files are restored.", pause.Names.Count);
                CloseExchanges();
                stager.Finish(dataRoot);
                await (isReconfigured ? RecreateAsync([.. members.Where(member => pause.Names.Contains(member.Name) && host.IsFrom(member, plan.Folder))]) : Task.CompletedTask);
            }
            finally
            {
                await AttemptAsync(pause.EndAsync);
                CloseExchanges();
            }
        });
        if (isNew && problems.Count > 0)
        {
            // This takes only a folder that is empty.
            _ = Linux.unlinkat(Linux.WorkingFolder, Linux.Raw(plan.Folder), Linux.RemoveFolder);
        }

        var kept = exchanges.Select(exchange => exchange.KeptIn).Where(Directory.Exists).ToList();
        return new BackupStep(
            plan.Title,
            problems.Count > 0 ? "" : $"restored {string.Join(", ", plan.Parts)}{(started > 0 ? "; it runs again" : "")}{(kept.Count > 0 ? $"; what was replaced is in {string.Join(" and ", kept)}" : "")}",
            problems.Count == 0 ? [] : [.. problems, new Problem($"The restore of {Printable.Line(plan.Title)} failed. {outcome}", kept.Count > 0 ? $"See also {string.Join(" and ", kept)}." : "")]);
    }

    /// <returns>The data folder's own entry, where that folder stays in its place.</returns>
    private Entry? Stage(Stager stager)
    {
        var stamp = $"{TimeZoneInfo.ConvertTime(context.Time.GetUtcNow(), context.Settings.Zone):yyyyMMdd_HHmmss}";
        context.Log.Info($"{plan.Title}: unpacking");
        exchanges.Add(new Exchange(Directory.CreateDirectory(plan.Folder).FullName, stamp));
        stager.StageConfigs(exchanges[0]);
        var isMount = plan.Data is not null && Trees.At(dataFolder).Look()?.Kind == EntryKind.Folder && Posix.Facts(dataFolder)?.IsMountPoint == true;
        exchanges.AddRange(isMount ? [new Exchange(dataFolder, stamp)] : []);
        var root = plan.Data is null ? null : stager.StageData(exchanges[^1], isMount ? Exchange.Top : $"{Exchange.Top}/{Sieve.DataFolder}");
        exchanges.ForEach(exchange => Trees.Flush(exchange.Staging));
        return isMount ? root : null;
    }

    private string KeptArchiveOf(SavedVolume volume) => Path.Combine(exchanges[0].KeptIn, DataRecord.ArchiveOf(volume.Name));

    private async Task KeepVolumesAsync(CancellationToken ct)
    {
        foreach (var (volume, _) in plan.Volumes)
        {
            if (await host.Volumes.ExistsAsync(volume.Name, ct))
            {
                Folders.CreatePrivate(Path.GetDirectoryName(KeptArchiveOf(volume))!);
                await using var file = Trees.CreatePrivate(KeptArchiveOf(volume) + ".part");
                await host.Volumes.PackAsync(volume.Name, file, null, ct);
                file.Flush(flushToDisk: true);
                File.Move(file.Name, KeptArchiveOf(volume));
            }
        }
    }

    /// <summary>It cannot be interrupted.</summary>
    private async Task ExchangeAsync(Pause pause)
    {
        using var contents = new Contents(CancellationToken.None);
        List<SavedVolume> touched = [];
        pause.BeginRestoring();
        outcome = "It is half restored, and stays stopped until you run the restore again.";
        try
        {
            exchanges[0].Merge(contents, plan.Data is null ? null : Sieve.DataFolder);
            exchanges.Skip(1).ToList().ForEach(exchange => exchange.ReplaceAll());
            foreach (var (volume, from) in plan.Volumes)
            {
                context.Log.Info($"{plan.Title}: restoring the volume {volume.Name}");
                await (File.Exists(KeptArchiveOf(volume)) ? Task.CompletedTask : host.Volumes.CreateAsync(volume));
                touched.Add(volume);
                await host.Volumes.UnpackAsync(volume.Name, Path.Combine(from.Path, DataRecord.ArchiveOf(volume.Name)));
            }

            exchanges.ForEach(exchange => Trees.Flush(exchange.Staging));
        }
        catch (Exception cause) when (cause is ProblemException || Faults.IsOfFiles(cause))
        {
            Note(cause);
            exchanges.ForEach(exchange => exchange.Undo());
            foreach (var volume in touched.Where(volume => File.Exists(KeptArchiveOf(volume))))
            {
                await host.Volumes.UnpackAsync(volume.Name, KeptArchiveOf(volume));
            }

            pause.EndRestoring(isRestored: false);
            outcome = "All is back as it was.";
            throw new ProblemException([]);
        }

        pause.EndRestoring(isRestored: true);
    }

    /// <summary>Before any of them starts: the version that ran must not meet the older data.</summary>
    private async Task RecreateAsync(List<Container> ran)
    {
        if (ran.Count == 0 || !StackTree.IsStack(plan.Folder))
        {
            return;
        }

        ComposeProgram compose;
        try
        {
            compose = FolderControl.Displacement(host.Own, plan.Folder) is { } fault ? throw new ProblemException(fault)
                : await ComposeProgram.FindAsync(host.Client.Info.Address, context.Log, context.Time, CancellationToken.None);
        }
        catch (ProblemException cause)
        {
            context.Log.Warn($"{plan.Title}: its containers start as they were, and take the restored configs at the next 'compose up'. {cause.Problems[0].Cause}");
            return;
        }

        foreach (var project in ran.GroupBy(member => member.Labels.GetValueOrDefault(ContainerWorkload.ProjectLabel, plan.Stack)))
        {
            var files = project.First().Labels.GetValueOrDefault("com.docker.compose.project.config_files", "").Split(',', StringSplitOptions.RemoveEmptyEntries)
                .Select(file => Path.IsPathRooted(file) ? host.Here(file) : Path.Combine(plan.Folder, file)).Where(File.Exists);
            string[] words = ["--project-name", project.Key, .. files.SelectMany(file => new[] { "--file", file })];
            var known = await (compose.In(plan.Folder, [.. words, "config", "--services"]) with { KeepsOutput = true }).RunAsync(context.Time, CancellationToken.None);
            List<string> services = [.. project.Select(member => ContainerProject.ServiceOf(member.Labels)).OfType<string>().Distinct().Where(service => !known.Succeeded || known.Output.Split('\n').Contains(service))];
            await (services.Count == 0 ? Task.CompletedTask : compose.RunAsync(plan.Folder, [.. words, "up", "--detach", "--no-deps", "--", .. services], CancellationToken.None));
        }
    }

    private void CloseExchanges()
    {
        if (!areClosed)
        {
            areClosed = true;
            exchanges.ForEach(exchange => exchange.Dispose());
        }
    }

    private async Task AttemptAsync(Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (Exception cause) when (cause is ProblemException or OperationCanceledException || Faults.IsOfFiles(cause))
        {
            Note(cause);
        }
    }

    private void Note(Exception cause) =>
        problems.AddRange(cause is OperationCanceledException ? [new Problem("Interrupted.", "")] : (cause as ProblemException ?? Faults.Of($"In {Printable.Line(plan.Folder)}", cause)).Problems);
}
