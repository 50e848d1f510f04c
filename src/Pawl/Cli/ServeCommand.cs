using System.CommandLine;
using Pawl.Config;
using Pawl.Engine;
using Pawl.Server;
using Pawl.Server.Access;
using Pawl.Settings;
using Pawl.Unattended;

namespace Pawl.Cli;

internal sealed class ServeCommand
{
    private readonly CheckFlags flags = new();

    public Command Build()
    {
        var command = new Command("serve", "Check on a schedule, apply what the rules allow, and tell of it. With no settings it only reports")
        {
            SettingFlags.Value("--listen", "HOST:PORT", "Where to answer (default: 127.0.0.1:3000)"),
            SettingFlags.Value("--interval", "DURATION", "How often to check (default: 6h)"),
            SettingFlags.Value("--schedule", "CRON", "When to check, in place of an interval"),
            SettingFlags.Value("--timezone", "ZONE", "The time zone of windows and schedules (default: the system's)"),
            SettingFlags.Value("--log-format", "FORMAT", "text or json"),
            SwapFlags.Cleanup, SwapFlags.Parallel, CheckFlags.ReviveStopped, SwapFlags.HostHooks, SwapFlags.PathMaps, SwapFlags.NoWriteBack,
        };
        flags.AddTo(command, except: ["schedule", "timezone"]);
        return command.Runs(RunAsync);
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (config, log, ct) = (new LiveConfig(invocation.ConfigFile), invocation.Log, invocation.Interrupted);
        var charter = new Charter(EngineAddress.Find(invocation.Parsed.GetValue(GlobalFlags.Host)), Folders.State, invocation.ReadWriteBack)
        {
            Flags = flags.Policies.Read(invocation.Parsed),
            HostHooks = invocation.IsOn(SwapFlags.HostHooks),
            UpdaterFlags = TakeOverCommand.FlagsOf(invocation),
        };
        invocation.Terminal.Format = new ServerLog(() => config.Current.Serve.LogsJson, invocation.Time).Line;

        await using var fleet = new Fleet(charter, config, log, invocation.Time);
        fleet.ForEachHost(steward => steward.Events.Published += new Chronicle(steward).Hear);
        fleet.Jobs.Follow(config, fleet.State, charter.HostHooks, invocation.Time);
        var stacks = new StackDuty(fleet, invocation.Time);
        fleet.Jobs.Stepping += () => stacks.Step(log);
        await using var web = await WebServer.StartAsync(fleet, log, invocation.Time, ct);
        log.Info($"Pawl {About.Version} checks {config.Current.Serve.Checks}, {(config.Current.Path is { } path ? $"under {path}" : "with no pawl.yml")}, and listens on {web.Urls.First()}.");
        web.Announce();

        using var farewell = ct.Register(() => log.Info(fleet.Hosts.TrueForAll(steward => steward.Operations.Running is null) ? "Stopping." : "Stopping, once the swaps that have begun are finished."));
        await fleet.RunAsync(ct);
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(1));
        await web.StopAsync(patience.Token);
        return ExitCode.Done;
    }
}
