using System.Text.Json.Nodes;
using Pawl.Backups.Offsite;
using Pawl.Notifications;
using Pawl.Settings;
using static Pawl.Reports.PrometheusReport;

namespace Pawl.Backups;

/// <summary>Takes a run's result to its log, the replica, the Pushgateway, Graylog and the notification targets. Each hears of the failures of those before it.</summary>
internal sealed class BackupReport(BackupContext context, BackupOptions options)
{
    private readonly BackupSettings settings = context.Settings;

    public static string LogsIn(string stateFolder) => Path.Combine(stateFolder, "logs");

    public async Task<BackupResult> SendAsync(BackupResult result, CancellationToken interrupted)
    {
        async Task StepAsync(string name, bool isWanted, Func<Task<string?>> work)
        {
            try
            {
                result = isWanted && await work() is { } detail ? result with { Steps = [.. result.Steps, new BackupStep(name, detail, [])] } : result;
            }
            catch (Exception cause) when (cause is ProblemException or OperationCanceledException || Faults.IsOfFiles(cause))
            {
                result = result with { Steps = [.. result.Steps, new BackupStep(name, "", (cause as ProblemException ?? Faults.Of($"The step '{name}' failed", cause)).Problems)] };
            }
        }

        // An interrupted run is told too. These requests have short deadlines of their own.
        var (ct, sending) = (CancellationToken.None, result.Steps.FirstOrDefault(step => step.Name == "replicate"));
        await StepAsync("log", true, () => Task.FromResult(WriteLog(result)));
        await StepAsync("logs", sending?.Ok ?? options.ReplicateLogs, async () => await new Replica(context).SendLogsAsync(sending is not null, interrupted));
        await StepAsync("metrics", options.Reports && settings.Pushgateway is not null, async () =>
        {
            await settings.Pushgateway!.AddAsync("pawl_backup", Metrics(result), context.Log, context.Time, ct);
            await (options.Data ? settings.Pushgateway.AddAsync("pawl_backup_data", Metrics(result), context.Log, context.Time, ct) : Task.CompletedTask);
            return "pushed";
        });
        await StepAsync("graylog", options.Reports && settings.Graylog is not null, async () =>
        {
            var fields = new JsonObject { ["facility"] = "pawl-backup", ["success"] = result.Ok ? 1 : 0, ["data"] = options.Data ? 1 : 0, ["seconds"] = Math.Round(result.Duration.TotalSeconds, 3), ["bytes"] = result.Made.Sum(backup => backup.Bytes) };
            await settings.Graylog!.SendAsync($"Backup {(result.Ok ? "succeeded" : "failed")}: {result.Summary}", string.Join('\n', Lines(result)), result.Ok, fields, context.Log, context.Time, ct);
            return "sent";
        });
        await StepAsync("notify", options.Reports, () =>
        {
            context.Notifier?.Report(new News(result.Ok ? NewsKind.BackedUp : NewsKind.BackupFailed, "backup", "", result.Summary));
            return Task.FromResult<string?>(null);
        });
        return result;
    }

    private static IEnumerable<string> Lines(BackupResult result) =>
    [
        .. result.Steps.Select(step => $"{(step.Ok ? "ok" : "failed")} {step.Name}: {Text.Printable.Line(step.Text, 8000)}"),
        .. result.Warnings.Select(warning => $"warning: {warning}"),
        .. result.NotCovered.Select(gap => $"not covered: {gap.What}: {gap.Why}"),
    ];

    /// <summary>A failed run leaves the time of the last success as it stands.</summary>
    private static string Metrics(BackupResult result) =>
        Series("pawl_backup_success", "1 if every step of the last run succeeded.", [("", result.Ok ? 1 : 0)])
        + Series("pawl_backup_last_run_timestamp_seconds", "When the last run began.", [("", result.Began.ToUnixTimeSeconds())])
        + (result.Ok ? Series("pawl_backup_last_success_timestamp_seconds", "When the last run began in which every step succeeded.", [("", result.Began.ToUnixTimeSeconds())]) : "")
        + Series("pawl_backup_duration_seconds", "How long the last run took.", [("", Math.Round(result.Duration.TotalSeconds, 3))])
        + Series("pawl_backup_step_success", "1 if this step of the last run succeeded.", result.Steps.GroupBy(step => step.Name).Select(its => ($"{{{Label("step", its.Key)}}}", its.All(step => step.Ok) ? 1.0 : 0)))
        + Series("pawl_backup_size_bytes", "The size of what the last run made.", Enum.GetValues<BackupKind>().Select(kind => ($"{{{Label("kind", $"{kind}".ToLowerInvariant())}}}", (double)result.Made.Where(backup => backup.Kind == kind).Sum(backup => backup.Bytes ?? 0))))
        + Series("pawl_backup_not_covered", "Paths and volumes that the last run did not cover.", [("", result.NotCovered.Count + result.Unlisted)]);

    /// <summary>One file for each day, kept as long as backups are.</summary>
    private string? WriteLog(BackupResult result)
    {
        string NameAt(DateTimeOffset at) => $"backup-{TimeZoneInfo.ConvertTime(at, settings.Zone):yyyy-MM-dd}.log";
        var folder = Folders.CreatePrivate(LogsIn(context.StateFolder));
        File.AppendAllLines(Path.Combine(folder, NameAt(result.Began)), Lines(result).Select(line => $"{result.Began.UtcDateTime:s}Z {line}"));
        Array.ForEach([.. Directory.GetFiles(folder, "backup-????-??-??.log").Where(path => string.CompareOrdinal(Path.GetFileName(path), NameAt(result.Began.AddDays(-settings.RetentionDays))) < 0)], File.Delete);
        return null;
    }
}
