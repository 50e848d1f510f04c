using Pawl.Checks;

namespace Pawl.Reports;

/// <summary>One check, ready to be written in any format.</summary>
/// <param name="onlyOutdated">Leaves out what is current or skipped. What failed stays: it may be outdated too.</param>
internal sealed class Report(IReadOnlyList<CheckResult> all, bool onlyOutdated, DateTimeOffset time)
{
    public static IReadOnlyList<(string Heading, Func<CheckResult, string?> Cell)> Columns { get; } =
    [
        ("Host", result => result.Workload.Host),
        ("Project", result => result.Workload.Project),
        ("Name", result => result.Workload.Name),
        ("Image", result => result.Workload.Image),
        ("Version", result => result.Version),
        ("Status", result => result.Status.Word()),
        ("Available", result => string.Join(", ", new[] { result.Restart == true ? "restart" : null, result.Pull == true ? "pull" : null, result.Patch, result.Minor, result.Newest }.OfType<string>().Distinct())),
        ("Reason", result => result.Reason),
    ];

    /// <summary>Counts always go by these.</summary>
    public IReadOnlyList<CheckResult> All => all;

    public IReadOnlyList<CheckResult> Rows { get; } = [.. all.Where(result => !onlyOutdated || result.Status is Status.Outdated or Status.Failed)];

    public DateTimeOffset Time => time;

    public string Summary => $"{string.Join(", ", Enum.GetValues<Status>().Select(status => $"{Count(status)} {status.Word()}"))}. Checked {time.UtcDateTime:yyyy-MM-dd HH:mm} UTC.";

    public int Count(Status status) => all.Count(result => result.Status == status);

    /// <summary>Those that tell the rows apart or say something.</summary>
    public IReadOnlyList<(string Heading, Func<CheckResult, string?> Cell)> UsedColumns() =>
        [.. Columns.Where(column => column.Heading == "Name" || Rows.Any(row => column.Cell(row) is { Length: > 0 } cell && (column.Heading, cell) is not ("Host", Workload.ThisHost)))];
}
