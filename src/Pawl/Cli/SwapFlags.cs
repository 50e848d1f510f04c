using System.CommandLine;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Settings;
using Pawl.Store;
using Pawl.Updates.Planning;
using Pawl.Updates.Swaps;

namespace Pawl.Cli;

/// <summary>The flags of the commands that change containers, and the tools that those work with.</summary>
internal static class SwapFlags
{
    public static Option<bool> Yes { get; } = new("--yes", "-y") { Description = "Do not ask" };

    public static Option<bool> DryRun { get; } = new("--dry-run") { Description = "Show the plan and change nothing" };

    public static Option Cleanup { get; } = SettingFlags.Switch("--cleanup", "Afterwards, remove what is past its retention, as 'pawl prune' does");

    public static Option Parallel { get; } = SettingFlags.Value("--parallel", "N", $"Unrelated containers to update at once (default: {Config.ServeSettings.UsualAtOnce})");

    public static Option<bool> HostHooks { get; } = new("--host-hooks") { Description = "Let pawl.host-hook.* labels run commands on this host" };

    public static Option<bool> NoWriteBack { get; } = new("--no-write-back") { Description = "Leave Compose files alone, though the next 'compose up' then undoes a change of tag" };

    public static Option<string[]> PathMaps { get; } = new("--path-map") { HelpName = "HOST=HERE", Description = "Where a folder of the Compose host is found here (repeatable)" };

    /// <summary>The flag, or else its variable: <c>--host-hooks</c> is <c>PAWL_HOST_HOOKS</c>.</summary>
    public static bool IsOn(this Invocation invocation, Option<bool> flag) => invocation.Parsed.GetResult(flag) is { Implicit: false }
        ? invocation.Parsed.GetValue(flag)
        : Variables.Switch("PAWL_" + flag.Name[2..].Replace('-', '_').ToUpperInvariant()) == true;

    /// <summary>The caller disposes of the state.</summary>
    public static async Task<SwapTools> OpenToolsAsync(this Invocation invocation, string? actor = null)
    {
        var hostHooks = invocation.IsOn(HostHooks);
        var engine = await invocation.EngineAsync();
        var self = Owner.ThisProcess(actor ?? invocation.Actor, await OwnContainer.FindAsync(engine, invocation.Interrupted));
        var events = new EventStream(invocation.Log);
        events.Published += news => UpdateView.Narrate(invocation.Log, news);
        return new SwapTools(engine, State.Open(Folders.State, engine.Info.Key, invocation.Time), self, hostHooks, events, invocation.Log, invocation.Time)
        {
            GateSettings = () => invocation.Config.Gates,
            Backups = tools => new Backups.BackupGate(tools, () => invocation.Config.Backup),
        };
    }

    public static WriteBack ReadWriteBack(this Invocation invocation) => new(
        Compose.PathMap.Parse(invocation.Parsed.GetValue(PathMaps) is [_, ..] typed ? typed : [Variables.Get("PAWL_PATH_MAP") ?? ""]),
        !invocation.IsOn(NoWriteBack),
        new Compose.Editing.FileEditor(invocation.Time));

    /// <summary>For the files of one engine's host, which may be another machine.</summary>
    public static WriteBack WriteBackFor(this Invocation invocation, SwapTools tools) => invocation.ReadWriteBack().On(tools.Engine.Info.Address, tools.Self.Container is not null);

    /// <summary>What every command that changes something does first. A dry run does not.</summary>
    public static async Task<IReadOnlyList<UpdateResult>> RecoverFirstAsync(this Invocation invocation, SwapTools tools)
    {
        var results = invocation.Parsed.GetValue(DryRun) ? [] : await new Recovery(tools, force: false).RunAsync(invocation.Interrupted);
        foreach (var result in results)
        {
            invocation.Log.Warn($"An earlier update of {result.Name} had not ended. Now: {result.Word}, {result.Reason}");
        }

        foreach (var (project, result) in invocation.Parsed.GetValue(DryRun) ? [] : await StackCommands.RecoverAsync(invocation, tools))
        {
            invocation.Log.Warn($"An earlier apply of {project} had not ended. Now: {result.Reason}");
        }

        return results;
    }
}
