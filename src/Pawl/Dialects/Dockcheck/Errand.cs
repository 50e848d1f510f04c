using System.Collections.Concurrent;
using System.Globalization;
using Pawl.Checks;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Reports;
using Pawl.Text;
using Pawl.Unattended;
using Pawl.Updates;

namespace Pawl.Dialects.Dockcheck;

/// <summary>One run of dockcheck: list, tell, ask, and hand what was picked to the steward.</summary>
internal sealed class Errand(Options options) : Conduct
{
    public override Task<int> RunAsync(Mode mode) => mode.OnceAsync(steward => options.Has('B') ? ListAsync(steward) : RunAsync(mode, steward, mode.Interrupted), narrates: false);

    private static Task SayAsync(string line) => Console.Out.WriteLineAsync(line);

    private static async Task<int> ListAsync(Steward steward)
    {
        foreach (var point in steward.Office.State.RestorePoints.Of(null))
        {
            await SayAsync(string.Create(CultureInfo.InvariantCulture, $"{point.Name}  {DateTimeOffset.FromUnixTimeMilliseconds(point.At).ToLocalTime():yyyy-MM-dd_HHmm}  {Printable.Line(point.Image)}"));
        }

        return 0;
    }

    private static async Task<List<CheckResult>> AskAsync(List<CheckResult> offered, CancellationToken ct)
    {
        while (true)
        {
            await Console.Out.WriteAsync("\nWhich shall be updated? Numbers with commas between, a for all, q for none: ");
            var words = Options.Split((await Task.Run(Console.ReadLine, ct).WaitAsync(ct))?.ToLowerInvariant());
            var picked = words.Select(word => int.TryParse(word, CultureInfo.InvariantCulture, out var number) ? offered.ElementAtOrDefault(number - 1) : null).ToList();
            if (words is ["a"] or ["q"] || !picked.Contains(null))
            {
                return words is ["a"] ? offered : [.. picked.OfType<CheckResult>().Distinct()];
            }
        }
    }

    private async Task<int> RunAsync(Mode mode, Steward steward, CancellationToken ct)
    {
        using var round = steward.OpenRound();
        var (selection, now, script) = (steward.Config.Rules.Selection, mode.Time.GetUtcNow(), new NotifyScript(options));
        var results = await round.Updater.CheckAsync(wanted: null, selection.IncludesStopped, new CheckOptions { Now = now }, withHooks: false, ct);
        var blocks = new Blocks(results, selection, options.Has('N'), now);
        var onlyChecks = options.Has('n') || options.Has('N');
        var asks = !onlyChecks && !options.Has('a');
        await Console.Out.WriteAsync(blocks.Render(!options.Has('o'), !options.Has('m') && !Console.IsOutputRedirected, (name, number) => (asks ? $"{number}) " : "") + (options.Has('I') ? script.WithLink(name) : name)));
        if (options['c'] is { } folder)
        {
            ReportFile.Write(Directory.Exists(folder.Text) ? Path.Combine(folder.Text, "dockcheck_info.prom")
                : throw new ProblemException($"{folder.Source} names {Printable.Line(folder.Text)}, which is no folder.", "Create it, or correct the path."), blocks.Metrics(now));
        }

        if (blocks.Outdated.Count == 0)
        {
            await Console.Out.WriteAsync(options.Has('o') ? "" : "\nNo updates available.\n");
            return 0;
        }

        if (options.Has('i') && await round.Tools.AttemptAsync(() => script.SendAsync([.. blocks.Outdated.Select(result => result.Workload.Name)], ct)) is { } fault)
        {
            mode.Log.Warn(fault);
        }

        var picked = onlyChecks ? [] : asks ? await AskAsync(blocks.Outdated, ct) : blocks.Outdated;
        await SayAsync(picked.Count == 0 ? "\nNo updates installed." : "");
        var isPullOnly = picked.ToLookup(result => result.Decision is Decision.Update && (options.Has('R') || result.Workload.Project is null));
        var fetched = await new Prefetch(round.Tools, round.Registry).OfAsync(isPullOnly[true], ct);
        foreach (var image in fetched)
        {
            await SayAsync($"{Printable.Line(image.Image)}: {image.Outcome}, {Printable.Line(image.Reason)}");
        }

        foreach (var held in picked.Where(result => result.Decision is not Decision.Update))
        {
            await SayAsync($"{held.Workload.Name}: skipped, {Printable.Line(held.Reason)}");
        }

        var wentWell = await UpdateAsync(steward, [.. isPullOnly[false].Where(result => result.Decision is Decision.Update).Select(result => result.Workload)], ct);
        return wentWell && fetched.All(image => image.Outcome != Fetched.Failed) ? 0 : 1;
    }

    private async Task<bool> UpdateAsync(Steward steward, List<Workload> picked, CancellationToken ct)
    {
        var outcomes = new ConcurrentDictionary<string, UpdateResult>();
        steward.Events.Published += news => _ = news is UpdateResult result ? outcomes[result.Name] = result : null;
        var wentWell = picked.Count == 0 || await steward.CheckOnceAsync(ct, picked.Select(workload => workload.Name).ToHashSet());
        foreach (var name in picked.Select(workload => workload.Name).Union(outcomes.Keys))
        {
            await SayAsync($"{name}: " + Printable.Line(outcomes.GetValueOrDefault(name) is { } outcome ? $"{outcome.Word}, {outcome.Reason}" : $"skipped, {steward.Board.Results.GetValueOrDefault(name)?.Reason}", 1000));
        }

        bool Asks(Workload workload, string label) => Switches.Parse(workload.Labels.Own(DockcheckDialect.Prefix + label) ?? "") == true;
        var projects = picked.Where(each => outcomes.GetValueOrDefault(each.Name)?.Outcome == Outcome.Updated && (Asks(each, "restart-stack") || (options.Has('f') && !Asks(each, "only-specific-container"))))
            .Select(each => each.Project).ToHashSet();
        using var round = steward.OpenRound();
        foreach (var mate in (projects.Count == 0 ? [] : await ContainerWorkloads.DiscoverAsync(round.Tools.Engine, [], false, ct)).Where(each => projects.Contains(each.Project) && !outcomes.ContainsKey(each.Name) && !each.Container!.RemovesItself))
        {
            var fault = await round.Tools.AttemptAsync(() => new Controls(steward, Charter.Scheduler).ApplyAsync(Control.Restart, mate.Container!, ct));
            await SayAsync($"{mate.Name}: {fault ?? "restarted with its project"}");
            wentWell &= fault is null;
        }

        return wentWell;
    }
}
