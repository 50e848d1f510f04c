using Pawl.Checks;
using Pawl.Notifications;
using Pawl.Reports;
using Pawl.Unattended;

namespace Pawl.Dialects.Drydock;

/// <summary>The series that these tools' dashboards ask for.</summary>
internal sealed class DrydockMetrics(string prefix, string watcher) : Conduct
{
    private Steward? source;

    public override Task BeginAsync(Mode mode, Steward steward)
    {
        source = steward;
        return Task.CompletedTask;
    }

    public override string Metrics()
    {
        var watched = source!.Board.Results.Values.Where(result => result.Status != Status.Skipped).ToList();
        var sent = source.Office.Notifier.Counts.SelectMany(count => new[] { (Labels(count.Target, "success"), (double)count.Sent), (Labels(count.Target, "error"), count.Failed) });
        return PrometheusReport.Series($"{prefix}_containers", "The watched containers.", watched.Select(result => (Labels(result), 1d)))
            + PrometheusReport.Series($"{prefix}_watcher_total", "How many containers are watched.", [(Joined(("type", "docker"), ("name", watcher)), watched.Count)]).Replace("_total counter", "_total gauge", StringComparison.Ordinal)
            + PrometheusReport.Series($"{prefix}_trigger_count", "Messages since the start.", sent).Replace("_trigger_count gauge", "_trigger_count counter", StringComparison.Ordinal);
    }

    private static string Joined(params IEnumerable<(string Name, string Value)> labels) => "{" + string.Join(',', labels.Select(label => PrometheusReport.Label(label.Name, label.Value))) + "}";

    private static string Labels(Target target, string status) => Joined(("type", target.Name.Split('.')[0]), ("name", target.Name.Split('.')[^1]), ("status", status));

    private string Labels(CheckResult result)
    {
        var update = Server.Api.ContainerViews.IsAvailable(result) ? Reporter.Offered(result) : null;
        var flat = DrydockVoice.Flat(DrydockVoice.Container(update?.About ?? Particulars.Of(result), update, watcher)).Select(each => (each.Key, Interpolation.Show(each.Value)));
        return Joined(result.Problems.Count == 0 ? flat : flat.Append(("error_message", result.Problems[0].Cause)));
    }
}
