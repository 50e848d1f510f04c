using Pawl.Reports;

namespace Pawl.Dialects;

/// <summary>Prometheus's text, for the series that other tools have.</summary>
internal static class Exposition
{
    public static string Labels(params IEnumerable<(string Name, string Value)> labels) =>
        labels.Any() ? "{" + string.Join(',', labels.Select(label => PrometheusReport.Label(label.Name, label.Value))) + "}" : "";

    public static string One(string name, string help, double? value) => PrometheusReport.Series(name, help, [("", value ?? 0)]);

    /// <param name="labels">Those of a reading. Readings that get the same are added up, and null leaves one out.</param>
    public static string Counts(string name, string help, Meter meter, Func<IReadOnlyList<string>, string?> labels) => PrometheusReport.Series(
        name, help, meter.Readings.GroupBy(reading => labels(reading.Labels)).Where(same => same.Key is not null).Select(same => (same.Key!, (double)same.Sum(reading => reading.Count))));

    /// <param name="type"><c>histogram</c>, or <c>summary</c> for no buckets.</param>
    public static string Times(string name, string help, string type, Meter meter, Func<IReadOnlyList<string>, (string, string)[]> labels) => $"# HELP {name} {help}\n# TYPE {name} {type}\n" + string.Concat(
        from reading in meter.Readings
        group reading by Labels(labels(reading.Labels)) into same
        let buckets = Meter.Buckets.Where(_ => type == "histogram").Select((limit, index) =>
            $"{name}_bucket{Labels([.. labels(same.First().Labels), ("le", double.IsFinite(limit) ? $"{limit}" : "+Inf")])} {same.Sum(reading => reading.Within[index])}\n")
        select $"{string.Concat(buckets)}{name}_sum{same.Key} {same.Sum(reading => reading.Seconds)}\n{name}_count{same.Key} {same.Sum(reading => reading.Count)}\n");
}
