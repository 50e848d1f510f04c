using System.Collections;
using System.Diagnostics;
using Pawl.Engine;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Updates.Hooks;

/// <summary>Why a hook did not pass.</summary>
/// <param name="PutsOff">It exited with 75, which means "not now".</param>
internal sealed record HookFailure(string Reason, bool PutsOff);

/// <summary>Runs hooks and writes each run to the history. Facts reach a hook as variables, never as part of its command.</summary>
/// <param name="hostHooks">The operator lets labels run commands on Pawl's own host.</param>
internal sealed class HookRunner(EngineClient engine, History history, bool hostHooks, string actor, Log log)
{
    private const int TryAgainLater = 75;

    public bool AllowsHostHooks => hostHooks;

    /// <summary>Why none may run on Pawl's host, whatever the operator has turned on.</summary>
    public string? Bar { get; init; }

    /// <summary>Runs a phase's hooks in this runner's place, on an agent's host.</summary>
    public Func<string, Container, IReadOnlyDictionary<string, string>, CancellationToken, Task<HookFailure?>>? Elsewhere { get; set; }

    /// <summary>Runs the hooks of one phase, up to the first that fails.</summary>
    public async Task<HookFailure?> RunAsync(IEnumerable<Hook> hooks, string phase, Container container, IReadOnlyDictionary<string, string> facts, CancellationToken ct)
    {
        if (Elsewhere is not null)
        {
            return hooks.Any(hook => hook.Phase == phase) ? await Elsewhere(phase, container, facts, ct) : null;
        }

        var variables = new Dictionary<string, string>(facts) { ["PAWL_HOOK"] = phase, ["PAWL_CONTAINER"] = container.Name, ["PAWL_CONTAINER_ID"] = container.Id, ["PAWL_IMAGE"] = container.Image };
        foreach (var hook in hooks.Where(hook => hook.Phase == phase))
        {
            if (hook.Folder is not null && !File.Exists(variables["PAWL_SCRIPT"] = Path.GetFullPath(Path.Combine(hook.Folder, container.Name + ".sh"))))
            {
                (Directory.Exists(hook.Folder) ? Log.Silent : log).WarnOnce($"No {phase} script ran, since the folder {Printable.Line(hook.Folder)} does not exist.");
                continue;
            }

            if (hook.Container is { } name)
            {
                // Any other container may be someone else's, and is as far out of a label's reach as the host.
                var (other, project) = (await engine.Containers.InspectAsync(name, ct), container.Labels.GetValueOrDefault(Checks.ContainerWorkload.ProjectLabel));
                var isNear = hostHooks || (project is not null && project == other?.Labels.GetValueOrDefault(Checks.ContainerWorkload.ProjectLabel));
                var fault = other is null ? new HookFailure($"{hook.Title} names {Printable.Line(name)}, which is no container", PutsOff: false)
                    : isNear ? await RunAsync(hook, other, variables, ct)
                    : new HookFailure($"{hook.Title} names {other.Name}, which is outside its Compose project; PAWL_HOST_HOOKS=true allows that", PutsOff: false);
                if (fault is not null)
                {
                    return fault;
                }

                continue;
            }

            var obstacle = hook.OnHost ? Bar ?? (hostHooks || hook.Folder is not null ? null : "host hooks are off")
                : container.Service is not null ? "a service has no one container to run it in"
                : container is { IsRunning: true, IsRestarting: false, IsPaused: false } ? null : "the container is not up";
            if (obstacle is not null)
            {
                log.Warn($"{container.Name}: {hook.Title} did not run: {obstacle}.");
                Record(container, "skipped", $"{hook.Title} did not run: {obstacle}", "");
            }
            else if (await RunAsync(hook, container, variables, ct) is { } failure)
            {
                if (hook.Folder is null)
                {
                    return failure;
                }

                log.Warn($"{container.Name}: {failure.Reason}. A folder's script stops nothing.");
            }
        }

        return null;
    }

    private async Task<HookFailure?> RunAsync(Hook hook, Container container, Dictionary<string, string> variables, CancellationToken ct)
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(ct);
        timeout.CancelAfter(hook.Timeout);
        var output = new OutputTail();
        long? code = null;
        string verdict;
        try
        {
            code = hook.OnHost
                ? await OnHostAsync(hook.Command, variables, output, timeout.Token)
                : await engine.Connection.ExecAsync(container.Id, ["sh", "-c", hook.Command], variables.Select(pair => $"{pair.Key}={pair.Value}"), output, timeout.Token, hook.User);
            verdict = code switch { 0 => "passed", TryAgainLater => "asked to try again later (exit 75)", _ => $"exited with code {code}" };
        }
        catch (OperationCanceledException) when (!ct.IsCancellationRequested)
        {
            verdict = $"did not finish within {Durations.Describe(hook.Timeout)}";
        }
        catch (Exception cause) when (cause is EngineException or System.ComponentModel.Win32Exception)
        {
            verdict = $"could not run: {cause.Message.TrimEnd('.')}";
        }

        var own = Environment.GetEnvironmentVariables().Cast<DictionaryEntry>().Select(entry => $"{entry.Key}={entry.Value}");
        var said = Secrets.MaskOutput(output.Text, container.Config.Strings("Env").Concat(own));
        log.Debug($"{container.Name}: {hook.Title} {verdict}\n{said}".TrimEnd());
        Record(container, code switch { 0 => "passed", TryAgainLater => "skipped", _ => "failed" }, $"{hook.Title} {verdict}", said);
        return code == 0 ? null : new HookFailure($"{hook.Title} {verdict}" + (said.Length == 0 ? "" : ": " + Printable.Line(said.Split('\n')[^1])), code == TryAgainLater);
    }

    private static async Task<long> OnHostAsync(string command, Dictionary<string, string> variables, OutputTail output, CancellationToken ct)
    {
        var start = new ProcessStartInfo("/bin/sh", ["-c", "exec 2>&1 </dev/null\n" + command]) { RedirectStandardOutput = true };
        foreach (var (name, value) in variables)
        {
            start.Environment[name] = value;
        }

        using var process = Process.Start(start)!;
        using var reading = new CancellationTokenSource();
        var read = (Task)output.ReadAsync(process.StandardOutput.BaseStream, reading.Token);
        try
        {
            await process.WaitForExitAsync(ct);
            return process.ExitCode;
        }
        finally
        {
            process.Kill(entireProcessTree: true);

            // Something that the hook left in the background may hold the pipe open for ever.
            reading.CancelAfter(TimeSpan.FromSeconds(1));
            await read.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private void Record(Container container, string outcome, string reason, string output)
    {
        try
        {
            history.Add(new HistoryEntry { Name = container.Name, Action = "hook", Outcome = outcome, Reason = reason, Actor = actor, Output = output.Length == 0 ? null : output });
        }
        catch (ProblemException cause)
        {
            log.Warn(cause.Message);
        }
    }
}
