using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Backups;
using Pawl.Backups.Live;
using Pawl.Backups.Offsite;
using Pawl.Notifications;
using Pawl.Settings;
using Pawl.Store;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

internal sealed class BackupCommand
{
    private const int MostGapsShown = 40;

    private readonly Argument<string[]> stacks = new("STACK") { Description = "Whose data to copy (default: all)", Arity = ArgumentArity.ZeroOrMore };
    private readonly Argument<string[]> names = new("BACKUP") { Description = "Names from 'pawl backup list'", Arity = ArgumentArity.ZeroOrMore };
    private readonly Argument<string> engine = new("ENGINE");
    private readonly Option<bool> data = new("--data") { Description = "Also copy each stack's data folder" };
    private readonly Option<bool> volumes = new("--volumes") { Description = "Copy the data, and each stack's named volumes" };
    private readonly Option<bool> stop = new("--stop") { Description = "Stop each stack while its data is copied" };
    private readonly Option<bool> secrets = new("--secrets") { Description = "Fail unless there is a key to encrypt .env files for" };
    private readonly Option<bool> verify = new("--verify") { Description = "Read each backup back before it is kept" };
    private readonly Option<bool> replicate = new("--replicate") { Description = "Send backups and logs to the replica" };
    private readonly Option<bool> replicateLogs = new("--replicate-logs") { Description = "Send the logs to the replica" };
    private readonly Option<bool> pushMetrics = new("--push-metrics") { Description = "Fail unless a Pushgateway is set" };
    private readonly Option<bool> sendLog = new("--send-log") { Description = "Fail unless Graylog is set" };
    private readonly Option<bool> remote = new("--replica") { Description = "Those on the replica" };
    private readonly Option<bool> create = new("--create") { Description = "Make the folders configs, data and logs where they are missing" };

    public static Option<string> Identity { get; } = new("--identity") { HelpName = "FILE", Description = "The private key for age (default: backup.age_identity_file)" };

    public Command Build() => new("backup", "Back up the stacks under DOCKER_ROOT, and bring them back")
    {
        new Command("run", "Make a backup, and remove those that are past their retention")
        {
            stacks, data, volumes, stop, secrets, verify, replicate, replicateLogs, pushMetrics, sendLog, SwapFlags.HostHooks, GlobalFlags.Json,
        }.Runs(RunAsync),
        new Command("list", "Show the backups, newest first") { remote, GlobalFlags.Json }.Runs(ListAsync),
        new Command("verify", "Read backups back (default: all), and name each damaged or missing file") { names, Identity, GlobalFlags.Json }.Runs(VerifyAsync),
        new RestoreCommand().Build(),
        new Command("check", "Test the replica: the key, the host, the login and the folders") { create, GlobalFlags.Json }.Runs(CheckAsync),
        new Command("fetch", "Copy backups back from the replica (default: the recent ones)") { names, GlobalFlags.Json }.Runs(FetchAsync),
        Hidden(new Command(Watchdog.Command) { engine }).Runs(async invocation =>
        {
            await Watchdog.WatchAsync(invocation.Parsed.GetValue(engine)!, Folders.State, Log.Silent);
            return ExitCode.Done;
        }),
    };

    public static BackupContext ContextOf(Invocation invocation)
    {
        var settings = invocation.Config.Backup;
        settings = invocation.Parsed.GetValue(Identity) is { } key ? settings with { Age = settings.Age with { IdentityFile = BackupSettings.FullPath(key) } } : settings;
        return new BackupContext(settings, invocation.EngineAsync, Folders.State, invocation.Log, invocation.Time) { Actor = invocation.Actor, HostHooks = invocation.IsOn(SwapFlags.HostHooks) };
    }

