using Pawl.Backups.Live;
using Pawl.Backups.Offsite;
using Pawl.Text;

namespace Pawl.Backups;

/// <summary>One backup, step by step. A step that fails is in the result, and the others still run as far as they can.</summary>
internal sealed class BackupRun
{
    private readonly BackupContext context;
    private readonly BackupSettings settings;
    private readonly BackupOptions options;
    private readonly BackupShelf shelf;
    private readonly Coverage coverage;
    private readonly CancellationToken ct;
    private readonly List<BackupStep> steps = [];
    private readonly List<Backup> made = [], removed = [];
    private readonly List<string> warnings = [];

    private BackupRun(BackupContext context, BackupOptions options, CancellationToken ct) =>
        (this.context, settings, this.options, shelf, coverage, this.ct) = (context, context.Settings, options, new BackupShelf(context.Settings), new Coverage(context.Settings.DockerRoot), ct);

    /// <summary>Throws nothing that it expects. Cancelling ends it as a failure, with all that it stopped running again.</summary>
    public static Task<BackupResult> RunAsync(BackupContext context, BackupOptions options, CancellationToken ct) => Task.Run(async () =>
    {
        var (run, began, clock) = (new BackupRun(context, options, ct), context.Time.GetUtcNow(), context.Time.GetTimestamp());
        await run.StepAsync("prepare", run.WorkAsync);
        var result = new BackupResult(began, context.Time.GetElapsedTime(clock), run.steps, run.made)
        {
            Removed = run.removed,
            NotCovered = run.coverage.Gaps,
            Unlisted = run.coverage.Unlisted,
            Warnings = run.warnings,
        };
        return await new BackupReport(context, options).SendAsync(result, ct);
    }, CancellationToken.None);

    private async Task<string?> WorkAsync()
    {
        var sources = new Sources(settings);
        IReadOnlyList<string> stacks = options.Stacks.Count == 0 ? sources.Stacks : [.. options.Stacks.Select(sources.Find).Distinct()];
        Array.ForEach([.. settings.Stacks.Keys.Except(sources.Stacks)], name => Warn($"backup.stacks names '{Printable.Line(name, 80)}', which is no stack. {Stacks.StackFolders.WhatExists(name, sources.Stacks)}"));
        using var bench = await Bench.TakeAsync(settings.Root, options.Waits, context.Log, ct);
        var host = await LocalEngine.FindAsync(context, ct);
        await host.ResumeAsync(ct);
        if (!options.Replicate && host.Own is { } own && own.HostPathOf(Compose.Posix.RealPath(settings.Root)) is null)
        {
            throw new ProblemException($"{settings.Root} is part of Pawl's own container, so a backup there would go with it.", "Mount a folder of the host or a volume there.");
        }

        var (at, sieve) = (shelf.NextMoment(context.Time.GetUtcNow()), new Sieve(settings, context.StateFolder, coverage));
        var archives = new ConfigArchives(sources, sieve, coverage, ct);
        var data = new DataRun(context, options, sources, host, coverage);
        await MakeAsync(bench, BackupKind.Configs, at, backup => Done(() => archives.WriteConfigs(backup)));
        if (made.Count > 0 && (settings.Age.CanEncrypt ? sieve.Secrets.Count > 0 : options.Secrets))
        {
            await MakeAsync(bench, BackupKind.Secrets, at, backup => settings.Age.CanEncrypt ? Done(() => archives.WriteSecrets(backup, settings.Age))
                : throw new ProblemException("There is no key to encrypt the secrets for.", "Make one with 'age-keygen', and give its public half in backup.age_recipients or PAWL_BACKUP_AGE_RECIPIENTS."));
        }

        sieve.Secrets.ForEach(path => coverage.AddPath(path, settings.Age.CanEncrypt ? null : "it is secret, and backup.age_recipients has no key to encrypt it for"));
        if (options.Data)
        {
            await MakeAsync(bench, BackupKind.Data, at, backup => data.CopyAsync(backup, stacks, sieve, Warn, ct));
            steps.AddRange(data.Faults);
        }

        data.NoteGaps(made.Find(backup => backup.Kind == BackupKind.Data), stacks);
        if (coverage.Changed > 0)
        {
            Warn($"{coverage.FirstChanged}{(coverage.Changed > 1 ? $" and {coverage.Changed - 1} more" : "")} changed while being copied, so the copy may not be consistent. Stop the stack for it, or dump it by a hook.");
        }

        // Before retention, so that the replica misses none that it has not had yet.
        await (options.Replicate ? StepAsync("replicate", async () => await new Replica(context).SendAsync(shelf.List(), IsGood, ct)) : Task.CompletedTask);

        // After a failure too, which may have been for want of room.
        await StepAsync("retention", () => Task.FromResult(Prune(bench, sources, at)));
        return null;
    }

