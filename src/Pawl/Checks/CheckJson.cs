using System.Text.Json.Nodes;
using Pawl.Policies;

namespace Pawl.Checks;

/// <summary>A check as <c>--json</c> prints it. Every other format starts from the same fields.</summary>
internal static class CheckJson
{
    /// <param name="listed">Those of <paramref name="results"/> that get a row.</param>
    public static JsonObject Of(IReadOnlyList<CheckResult> listed, IReadOnlyList<CheckResult> results) => new()
    {
        ["workloads"] = new JsonArray([.. listed.Select(Of)]),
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
        ["new_version"] = result.NewVersion,
        ["pin"] = result.Pin,
        ["waits_for"] = result is { Status: Status.Outdated, Decision: Decision.Hold hold } ? hold.For.ToString().ToLowerInvariant() : null,
        ["waits_until"] = (result.Decision as Decision.Hold)?.Until is { } until ? $"{until.UtcDateTime:s}Z" : null,
        ["file"] = result.Workload.File?.Image.Position.File.Path,
        ["line"] = result.Workload.File?.Image.Position.Line,
        ["notes"] = result.Notes is { } found ? Of(found) : null,
    };

    public static string Word(this Status status) => status.ToString().ToLowerInvariant();

    private static JsonObject Of(FoundNotes found) => new()
    {
        ["from"] = found.From,
        ["to"] = found.To,
        ["link"] = found.Notes.Link?.AbsoluteUri,
        ["remark"] = found.Notes.Remark,
        ["breaking"] = found.Notes.HasBreakingChanges,
        ["releases"] = new JsonArray([.. found.Notes.Releases.Select(release => new JsonObject
        {
            ["tag"] = release.Tag,
            ["title"] = release.Title,
            ["published"] = release.Published is { } time ? $"{time.UtcDateTime:s}Z" : null,
            ["link"] = release.Link.AbsoluteUri,
            ["breaking"] = release.Breaking is not null,
            ["body"] = release.Body,
        })]),
    };

    private static KeyValuePair<string, JsonNode?> Count(string name, int count) => new(name, count);
}
