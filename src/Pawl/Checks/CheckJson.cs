using System.Text.Json.Nodes;

namespace Pawl.Checks;

/// <summary>A check as <c>--json</c> prints it. Every other format starts from the same fields.</summary>
internal static class CheckJson
{
    public static JsonObject Of(IReadOnlyList<CheckResult> results) => new()
    {
        ["workloads"] = new JsonArray([.. results.Select(Of)]),
        ["summary"] = new JsonObject(Enum.GetValues<Status>().Select(status => Count(Word(status), results.Count(result => result.Status == status))).Prepend(Count("total", results.Count))),
    };

    public static JsonObject Of(CheckResult result) => new()
    {
        ["name"] = result.Workload.Name,
        ["host"] = result.Workload.Host,
        ["project"] = result.Workload.Project,
        ["service"] = result.Workload.Service,
        ["image"] = result.Workload.Image.Length == 0 ? null : result.Workload.Image,
        ["version"] = result.Version,
        ["status"] = Word(result.Status),
        ["restart"] = result.Restart,
        ["pull"] = result.Pull,
        ["patch"] = result.Patch,
        ["minor"] = result.Minor,
        ["newest"] = result.Newest,
        ["reason"] = result.Reason,
    };

    public static string Word(this Status status) => status.ToString().ToLowerInvariant();

    private static KeyValuePair<string, JsonNode?> Count(string name, int count) => new(name, count);
}