    private static Task<string?> Done(Action work)
    {
        work();
        return Task.FromResult<string?>("");
    }

    /// <param name="write">Gives something to add to the step's text, or null where there was nothing to back up.</param>
    private Task MakeAsync(Bench bench, BackupKind kind, DateTimeOffset at, Func<Backup, Task<string?>> write) => StepAsync(kind.ToString().ToLowerInvariant(), async () =>
    {
        var name = shelf.NameFor(kind, at);
        var backup = new Backup(kind, name, Path.Combine(bench.Folder, name), at);
        try
        {
            if (await write(backup) is not { } more)
            {
                return "there is nothing to copy";
            }

            if (options.Verify)
            {
                Verifier.Run(backup, null, ct).Insist($"It was not kept. Check the disk of {settings.Root}.");
            }

            bench.Publish(backup);
            made.Add(shelf.Describe(name, settings.Root)!);
            if (options.Verify && kind == BackupKind.Secrets && File.Exists(settings.Age.IdentityFile))
            {
                // It is kept either way, since another key may open it.
                settings.Age.Decrypt(made[^1].Path, _ => { }, ct);
            }

            return $"{name}, {Sizes.Describe(made[^1].Bytes ?? 0)}{more}{(options.Verify ? ", verified" : "")}";
        }
        catch (Exception cause) when (Faults.IsOfFiles(cause))
        {
            throw Faults.Of($"{name} could not be made in {settings.Root}", cause);
        }
        finally
        {
            bench.Clear();
        }
    });

    private bool IsGood(Backup backup) => made.Exists(own => own.Name == backup.Name) || Verifier.Run(backup, null, ct).IsGood;

    private string? Prune(Bench bench, Sources sources, DateTimeOffset at)
    {
        foreach (var backup in Retention.Expired(shelf.List(), at.AddDays(-settings.RetentionDays), sources.Stacks, IsGood))
        {
            bench.Remove(backup);
            removed.Add(backup);
        }

        return removed.Count == 0 ? null : $"removed {string.Join(", ", removed.Select(backup => backup.Name))}";
    }

    /// <param name="work">Gives what it did, or null where that is not worth a line.</param>
    private async Task StepAsync(string name, Func<Task<string?>> work)
    {
        try
        {
            if (ct.IsCancellationRequested && steps.Exists(step => !step.Ok))
            {
                return;
            }

            ct.ThrowIfCancellationRequested();
            steps.AddRange(await work() is { } detail ? [new BackupStep(name, detail, [])] : []);
        }
        catch (Exception cause) when (cause is ProblemException || Faults.IsOfFiles(cause))
        {
            steps.Add(new BackupStep(name, "", (cause as ProblemException ?? Faults.Of($"The step '{name}' failed", cause)).Problems));
        }
        catch (OperationCanceledException) when (ct.IsCancellationRequested)
        {
            steps.Add(new BackupStep(name, "", [new Problem($"The step '{name}' was interrupted.", "")]));
        }
    }

    private void Warn(string message)
    {
        warnings.Add(message);
        context.Log.Warn(message);
    }
}
