using Pawl.Checks;
using Pawl.Notifications;
using Pawl.Reports;
using Pawl.Unattended;

namespace Pawl.Dialects.Drydock;

/// <summary>The series that these tools' dashboards ask for.</summary>
internal sealed class DrydockMetrics(string prefix, string watcher) : Conduct
{
    private Fleet? source;
    private long held;

    public override Task BeginAsync(Mode mode, Fleet fleet)
    {
        source = fleet;
        fleet.ForEachHost(steward => steward.Events.Published += news =>
            Interlocked.Add(ref held, news is Checked round && round.Results.Any(result => result.Decision is Policies.Decision.Hold { For: Policies.Wait.Window }) ? 1 : 0));
        return Task.CompletedTask;
    }

    public override string Metrics()
    {
        var watched = source!.Hosts.SelectMany(steward => steward.Board.Results.Values).Where(result => result.Status != Status.Skipped).ToList();
        var totals = source.Hosts.Select(steward => (Exposition.Labels(("type", "docker"), ("name", WatcherOf(steward.Host))), (double)steward.Board.Results.Values.Count(result => result.Status != Status.Skipped)));
        var sent = Server.Api.Components.Deliveries(source).SelectMany(count => new[] { (Labels(count.Target, "success"), (double)count.Sent), (Labels(count.Target, "error"), count.Failed) });
        return PrometheusReport.Series($"{prefix}_containers", "The watched containers.", watched.Select(result => (Labels(result), 1d)))
            + PrometheusReport.Series($"{prefix}_watcher_total", "How many containers are watched.", totals).Replace("_total counter", "_total gauge", StringComparison.Ordinal)
            + PrometheusReport.Series($"{prefix}_trigger_count", "Messages since the start.", sent).Replace("_trigger_count gauge", "_trigger_count counter", StringComparison.Ordinal)
            + Exposition.Times($"{prefix}_registry_response", "How long registries take.", "summary", Meter.RegistryRequests, labels => Server.Api.Components.RegistryId(labels[0]).Split('.', 2) is var id ? [("type", id[0]), ("name", id[^1])] : [])
            + (prefix == "dd" ? OfDrydock() : "");
    }

    /// <summary>Drydock's word for a line of the history.</summary>
    private static string Action(IReadOnlyList<string> entry) => (entry[0], entry[1]) switch
    {
        ("update", "updated") => "update-applied",
        ("update", "failed") => "update-failed",
        ("update", "rolled-back") => "auto-rollback",
        ("start" or "stop" or "restart", _) => "container-" + entry[0],
        ("login", _) => "auth-login",
        _ => entry[0],
    };

    private string OfDrydock() =>
        Exposition.Counts("dd_audit_entries_total", "Lines of the history.", Meter.History, entry => Exposition.Labels(("action", Action(entry))))
        + Exposition.Counts("dd_container_actions_total", "Starts, stops, restarts and updates.", Meter.History, entry => entry[0] is "start" or "stop" or "restart" or "update" ? Exposition.Labels(("action", "container-" + entry[0])) : null)
        + Exposition.Counts("dd_webhook_total", "Calls of the webhooks.", Meter.History, entry => entry[0].Split('-', 2) is ["webhook", var kind] ? Exposition.Labels(("action", kind switch { "watch" => "watch-all", "update" => "update-container", _ => kind })) : null)
        + Exposition.Counts("dd_trigger_rollback_total", "Rollbacks.", Meter.History, entry => entry[0] == "rollback" || entry[1] == "rolled-back"
            ? Exposition.Labels(("type", "docker"), ("name", watcher), ("outcome", entry[1] == "rolled-back" ? "success" : "error"), ("reason", entry[0] == "update" ? "update_failed" : "rollback")) : null)
        + PrometheusReport.Series("dd_watcher_maintenance_skip_total", "Checks at which an update waited for its window.", [(Exposition.Labels(("type", "docker"), ("name", watcher)), held)])
        + Exposition.Counts("drydock_auth_login_total", "Passwords that were checked.", Meter.Passwords, labels => Exposition.Labels(("outcome", labels[0]), ("provider", "basic")))
        + Exposition.Times("drydock_auth_login_duration_seconds", "How long that took.", "histogram", Meter.Passwords, labels => [("outcome", labels[0]), ("provider", "basic")])
        + Exposition.One("drydock_digest_cache_hits_total", "Manifests that were at hand.", Meter.ContentCache.Total("hit"))
        + Exposition.One("drydock_digest_cache_misses_total", "Manifests that had to be fetched.", Meter.ContentCache.Total("miss"));

    private static string Labels(Target target, string status) => Exposition.Labels(("type", target.Name.Split('.')[0]), ("name", target.Name.Split('.')[^1]), ("status", status));

    private string WatcherOf(string host) => host == Workload.ThisHost ? watcher : host;

    private string Labels(CheckResult result)
    {
        var update = Server.Api.ContainerViews.IsAvailable(result) ? Reporter.Offered(result) : null;
        var flat = DrydockVoice.Flat(DrydockVoice.Container(update?.About ?? Particulars.Of(result), update, WatcherOf(result.Workload.Host)))
            .Where(each => !each.Key.StartsWith("labels_", StringComparison.Ordinal)).Select(each => (each.Key, Interpolation.Show(each.Value)));
        return Exposition.Labels(result.Problems.Count == 0 ? flat : flat.Append(("error_message", result.Problems[0].Cause)));
    }
}
