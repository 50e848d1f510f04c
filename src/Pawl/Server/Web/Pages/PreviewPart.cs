using Pawl.Checks;
using Pawl.Images;
using Pawl.Unattended;

namespace Pawl.Server.Web.Pages;

/// <summary>The plan that the update button would carry out.</summary>
internal static class PreviewPart
{
    public static async Task<Html> RenderAsync(Visit visit, Round round, CheckResult result)
    {
        var offer = result.Findings?.Chosen;
        var request = new Request(OperationKind.Update, [result.Workload.Name], visit.Caller!.Name) { To = offer is null ? result.Newest : null, Digest = offer?.Digest.ToString(), Force = new Choices(result).Forces };
        var preview = await Preview.OfAsync(round, request, visit.Aborted);
        return $"""
            {preview.Changes.Select(change => Change(visit, result.Workload.Host, change))}
            {preview.PassedOver.Select(passed => Html.Of($"""<div class="entry"><span class="what">{visit.Name(result.Workload.Host, passed.Name)}{Parts.Badge("plain", "Stays as it is")}</span>{Parts.Reason(passed.Reason)}</div>"""))}
            """;
    }

    private static Html Change(Visit visit, string host, PreviewedChange change)
    {
        IEnumerable<(string, Html)> facts =
        [
            .. change.From == change.To ? [] : new[] { ("Tag", Difference(Words.Move(change.From, null), Words.Move(change.To, null))) },
            .. Digest.TryParse(change.Digest, out var digest) ? new[] { ("Pulls", Parts.Code(digest.Abbreviation)) } : [],
            .. change.Edits.Select(edit => ($"{Path.GetFileName(edit.Path)}, line {edit.Line}", Difference(edit.Before, edit.After))),
            .. change.Settings.Select(setting => (setting.Setting, Difference(setting.Before, setting.After))),
        ];
        var what = change.Role switch { "update" => "Would be replaced", "recreate" => "Would be made anew on its own image", _ => "Would be restarted" };
        return $"""
            <div class="entry"><span class="what">{visit.Name(host, change.Name)}{Parts.Badge(change.Role == "update" ? "info" : "plain", what)}</span>{(facts.Any() ? Parts.Facts(facts) : null)}
            {change.Notes.Select(note => Html.Of($"""<p class="why">{Words.Capital(note)}</p>"""))}
            {(change.Role == "update" ? Html.Literal("""<p class="why">All that you set stays: ports, mounts, networks and variables.</p>""") : null)}</div>
            """;
    }

    private static Html Difference(string? before, string? after) => before == after ? Html.Text("changes")
        : $"""<span class="versions"><code class="old">{before ?? "not set"}</code><span aria-hidden="true">→</span><span class="unseen">to</span><code class="new">{after ?? "not set"}</code></span>""";
}
