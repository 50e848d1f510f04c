using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Checks;
using Pawl.Text;

namespace Pawl.Reports;

/// <summary>A check as Zabbix's low-level discovery, and the answers that its agent gets from the saved one. The agent waits only seconds.</summary>
/// <param name="saved">Null where there is none.</param>
internal sealed partial class ZabbixReport(JsonNode? saved, DateTimeOffset now, TimeSpan maxAge)
{
    public const string Unknown = "unknown";

    private const string NameMacro = "{#CONTAINER}";

    private IEnumerable<JsonObject> Rows => saved.Objects("data");

    private bool IsFresh => saved.Time("time") is { } time && (now - time).Duration() <= maxAge;

    public static string Render(Report report) => new JsonObject
    {
        ["time"] = $"{report.Time.UtcDateTime:s}Z",
        ["data"] = new JsonArray(
        [
            .. report.Rows.Where(row => row.Status != Status.Skipped).OrderBy(row => row.Status == Status.Current).DistinctBy(NameOf).Select(row =>
                new JsonObject { [NameMacro] = NameOf(row), ["{#IMAGE}"] = Printable.Line(row.Workload.Image), ["status"] = row.Status.Word() }),
        ]),
    }.ToJsonString() + "\n";

    /// <summary>Also from a stale check, or Zabbix would delete the items that are to say "unknown".</summary>
    public string Discovery() => new JsonObject
    {
        ["data"] = new JsonArray([.. Rows.Select(row => new JsonObject { [NameMacro] = row.String(NameMacro), ["{#IMAGE}"] = row.String("{#IMAGE}") })]),
    }.ToJsonString();

    public string StatusOf(string name) => (IsFresh ? Rows.FirstOrDefault(row => row.String(NameMacro) == name).String("status") : "") switch
    {
        "current" => "0",
        "outdated" => "1",
        _ => Unknown,
    };

    /// <summary>Zero says that all is current, so it is not said while a check has failed.</summary>
    public string Count() => Rows.Count(row => row.String("status") == "outdated") is var count && IsFresh && (count > 0 || Rows.All(row => row.String("status") == "current")) ? $"{count}" : Unknown;

    // The name comes back as a parameter of the agent's shell command.
    private static string NameOf(CheckResult row) => Unsafe().Replace(string.Join('/', new[]
    {
        row.Workload.Host == Workload.ThisHost ? null : row.Workload.Host, row.Workload.Running is null ? row.Workload.Project : null, row.Workload.Name,
    }.OfType<string>()), "_");

    [GeneratedRegex("[^A-Za-z0-9_./:-]|^-")]
    private static partial Regex Unsafe();
}