    /// <summary>Successes to stdout, and faults as every command shows them.</summary>
    public static int Show(Invocation invocation, IReadOnlyList<BackupStep> steps, JsonObject json)
    {
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(json);
        }
        else
        {
            Rows.Write(invocation.Terminal.Results, steps.Select(step => new Row(step.Ok ? "ok" : "failed", step.Ok ? Color.Green : Color.Red, step.Name, step.Detail, [])));
        }

        invocation.Terminal.Report(steps.SelectMany(step => step.Problems));
        return steps.All(step => step.Ok) ? ExitCode.Done : ExitCode.Failed;
    }

    public static int Show(Invocation invocation, IReadOnlyList<BackupStep> steps) =>
        Show(invocation, steps, new JsonObject { ["ok"] = steps.All(step => step.Ok), [nameof(steps)] = new JsonArray([.. steps.Select(step => step.ToJson())]) });

    private static Command Hidden(Command command)
    {
        command.Hidden = true;
        return command;
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (parsed, context) = (invocation.Parsed, ContextOf(invocation));
        var options = new BackupOptions
        {
            Data = parsed.GetValue(data) || parsed.GetValue(volumes),
            Volumes = parsed.GetValue(volumes),
            Stop = parsed.GetValue(stop),
            Secrets = parsed.GetValue(secrets),
            Verify = parsed.GetValue(verify),
            Replicate = parsed.GetValue(replicate),
            ReplicateLogs = parsed.GetValue(replicateLogs),
            Stacks = parsed.GetValue(stacks) ?? [],
            Waits = false,
        };
        if (!options.Data && (options.Stop || options.Stacks.Count > 0))
        {
            throw new ProblemException($"{(options.Stop ? "--stop" : "A stack's name")} is for the copy of data, and the archive of configs always holds all stacks.", "Add --data.");
        }

        using var state = invocation.Config.Notify.Targets.Count == 0 ? null : State.Open(Folders.State, "backups", invocation.Time);
        var notifier = state is null ? null : new Notifier(state, invocation.Config.Notify, invocation.Log, invocation.Time);
        var result = await BackupRun.RunAsync(context with { Notifier = notifier }, options, invocation.Interrupted);
        notifier?.Hasten();
        await (notifier?.DeliverAsync(CancellationToken.None) ?? Task.CompletedTask);

        // A backup matters more than its report, so these fail only now.
        BackupStep[] Unset(Option<bool> flag, object? setting, string step, string key) =>
            parsed.GetValue(flag) && setting is null ? [new BackupStep(step, "", [new Problem($"{flag.Name} has nowhere to send to.", $"Set {key} or PAWL_{key.ToUpperInvariant()}.")])] : [];
        result = result with { Steps = [.. result.Steps, .. Unset(pushMetrics, context.Settings.Pushgateway, "metrics", "pushgateway_url"), .. Unset(sendLog, context.Settings.Graylog, "graylog", "graylog_url")] };
        var code = Show(invocation, result.Steps, result.ToJson());
        if (!invocation.WantsJson && result.NotCovered.Count > 0)
        {
            var shown = result.NotCovered.OrderBy(gap => gap.Why.Contains(".gitignore", StringComparison.Ordinal)).Take(invocation.Terminal.Level == LogLevel.Debug ? int.MaxValue : MostGapsShown).ToList();
            invocation.Terminal.Results.WriteLine("\nNot covered:");
            shown.ForEach(gap => invocation.Terminal.Results.WriteLine($"  {gap.What}: {gap.Why}"));
            if (result.NotCovered.Count + result.Unlisted - shown.Count is > 0 and var more)
            {
                invocation.Terminal.Results.WriteLine($"  and {more} more; --verbose and --json list up to a thousand");
            }
        }

        return code;
    }

    private async Task<int> ListAsync(Invocation invocation)
    {
        var (context, isRemote) = (ContextOf(invocation), invocation.Parsed.GetValue(remote));
        var backups = isRemote ? await new Replica(context).ListAsync(invocation.Interrupted) : new BackupShelf(context.Settings).List();
        if (invocation.WantsJson)
        {
            var rows = backups.Select(backup => backup.ToJson()).ToList();
            rows.ForEach(row => row["sealed"] = isRemote || row.Flag("sealed"));
            Terminal.WriteJson(new JsonObject { ["backups"] = new JsonArray([.. rows]) });
            return ExitCode.Done;
        }

        Rows.Write(invocation.Terminal.Results, backups.Select(backup => new Row(backup.Word, isRemote || backup is { IsSealed: true, LeftOut: [] } ? Color.Green : Color.Yellow, backup.Name, string.Join("; ", new[]
        {
            backup.Bytes is { } bytes ? Sizes.Describe(bytes) : null,
            backup.Stacks.Count > 0 ? string.Join(", ", backup.Stacks) : null,
            backup.Volumes.Count > 0 ? $"volumes {string.Join(", ", backup.Volumes.Select(volume => volume.Name))}" : null,
            backup.LeftOut.Count > 0 ? $"without {string.Join(", ", backup.LeftOut)}" : null,
            isRemote || backup.IsSealed ? null : Path.Exists(backup.Path) ? "has no checksums" : "is missing",
        }.OfType<string>()), [])
        { Lead = $"{TimeZoneInfo.ConvertTime(backup.TakenAt, invocation.Zone):yyyy-MM-dd HH:mm}  " }));
        if (backups.Count == 0)
        {
            invocation.Log.Info($"{(isRemote ? context.Settings.Replica : context.Settings.Root)} holds no backup.");
        }

        return ExitCode.Done;
    }

    private async Task<int> VerifyAsync(Invocation invocation)
    {
        var settings = ContextOf(invocation).Settings;
        var shelf = new BackupShelf(settings);
        var backups = invocation.Parsed.GetValue(names) is [_, ..] typed ? [.. typed.Select(shelf.Find)] : shelf.List();
        if (backups.Count == 0)
        {
            throw new ProblemException($"{shelf.Root} holds no backup.", "Check BACKUP_ROOT, or make one with 'pawl backup run'.");
        }

        var verdicts = await Task.Run(() => backups.Select(backup => Verifier.Run(backup, settings.Age, invocation.Interrupted)).ToList());
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject
            {
                ["ok"] = verdicts.TrueForAll(verdict => verdict.IsGood),
                ["backups"] = new JsonArray([.. verdicts.Select(verdict => new JsonObject
                {
                    ["name"] = verdict.Backup.Name,
                    ["ok"] = verdict.IsGood,
                    ["files"] = verdict.Files,
                    ["damage"] = new JsonArray([.. verdict.Damage.Select(damage => new JsonObject { ["path"] = damage.Path, ["fault"] = damage.Fault })]),
                })]),
            });
        }
        else
        {
            Rows.Write(invocation.Terminal.Results, verdicts.Select(verdict => new Row(verdict.IsGood ? "ok" : "damaged", verdict.IsGood ? Color.Green : Color.Red, verdict.Backup.Name,
                !verdict.IsGood ? "" : verdict.Backup.Kind == BackupKind.Secrets && settings.Age.IdentityFile is null ? "by its checksum; --identity would open it too" : $"{verdict.Files} file{(verdict.Files == 1 ? "" : "s")}",
                [.. verdict.Damage.Select(damage => $"{damage}")])));
        }

        return verdicts.TrueForAll(verdict => verdict.IsGood) ? ExitCode.Done : ExitCode.Failed;
    }

    private async Task<int> CheckAsync(Invocation invocation) => Show(invocation, await new Replica(ContextOf(invocation)).CheckAsync(invocation.Parsed.GetValue(create), invocation.Interrupted));

    private async Task<int> FetchAsync(Invocation invocation) => Show(invocation, await Fetch.RunAsync(ContextOf(invocation), invocation.Parsed.GetValue(names) ?? [], invocation.Interrupted));
}
