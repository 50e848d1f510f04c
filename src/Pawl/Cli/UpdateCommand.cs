using System.CommandLine;
using Pawl.Checks;
using Pawl.Compose.Editing;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Updates;
using Pawl.Updates.Planning;

namespace Pawl.Cli;

internal sealed class UpdateCommand
{
    private readonly Argument<string[]> names = new("NAME") { Description = "Containers or Compose services (default: pick from a list)", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<bool> all = new("--all", "-a") { Description = "Every running container whose policy allows an update" };
    private readonly Option<string> to = new("--to") { HelpName = "TAG", Description = "Move the named containers to this tag, whatever their strategy" };
    private readonly Option<bool> force = new("--force") { Description = "Update now: outside the window, before the minimum age, and to an image that was skipped or rolled back" };
    private readonly Option<bool> writeOnly = new("--write-only") { Description = "With -f: edit the files, and touch no container" };
    private readonly Option<bool> commit = new("--commit") { Description = "Make a Git commit of each update's edit" };
    private readonly FileFlags files = new();
    private readonly CheckFlags flags = new();

    public Command Build()
    {
        var command = new Command("update", "Show the plan, ask, and update. A version that fails is rolled back")
        {
            names, all, SwapFlags.Yes, SwapFlags.DryRun, to, force, SwapFlags.Cleanup, SwapFlags.Parallel, CheckFlags.ReviveStopped, GlobalFlags.Json,
            SwapFlags.HostHooks, SwapFlags.PathMaps, SwapFlags.NoWriteBack, writeOnly, commit, NotifyRun.Flag,
        };
        files.AddTo(command);
        flags.AddTo(command);
        return command.Runs(RunAsync);
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (parsed, ct) = (invocation.Parsed, invocation.Interrupted);
        var (named, dryRun) = (parsed.GetValue(names) ?? [], parsed.GetValue(SwapFlags.DryRun));
        var picks = named.Length == 0 && !parsed.GetValue(all) && !dryRun && !files.AreGiven(parsed);
        var approved = named.Length > 0 || files.NameServices(parsed);
        RefuseMixtures(parsed, approved, picks);
        var (setup, atOnce, cleansUp) = (flags.Read(invocation), invocation.Config.Serve.AtOnce, invocation.Config.Serve.CleansUp && !dryRun);
        var options = new CheckOptions { To = parsed.GetValue(to), Insist = parsed.GetValue(force), Approved = approved, Updating = true };
        var written = files.Read(invocation, named).Named(files.AreGiven(parsed) ? named : []);
        if (parsed.GetValue(writeOnly))
        {
            return await WriteOnly.RunAsync(setup, written, options, invocation.IsOn(commit));
        }

        var tools = await invocation.OpenToolsAsync();
        using var state = tools.State;
        using var registry = setup.OpenRegistry(tools.Engine);
        using var notify = NotifyRun.Open(invocation, tools.Engine);
        var writeBack = invocation.ReadWriteBack();
        var recovered = await invocation.RecoverFirstAsync(tools);

        var updater = new Updater(tools, setup.CheckerFor(registry), setup.Policies, writeBack);
        var found = await updater.CheckAsync(files.AreGiven(parsed) ? await updater.ContainersOfAsync(written, setup.IncludeStopped, ct) : named, setup.IncludeStopped, options, withHooks: !dryRun, ct);
        var offered = found.Where(result => result.Decision is Decision.Update).ToList();
        picks &= offered.Count > 0;
        var plan = await updater.PlanAsync(picks ? WithGroups(await invocation.PickAsync(offered), found) : found, approved || picks, ct);

        // Side by side, two updates would end up in each other's commits.
        var commits = invocation.IsOn(commit) ? new GitLog(new Git(invocation.Time), registry, invocation.Log) : null;
        await (commits?.CheckAsync(plan.Changes.Select(change => change.Edit).OfType<FileEdit>(), ct) ?? Task.CompletedTask);
        var results = await PlanDialogue.RunAsync(
            invocation, tools, registry, writeBack, plan, commits is null ? atOnce : 1, commits is null ? null : (unit, ended) => commits.CommitAsync(unit, ended, found));
        PlanDialogue.Report(invocation, results, recovered);
        if (plan is { Units: [], PassedOver: [] })
        {
            invocation.Log.Info("Nothing to update.");
        }

        if (cleansUp && !ct.IsCancellationRequested)
        {
            await Pruner.CleanUpAsync(tools, ct);
        }

        var failed = results.Any(result => result.Outcome is Outcome.Failed or Outcome.RolledBack) || recovered.Any(result => result.Outcome == Outcome.Failed);
        await notify.UpdatedAsync(found, results, plan.PassedOver, complete: !approved && !files.AreGiven(parsed), ok: !failed);
        return failed ? ExitCode.Failed : ExitCode.Done;
    }

    private static List<CheckResult> WithGroups(IReadOnlyList<CheckResult> picked, IReadOnlyList<CheckResult> found) =>
    [
        .. found.Where(result => result.Status == Status.Failed || picked.Contains(result)
            || (Ties.GroupOf(result.Workload.Labels) is { } group && picked.Any(other => Ties.GroupOf(other.Workload.Labels) == group))),
    ];

    private void RefuseMixtures(ParseResult parsed, bool named, bool picks)
    {
        var problem = (named, parsed.GetValue(all)) switch
        {
            (true, true) => new Problem("Both names and --all were given.", "Leave one of them out."),
            (false, _) when parsed.GetValue(to) is not null => new Problem("--to needs to know which container.", "Name it: pawl update NAME --to TAG."),
            _ when parsed.GetValue(writeOnly) && !files.AreGiven(parsed) => new Problem("--write-only needs to know which files.", "Add -f PATH, such as '-f .' for this folder."),
            _ when parsed.GetValue(writeOnly) && parsed.GetValue(NotifyRun.Flag) => new Problem("--notify tells of containers, and --write-only touches none.", "Use 'pawl check -f PATH --notify'."),
            _ when picks && !Terminal.CanAsk => new Problem("No container was named, and there is no terminal to pick from.", "Give names, or --all."),
            _ => null,
        };
        if (problem is not null)
        {
            throw new ProblemException(problem);
        }
    }
}
