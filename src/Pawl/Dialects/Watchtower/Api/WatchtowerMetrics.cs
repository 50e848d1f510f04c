using Pawl.Policies;
using Pawl.Unattended;
using static Pawl.Reports.PrometheusReport;

namespace Pawl.Dialects.Watchtower.Api;

/// <summary>The series of the original and its forks. One that counts a fault which Pawl cannot have stays at zero.</summary>
internal static class WatchtowerMetrics
{
    private const string Prefix = "watchtower_";

    public static string Render(Tally tally, Steward steward)
    {
        static string One(string name, string help, double? value) => Series(Prefix + name, help, [("", value ?? 0)]);

        var (last, board) = (tally.History is [.., var latest] ? latest : null, steward.Board.Results.Values.ToList());
        var statuses = board.ToLookup(result => Audit.StatusOf(result.Workload.Image, result.Workload.Container!.Labels));
        const string Duration = Prefix + "poll_duration_seconds";
        return One("containers_scanned", "Containers checked in the last run.", last?.Scanned)
            + One("containers_updated", "Containers updated in the last run, or found outdated and only monitored.", last?.Updated + last?.Stale)
            + One("containers_failed", "Containers whose update failed in the last run.", last?.Failed)
            + One("containers_restarted", "Containers restarted with another in the last run.", last?.Restarted)
            + One("containers_skipped", "Containers that the last run could not check, or put off.", last?.Skipped)
            + string.Concat(Audit.Statuses.Select(status => One("containers_" + status, $"Containers that are {status}.", statuses[status].Count())))
            + One("containers_in_cooldown", "Containers whose new image is too young.", board.Count(result => result.Decision is Decision.Hold { For: Wait.Age }))
            + One("last_scan_timestamp_seconds", "When the last run ended.", last?.At.ToUnixTimeSeconds())
            + One("poll_interval_seconds", "The time between two runs.", Period(steward).TotalSeconds)
            + One("scans_total", "Runs, and requests that were turned away.", tally["scans"] + tally["skipped"])
            + One("scans_skipped_total", "Requests that were turned away during a run.", tally["skipped"])
            + One("scans_skipped", "The same, under its older name.", tally["skipped"])
            + One("containers_restarted_total", "Containers restarted with another.", tally["restarted"])
            + One("rollbacks_total", "Updates that were taken back.", tally["rollbacks"])
            + One("promotion_aborts_total", "Updates whose old container was left for a recovery to remove.", Meter.UnfinishedCommits.Total())
            + One("image_fallback_total", "Checks of a container whose image had gone.", tally["imageless"])
            + One("metrics_dropped_total", "Pawl drops no counts.", 0)
            + One("stranded_init_deps", "Pawl keeps a container's depends_on.", 0)
            + One("stranded_init_deps_total", "Pawl keeps a container's depends_on.", 0)
            + One("auth_cache_hits_total", "Registry tokens that were at hand.", Meter.TokenCache.Total("hit"))
            + One("auth_cache_misses_total", "Registry tokens that had to be asked for.", Meter.TokenCache.Total("miss"))
            + One("events_triggered_scans_total", "Runs that an image built on the host has started.", tally["event scans"])
            + One("events_reconnects_total", "Times that the engine's events about images were asked for again.", tally["reconnects"])
            + Exposition.Counts(Prefix + "events_received_total", "The engine's events about images.", tally.ImageEvents, labels => Exposition.Labels(("action", labels[0])))
            + Exposition.Counts(Prefix + "registry_requests_total", "Requests to registries.", Meter.RegistryRequests, labels => Exposition.Labels(("host", labels[0]), ("operation", labels[1]), ("outcome", labels[2])))
            + Exposition.Counts(Prefix + "registry_retries_total", "Further tries of requests to registries.", Meter.RegistryRetries, labels => Exposition.Labels(("host", labels[0])))
            + Exposition.Counts(Prefix + "docker_api_errors_total", "Requests that the engine refused or did not answer.", Meter.EngineErrors, Operation)
            + Exposition.Counts(Prefix + "docker_api_retries_total", "Further tries of requests to the engine.", Meter.EngineRetries, Operation)
            + Series(Prefix + "api_requests_total", "Requests under /v1.", tally.Requests.Select(each => ($"{{{Label("endpoint", each.Key.Item1)},status=\"{each.Key.Item2}\"}}", (double)each.Value)))
            + $"# HELP {Duration} How long runs take.\n# TYPE {Duration} histogram\n"
            + string.Concat(Tally.Buckets.Select(limit => $"{Duration}_bucket{{le=\"{(double.IsFinite(limit) ? $"{limit}" : "+Inf")}\"}} {tally[$"within {limit}"]}\n"))
            + $"{Duration}_sum {tally["seconds"]}\n{Duration}_count {tally["scans"]}\n";
    }

    private static string Operation(IReadOnlyList<string> labels) => Exposition.Labels(("operation", labels[0].Split(' ', '/') switch
    {
        ["DELETE", var kind] => kind == "images" ? "image_remove" : "remove",
        [_, "containers", var verb] => verb == "json" ? "list" : verb,
        [_, "images", "create"] => "image_pull",
        [_, var kind, var verb] => $"{kind.TrimEnd('s')}_{verb}",
        var words => words[^1].TrimStart('_'),
    }));

    private static TimeSpan Period(Steward steward) => steward.Config.Serve.Checks switch
    {
        { Cron: { } cron } checks when steward.Board.NextCheck is { } next && cron.Next(next, checks.Zone) is var later => cron.Next(later, checks.Zone) - later,
        var checks => checks.Interval > TimeSpan.Zero ? checks.Interval : default,
    };
}
