using Pawl.Checks;
using Pawl.Notifications;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Reports;
using Pawl.Store;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Dialects.Diun;

/// <summary>Makes a <see cref="Survey"/> after each check of the containers, or by the schedule alone where no provider needs an engine.</summary>
/// <param name="listed">Reads the files anew.</param>
internal sealed class DiunConduct(Func<List<Workload>> listed, Interest usual, bool tellsOfFirst, bool hasEngine) : Conduct
{
    private static readonly string[] Statuses = ["new", "update", "unchange", "skip", "error"];

    private Task<bool> looking = Task.FromResult(true);
    private (IReadOnlyList<Finding> Findings, DateTimeOffset At, TimeSpan Took) last = ([], DateTimeOffset.UnixEpoch, default);
    private long runs, skipped;

    /// <summary>Called as a run begins.</summary>
    public Ping? Start { get; init; }

    public override Task<int> RunAsync(Mode mode) => !hasEngine ? RunAloneAsync(mode)
        : mode.Translation.RunsOnce ? mode.OnceAsync(async steward => await steward.CheckOnceAsync(mode.Interrupted) & await looking ? 0 : 1)
        : mode.ServeAsync();

    public override Task BeginAsync(Mode mode, Steward steward)
    {
        steward.Events.Published += news =>
        {
            _ = news is Checking { IsOver: false } ? PingAsync(mode) : null;
            if (news is Checked { IsComplete: true } done)
            {
                skipped += looking.IsCompleted ? 0 : 1;
                looking = !looking.IsCompleted ? looking : Task.Run(async () =>
                {
                    using var round = steward.OpenRound();
                    return await LookAsync(mode, round.Registry, steward.Office.State, steward.Office.Notifier, done.Results);
                });
            }
        };
        return Task.CompletedTask;
    }

    public override string Metrics()
    {
        var (findings, at, took) = last;
        var images = findings.DistinctBy(finding => (finding.Provider, finding.Image)).ToList();
        string Each(string name, string help, Func<Finding, double?> value, bool withStatus = false) => PrometheusReport.Series("diun_image_" + name, help, images.Where(image => value(image) is not null)
            .Select(image => (Exposition.Labels([("provider", image.Provider), ("image", image.Image), .. withStatus ? [("status", image.Status)] : Array.Empty<(string, string)>()]), value(image)!.Value)));
        return PrometheusReport.Series("diun_build_info", "Pawl's version.", [(Exposition.Labels(("version", About.Version)), 1)])
            + Exposition.One("diun_watch_runs_total", "Runs that have ended.", runs)
            + Exposition.One("diun_watch_skipped_runs_total", "Runs that met another.", skipped)
            + Exposition.One("diun_watch_last_run_timestamp_seconds", "When the last run ended.", at.ToUnixTimeSeconds())
            + Exposition.One("diun_watch_last_run_duration_seconds", "How long it took.", took.TotalSeconds)
            + PrometheusReport.Series("diun_watch_last_run_images", "Its images.", Statuses.Select(status => (Exposition.Labels(("status", status)), (double)findings.Count(finding => finding.Status == status))))
            + Each("update_available", "Whether it has a newer image. Absent where the check failed.", image => image.Status == "error" ? null : image.IsBehind || image.Status == "update" ? 1 : 0)
            + Each("last_check_timestamp_seconds", "When it was checked.", _ => at.ToUnixTimeSeconds())
            + Each("last_check_status", "How it stood.", _ => 1, withStatus: true)
            + Each("created_timestamp_seconds", "When an image that the last run told of was built.", image => image.Created?.ToUnixTimeSeconds());
    }

    private async Task PingAsync(Mode mode)
    {
        using var wire = new Notifications.Services.Wire(mode.Log, mode.Time);
        await (Start?.SendAsync(ok: true, wire, mode.Interrupted) ?? Task.CompletedTask);
    }

    private async Task<int> RunAloneAsync(Mode mode)
    {
        var (config, time, ct) = (mode.Config.Current, mode.Time, mode.Interrupted);
        using var state = State.Open(mode.Charter.StateFolder, "", time);
        using var connections = new RegistryConnections(config.Registries, mode.Log, time);
        var (notifier, alarm) = (new Notifier(state, config.Notify, mode.Log, time), new Alarm(time));
        async Task<bool> CheckAsync()
        {
            await PingAsync(mode);
            using var registry = new RegistryClient(connections);
            var wentWell = await LookAsync(mode, registry, state, notifier, []);
            await notifier.PingAsync(wentWell, ct);
            return wentWell;
        }

        notifier.Hasten();
        if (mode.Translation.RunsOnce)
        {
            var wentWell = await CheckAsync();
            await notifier.DeliverAsync(ct);
            return wentWell ? 0 : 1;
        }

        mode.Log.Info($"Pawl {About.Version} stands in for Diun, with no engine. It checks {config.Serve.Checks}.");
        var delivering = notifier.RunAsync(ct);
        DateTimeOffset Next() => config.Serve.Checks.Next(time.GetUtcNow(), Random.Shared.NextDouble());
        for (var due = config.Serve.ChecksAtStart ? time.GetUtcNow() : Next(); !ct.IsCancellationRequested; await alarm.SleepAsync(due, ct))
        {
            if (time.GetUtcNow() >= due)
            {
                await ((Task)CheckAsync()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                due = Next();
            }
        }

        await delivering;
        return 0;
    }

    private async Task<bool> LookAsync(Mode mode, RegistryClient registry, State state, Notifier notifier, IReadOnlyList<CheckResult> checks)
    {
        try
        {
            var (began, policies) = (mode.Time.GetTimestamp(), new PolicyResolver(mode.Charter.Flags, mode.Config.Current.Rules));
            var survey = new Survey(registry, state.Preferences, usual, tellsOfFirst, mode.Interrupted);
            var looks = checks.Where(check => check.Status != Status.Skipped).Select(check => survey.OfAsync(check.Workload, check)).ToList();
            try
            {
                looks.AddRange(listed().Select(workload => survey.OfAsync(workload.Under(policies), null)));
            }
            catch (ProblemException cause)
            {
                looks.Add(Task.FromResult<IReadOnlyList<Finding>>([new Finding("file", "The list of images", "error") { Fault = cause.Message }]));
            }

            // Replicas watch the same tags.
            var findings = (await Task.WhenAll(looks)).SelectMany(some => some).DistinctBy(finding => finding.Memo?.Key ?? finding.Image).ToList();
            notifier.Announce(
                [.. findings.Select(finding => finding.News).OfType<News>()],
                () => findings.Where(finding => finding.Memo is { } memo && state.Preferences.Find(memo.Key) != memo.Value).ToList().ForEach(finding => state.Preferences.Save(finding.Memo!.Value.Key, finding.Memo.Value.Value)));
            findings.RemoveAll(finding => finding.Image.Length == 0);
            findings.FindAll(finding => finding.Fault is not null).ForEach(finding => mode.Log.Warn($"{Printable.Line(finding.Image)} could not be checked: {finding.Fault}"));
            findings.FindAll(finding => finding.News is not null).ForEach(finding => mode.Log.Info($"{finding.Image}: {(finding.Status == "new" ? "new" : "it has a new image")}"));
            (last, runs) = ((findings, mode.Time.GetUtcNow(), mode.Time.GetElapsedTime(began)), runs + 1);
            return findings.TrueForAll(finding => finding.Status != "error");
        }
        catch (Exception cause) when (!mode.Interrupted.IsCancellationRequested)
        {
            mode.Log.Warn($"The watched images could not be checked: {cause.Message}");
            return false;
        }
    }
}
