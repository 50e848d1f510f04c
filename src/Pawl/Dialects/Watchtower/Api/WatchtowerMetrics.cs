using Pawl.Policies;
using Pawl.Unattended;
using static Pawl.Reports.PrometheusReport;

namespace Pawl.Dialects.Watchtower.Api;

/// <summary>The series of the original and its forks. Those that count the insides of a fork are left out: a constant zero would silence an alert.</summary>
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
            + Series(Prefix + "api_requests_total", "Requests under /v1.", tally.Requests.Select(each => ($"{{{Label("endpoint", each.Key.Item1)},status=\"{each.Key.Item2}\"}}", (double)each.Value)))
            + $"# HELP {Duration} How long runs take.\n# TYPE {Duration} histogram\n"
            + string.Concat(Tally.Buckets.Select(limit => $"{Duration}_bucket{{le=\"{(double.IsFinite(limit) ? $"{limit}" : "+Inf")}\"}} {tally[$"within {limit}"]}\n"))
            + $"{Duration}_sum {tally["seconds"]}\n{Duration}_count {tally["scans"]}\n";
    }

    private static TimeSpan Period(Steward steward) => steward.Config.Serve.Checks switch
    {
        { Cron: { } cron } checks when steward.Board.NextCheck is { } next && cron.Next(next, checks.Zone) is var later => cron.Next(later, checks.Zone) - later,
        var checks => checks.Interval > TimeSpan.Zero ? checks.Interval : default,
    };
}
