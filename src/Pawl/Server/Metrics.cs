using System.Collections.Concurrent;
using System.Diagnostics;
using Pawl.Checks;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Reports;
using Pawl.Unattended;
using static Pawl.Reports.PrometheusReport;

namespace Pawl.Server;

/// <summary><c>/metrics</c>: the series of a check's report, read off the board at each scrape, and the server's own.</summary>
internal sealed class Metrics
{
    private static readonly Outcome[] Outcomes = [Outcome.Updated, Outcome.RolledBack, Outcome.Failed, Outcome.Skipped];

    private readonly Steward steward;
    private readonly ConcurrentDictionary<Outcome, long> updates = [];
    private long checks;
    private TimeSpan took;

    public Metrics(Steward steward)
    {
        this.steward = steward;
        steward.Events.Published += Hear;
    }

    public string Render()
    {
        var (board, deliveries) = (steward.Board, steward.Office.Notifier.Counts);
        List<CheckResult> results = [.. board.Results.Values];
        using var process = Process.GetCurrentProcess();
        string ByTarget(string name, string help, Func<Notifications.Deliveries, double> value) => Series(name, help, deliveries.Select(each => ($"{{{Label("target", each.Target.Name)}}}", value(each))));
        static string One(string name, string help, double value) => Series(name, help, [("", value)]);

        return PrometheusReport.Render(new Report(results, onlyOutdated: false, board.LastCheck ?? DateTimeOffset.UnixEpoch))
            + Series("pawl_updates_waiting", "Outdated workloads by what their update waits for.", Enum.GetValues<Wait>().Select(wait =>
                ($"{{{Label("for", wait.ToString().ToLowerInvariant())}}}", (double)results.Count(result => result is { Status: Status.Outdated, Decision: Decision.Hold hold } && hold.For == wait))))
            + Series("pawl_updates_total", "Updates and rollbacks by their outcome.", Outcomes.Select(outcome => ($"{{{Label("outcome", outcome.Word())}}}", (double)updates.GetValueOrDefault(outcome))))
            + One("pawl_checks_total", "Checks of all containers.", Interlocked.Read(ref checks))
            + One("pawl_check_duration_seconds", "How long the last of them took, with its updates.", took.TotalSeconds)
            + One("pawl_next_check_timestamp_seconds", "When the next is due.", board.NextCheck?.ToUnixTimeSeconds() ?? 0)
            + One("pawl_engine_up", "1 while the engine answers.", board.Outage is null ? 1 : 0)
            + One("pawl_config_valid", "0 while an edit of pawl.yml is refused.", steward.ConfigProblems.Count == 0 ? 1 : 0)
            + ByTarget("pawl_notifications_sent_total", "Messages delivered.", each => each.Sent)
            + ByTarget("pawl_notification_failures_total", "Tries that failed.", each => each.Failed)
            + ByTarget("pawl_notifications_waiting", "Messages in the outbox.", each => each.Waiting)
            + Series("pawl_build_info", "Always 1. The label holds the version.", [($"{{{Label("version", About.Version)}}}", 1)])
            + One("process_resident_memory_bytes", "Resident memory.", process.WorkingSet64)
            + One("process_cpu_seconds_total", "Processor time used.", process.TotalProcessorTime.TotalSeconds);
    }

    private void Hear(PawlEvent news)
    {
        if (news is UpdateResult result)
        {
            updates.AddOrUpdate(result.Outcome, 1, (_, count) => count + 1);
        }
        else if (news is Checked { IsComplete: true } round)
        {
            Interlocked.Increment(ref checks);
            took = round.Took;
        }
    }
}
