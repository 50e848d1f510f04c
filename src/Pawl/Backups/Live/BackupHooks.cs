using Pawl.Engine;
using Pawl.Processes;
using Pawl.Stacks;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Hooks;

namespace Pawl.Backups.Live;

/// <summary>The user's commands around the copy of one stack.</summary>
internal sealed class BackupHooks(BackupContext context, LocalEngine host, string stack, IReadOnlyList<Container> members)
{
    /// <exception cref="ProblemException">One failed. Before the copy that ends the phase; after it, all still run.</exception>
    public async Task RunAsync(string phase, CancellationToken ct)
    {
        List<Problem> problems = [];
        foreach (var member in members.Where(member => member.IsRunning && member.Labels.Keys.Any(key => key.Contains(phase, StringComparison.OrdinalIgnoreCase))).OrderBy(member => member.Name, StringComparer.Ordinal))
        {
            if ((problems.Count == 0 || phase == Hook.PostBackup) && await FaultAsync(member, phase, ct) is { } fault)
            {
                problems.Add(new Problem($"{member.Name}: {fault.TrimEnd('.')}.", ""));
            }
        }

        _ = problems.Count == 0 ? 0 : throw new ProblemException(problems);
    }

    public async Task DumpAsync(StackBackup own, string folder, CancellationToken ct)
    {
        if (own.Dump is null)
        {
            return;
        }

        context.Log.Info($"{stack}: running its dump");
        var call = new Call("/bin/sh", ["-ec", own.Dump])
        {
            Folder = folder,
            Patience = own.DumpTimeout,
            Variables = new Dictionary<string, string?> { ["PAWL_STACK"] = stack, ["DOCKER_HOST"] = host.Absence is null && host.Client.Info.Address is { SocketPath: not null } address ? $"{address}" : Settings.Variables.Get("DOCKER_HOST") },
            Hidden = Secrets.In(members.SelectMany(member => member.Config.Strings("Env"))),
        };
        if (await call.RunAsync(context.Time, ct) is { Succeeded: false } result)
        {
            throw new ProblemException($"Its dump failed: {result.Complaint}.", "");
        }
    }

    private async Task<string?> FaultAsync(Container member, string phase, CancellationToken ct)
    {
        var engine = host.Client;
        var labels = await host.LabelsOfAsync(member, ct);
        var hooks = Hook.Of(labels).Where(hook => hook.Phase == phase).ToList();
        if (hooks.Count > 0 && (labels.AreDoubtful || (!context.HostHooks && hooks.Exists(hook => hook.OnHost))))
        {
            return labels.AreDoubtful ? $"its image has gone, so Pawl cannot tell whether the {phase} hook is yours or the image's" : $"it has a {phase} host hook, and those need --host-hooks or PAWL_HOST_HOOKS=true";
        }

        // An update would go on without it, but a backup without its dump is not what was asked for.
        if ((member.IsPaused || member.IsRestarting) && hooks.Exists(hook => hook is { OnHost: false, Container: null }))
        {
            return $"it is {member.State}, so its {phase} hook cannot run";
        }

        using var state = State.Open(context.StateFolder, engine.Info.Key, context.Time);
        return (await new HookRunner(engine, state.History, context.HostHooks, context.Actor, context.Log).RunAsync(hooks, phase, member, new Dictionary<string, string> { ["PAWL_STACK"] = stack }, ct))?.Reason;
    }
}
