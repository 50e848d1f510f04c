using System.Collections.Concurrent;
using System.Diagnostics;
using Pawl.Checks;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Reports;
using Pawl.Server.Api;
using Pawl.Unattended;
using static Pawl.Reports.PrometheusReport;

namespace Pawl.Server;

/// <summary><c>/metrics</c>: the series of a check's report, read off the boards at each scrape, and the server's own.</summary>
internal sealed class Metrics
{
    private static readonly Outcome[] Outcomes = [Outcome.Updated, Outcome.RolledBack, Outcome.Failed, Outcome.Skipped];

    private readonly Fleet fleet;
    private readonly ConcurrentDictionary<Outcome, long> updates = [];
    private long checks;
    private TimeSpan took;

    public Metrics(Fleet fleet)
    {
        this.fleet = fleet;
        fleet.ForEachHost(steward => steward.Events.Published += Hear);
    }

    public string Render()
    {
        var (hosts, deliveries) = (fleet.Hosts, Components.Deliveries(fleet));
        List<CheckResult> results = [.. hosts.SelectMany(steward => steward.Board.Results.Values)];

        // A host that is away has series of its own, and its times stand still.
        var boards = hosts.Select(steward => steward.Board).Where(board => board.Outage is null || hosts.Count == 1).ToList();
        string ByHost(string name, string help, Func<Steward, double?> value) =>
            Series(name, help, hosts.Select(steward => (steward.Host, Value: value(steward))).Where(each => each.Value is not null).Select(each => ($"{{{Label("host", each.Host)}}}", each.Value!.Value)));
        using var process = Process.GetCurrentProcess();
        string ByTarget(string name, string help, Func<Notifications.Deliveries, double> value) => Series(name, help, deliveries.Select(each => ($"{{{Label("target", each.Target.Name)}}}", value(each))));
        var jobs = fleet.Jobs.Views();

        // Prometheus keeps the label "job" for itself.
        string ByJob(string name, string help, Func<Jobs.JobView, double?> value) => Series(name, help, jobs.Where(job => value(job) is not null).Select(job => ($"{{{Label("name", job.Name)}}}", value(job)!.Value)));
        static string One(string name, string help, double value) => Series(name, help, [("", value)]);

        return PrometheusReport.Render(new Report(results, onlyOutdated: false, boards.Min(board => board.LastCheck) ?? DateTimeOffset.UnixEpoch))
            + Series("pawl_updates_waiting", "Outdated workloads by what their update waits for.", Enum.GetValues<Wait>().Select(wait =>
                ($"{{{Label("for", wait.ToString().ToLowerInvariant())}}}", (double)results.Count(result => result is { Status: Status.Outdated, Decision: Decision.Hold hold } && hold.For == wait))))
            + Series("pawl_updates_total", "Updates and rollbacks by their outcome.", Outcomes.Select(outcome => ($"{{{Label("outcome", outcome.Word())}}}", (double)updates.GetValueOrDefault(outcome))))
            + One("pawl_checks_total", "Checks of all containers of a host.", Interlocked.Read(ref checks))
            + One("pawl_check_duration_seconds", "How long the last of them took, with its updates.", took.TotalSeconds)
            + One("pawl_next_check_timestamp_seconds", "When the next is due.", boards.Min(board => board.NextCheck)?.ToUnixTimeSeconds() ?? 0)
            + One("pawl_engine_up", "1 while every engine answers.", hosts.TrueForAll(steward => steward.Board.Outage is null) ? 1 : 0)
            + ByHost("pawl_host_up", "1 while its engine answers.", steward => HostView.StateOf(steward) == HostView.Up ? 1 : 0)
            + ByHost("pawl_host_last_seen_timestamp_seconds", "When it last answered. Only while it does not.", steward => HostView.StateOf(steward) == HostView.Up ? null : steward.Board.LastSeen?.ToUnixTimeSeconds())
            + ByHost("pawl_host_check_timestamp_seconds", "When its containers were last checked.", steward => steward.Board.LastCheck?.ToUnixTimeSeconds())
            + ByHost("pawl_agent_connected", "1 while its link is up.", steward => steward.Charter.Deputy is { } agent ? agent.ConnectedAt is null ? 0 : 1 : null)
            + ByJob("pawl_job_failed", "1 if its last run failed.", job => job.LastRun?.Outcome == "failed" ? 1 : 0)
            + ByJob("pawl_job_success_timestamp_seconds", "When it last succeeded.", job => job.LastSuccess?.ToUnixTimeSeconds())
            + ByJob("pawl_job_duration_seconds", "How long its last run took.", job => (job.LastRun?.Ended - job.LastRun?.Began)?.TotalSeconds)
            + One("pawl_config_valid", "0 while an edit of pawl.yml is refused.", fleet.ConfigProblems.Count == 0 ? 1 : 0)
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
