using Pawl.Checks;
using Pawl.Text;

namespace Pawl.Reports;

/// <summary>For the node exporter's textfile collector.</summary>
internal static class PrometheusReport
{
    public static string Render(Report report)
    {
        // A series that stands twice makes the collector drop the whole file. Stacks in different folders can share every name.
        var rows = report.Rows.OrderBy(row => row.Status is not (Status.Outdated or Status.Failed)).DistinctBy(Identity).ToList();
        return Series("pawl_workloads", "Workloads by the status of the last check.", Enum.GetValues<Status>().Select(status => ($"{{status=\"{status.Word()}\"}}", (double)report.Count(status))))
            + Series("pawl_workload_outdated", "1 if an update is available, 0 if not. Absent where that is unknown.",
                rows.Where(row => row.Status is Status.Current or Status.Outdated).Select(row => ($"{{{Identity(row)}}}", row.Status == Status.Outdated ? 1.0 : 0)))
            + Series("pawl_workload_info", "Always 1. The labels hold the status and the versions.",
                rows.Select(row => ($"{{{Identity(row)},{Label("status", row.Status.Word())},{Label("version", row.Version)},{Label("newest", row.Newest)}}}", 1.0)))
            + Series("pawl_check_timestamp_seconds", "When the last check ended.", [("", report.Time.ToUnixTimeSeconds())]);
    }

    private static string Identity(CheckResult row) =>
        $"{Label("host", row.Workload.Host)},{Label("project", row.Workload.Project)},{Label("name", row.Workload.Name)},{Label("image", row.Workload.Image)}";

    public static string Label(string name, string? value) =>
        $"{name}=\"{Printable.Line(value ?? "", int.MaxValue).Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\"";

    /// <summary>A name that ends in <c>_total</c> is a counter.</summary>
    public static string Series(string name, string help, IEnumerable<(string Labels, double Value)> series) =>
        $"# HELP {name} {help}\n# TYPE {name} {(name.EndsWith("_total", StringComparison.Ordinal) ? "counter" : "gauge")}\n" + string.Concat(series.Select(each => $"{name}{each.Labels} {each.Value}\n"));
}
