using System.CommandLine;
using Pawl.Checks;

namespace Pawl.Cli;

internal sealed class UpdateCommand
{
    private readonly Argument<string[]> names = new("NAME") { Description = "Containers or Compose services, each NAME or HOST/NAME (default: pick from a list)", Arity = ArgumentArity.ZeroOrMore };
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
        var parsed = invocation.Parsed;
        var (named, dryRun) = (parsed.GetValue(names) ?? [], parsed.GetValue(SwapFlags.DryRun));
        var picks = named.Length == 0 && !parsed.GetValue(all) && !dryRun && !files.AreGiven(parsed);
        var approved = named.Length > 0 || files.NameServices(parsed);
        RefuseMixtures(parsed, approved, picks);
        var setup = flags.Read(invocation);
        var options = new CheckOptions { To = parsed.GetValue(to), Insist = parsed.GetValue(force), Approved = approved, Updating = true };
        var written = files.Read(invocation, named).Named(files.AreGiven(parsed) ? named : []);
        if (parsed.GetValue(writeOnly))
        {
            return await WriteOnly.RunAsync(setup, written, options, invocation.IsOn(commit));
        }

        // Files lie here, so they are of one host.
        var (hasFiles, commits) = (files.AreGiven(parsed), invocation.IsOn(commit));
        var aims = hasFiles ? [new Aim(invocation.Hosts.Usual, [])] : invocation.Hosts.AimAtEngines(named);
        List<HostUpdate> hosts = [.. aims.Select(aim => new HostUpdate(aim, setup.At(aim.At), options, isAlone: aims.Count == 1) { Services = hasFiles ? written : null, Commits = commits })];

        // Where nobody has to be asked, no host waits for another.
        var parties = parsed.GetValue(SwapFlags.Yes) && !picks && !dryRun && !commits ? hosts.ConvertAll(host => new List<HostUpdate> { host }) : [hosts];
        await Task.WhenAll(parties.Select(party => UpdateAsync(invocation, party, picks, commits)));
        PlanDialogue.Report(invocation, hosts.ConvertAll(host => host.Results));
        if (hosts.TrueForAll(host => host.IsIdle))
        {
            invocation.Log.Info("Nothing to update.");
        }

        await Task.WhenAll(hosts.Select(host => host.FinishAsync()));
        var failed = hosts.Exists(host => host.HasFailed);
        await (hosts.Count > 1 ? NotifyRun.PingAsync(invocation, ok: !failed) : Task.CompletedTask);
        return failed ? ExitCode.Failed : ExitCode.Done;
    }

    /// <summary>One list to pick from, one plan and one question for all of these hosts.</summary>
    /// <param name="inTurn">Their files may lie in one Git repository.</param>
    private static async Task UpdateAsync(Invocation invocation, List<HostUpdate> hosts, bool picks, bool inTurn)
    {
        await Task.WhenAll(hosts.Select(host => host.CheckAsync()));
        var picked = picks && hosts.SelectMany(host => host.Offered).ToList() is [_, ..] offered ? await invocation.PickAsync(offered) : null;
        await Task.WhenAll(hosts.Select(host => host.PlanAsync(picked)));
        var isAgreed = hosts.SelectMany(host => host.Rows).ToList() is [_, ..] rows && await PlanDialogue.AgreesAsync(invocation, console => Rows.Write(console, rows));
        foreach (var together in hosts.Chunk(inTurn ? 1 : hosts.Count))
        {
            await Task.WhenAll(together.Select(host => host.SwapAsync(isAgreed)));
        }
    }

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
