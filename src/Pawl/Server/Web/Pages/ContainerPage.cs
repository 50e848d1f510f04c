using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Policies;
using Pawl.Server.Access;
using Pawl.Server.Api;
using Pawl.Store;
using Pawl.Unattended;

namespace Pawl.Server.Web.Pages;

/// <summary>One container: what is to happen and why, then what it is and what has happened.</summary>
internal sealed class ContainerPage(Visit visit, Steward steward, CheckResult result, Explanation explanation)
{
    private const int MostEntries = 10;

    private readonly string name = result.Workload.Name;
    private readonly State state = steward.Office.State;
    private readonly Choices choices = new(result);
    private readonly bool mayAct = visit.May(Role.Operator);

    /// <summary>Changes when what the looked-up parts show may have.</summary>
    private string Stamp => Parts.Id($"{result.Workload.Container!.Id} {result.Offer?.Digest} {result.Newest} {result.Status} {(result.Decision as Decision.Hold)?.For}");

    public static async Task<Page> RenderAsync(Visit visit)
    {
        if (visit.Container() is not var (steward, result))
        {
            return Site.Missing(visit, $"No container named {Text.Printable.Line(visit.Route("name"), 80)} runs here", "It may have been stopped, renamed or removed.");
        }

        var policies = new PolicyResolver(steward.Charter.Flags, steward.Config.Rules);
        return new ContainerPage(visit, steward, result, await Explanation.OfAsync(result, policies, steward.Office.State, null, Explanation.UsualTags, visit.Aborted)).Render();
    }

    private static Html Setting(IEnumerable<ExplainedSetting> settings) =>
        Parts.Facts(settings.Select(each => (each.Key, Html.Of($"""{Parts.Code(Text.Secrets.Mask(each.Value, []))}{(each.Origin is null ? null : Html.Of($"""<span class="meta">{each.Origin}</span>"""))}"""))));

    private Page Render() => new(Words.NameOf(result.Workload), "Overview", $"""
        <div class="heading" id="heading" data-live>
          <div class="who">{visit.Avatar(result.Workload)}<div><h1>{Words.NameOf(result.Workload)}</h1><p class="sub">{Subline()}</p></div></div>
          <div class="actions">{(mayAct ? Controls() : [])}</div>
        </div>
        <div class="columns"><div>
          {Parts.Card("decision", "Update", Verdict(), Words.Badge(result))}
          {Parts.Card("preview", "What would change", Parts.Later("preview-part", $"{visit.PageOf(result.Workload)}/preview?for={Stamp}"), isLive: false)}
          {Parts.Card("notes", "Release notes", Parts.Later("notes-part", $"{visit.PageOf(result.Workload)}/notes?for={Stamp}"), isLive: false)}
          {Parts.Card("findings", "Findings", new FindingsPart(visit, result).Render())}
          {Parts.Card("timeline", "Timeline", Timeline(), $"""<a href="{visit.Base}/history?q={Uri.EscapeDataString(visit.Fleet.HasNamedHosts() ? $"{steward.Host}/{name}" : name)}">All of its history</a>""")}
          {(mayAct ? Parts.Card("logs", "Live log", Html.Literal("""<pre class="output" id="log" tabindex="0"></pre>"""), isLive: false) : null)}
        </div><div>
          {Parts.Card("details", "Container", DetailsPart.Render(visit, result.Workload), isLive: false)}
          {Parts.Card("points", "Restore points", RestorePoints())}
          {Parts.Card("rules", "Its rules", Rules())}
        </div></div>
        """);

    private Html Subline()
    {
        var (workload, container) = (result.Workload, result.Workload.Container!);
        var logs = mayAct ? Html.Of($"""<span data-logs="{visit.Base}{Choices.PathOf(Finder.KeyOf(steward.Host, container.Id), "logs/stream")}?run={Parts.Id($"{container.StartedAt:O}")}"></span>""") : null;
        var host = visit.Fleet.HasNamedHosts() ? Html.Of($"""<a href="{visit.Base}/?host={Uri.EscapeDataString(steward.Host)}">{steward.Host}</a> · """) : null;
        return $"{host}{(Words.NameOf(workload) == name ? "" : name + " · ")}{workload.Image} · {container.State}{(container.Health.Length > 0 ? ", " + container.Health : "")}{logs}";
    }

    private IEnumerable<Html> Controls() =>
    [
        choices.Check.Html,
        .. result.Workload.Container!.Service is not null ? [] : result.Workload.Container.IsRunning ? new[]
        {
            (choices.Call("Restart", "restart") with { Question = $"{name} is stopped and started again.", Done = $"{name} is restarted." }).Html,
            (choices.Call("Stop", "stop") with { Question = $"{name} stays down until someone starts it.", Done = $"{name} is stopped." }).Html,
        }
        : [(choices.Call("Start", "start") with { Done = $"{name} is started." }).Html],
    ];

    private Html Verdict()
    {
        var undo = explanation.Answers.Where(answer => answer.Kind is Answer.Approve or Answer.Deny or Answer.Skip || answer.Until > visit.Now.ToUnixTimeMilliseconds()).Select(answer => answer.Kind).Distinct()
            .Select(kind => choices.Call($"Undo {kind}", kind, "DELETE") with { Done = "It is taken back." });
        var buttons = mayAct ? new[] { choices.Approve, choices.Update, choices.Snooze, choices.Skip }.OfType<Button>().Concat(undo).ToList() : [];
        return $"""
            <div class="pad decision">{Parts.Versions(result)}<p>{Words.Why(result)}</p><p class="why">Next: {char.ToLowerInvariant(explanation.Next[0]) + explanation.Next[1..]}</p>
            {(buttons.Count == 0 ? null : Html.Of($"""<div class="actions">{buttons.Select(button => button.Html)}</div>"""))}</div>
            {(explanation.PassedOver.Count == 0 ? null : Html.Of($"""
                <details class="more" id="passed-over"><summary>{Words.Count(explanation.PassedOver.Count + explanation.MorePassedOver, "tag was", "tags were")} passed over</summary>
                {Parts.Facts(explanation.PassedOver.Select(each => (each.Tag, Html.Text(each.Why))))}</details>
                """))}
            """;
    }

    private Html Timeline() => state.History.Page(new HistoryQuery(0, MostEntries) { Host = steward.Host, Name = name }).Rows is [_, ..] entries
        ? visit.Timeline(entries, namesEach: false)
        : Parts.Empty("Pawl has not changed it yet.");

    private Html RestorePoints() => state.RestorePoints.Of(name) is [_, ..] points ? Html.Of($"{points.Select((point, index) => RestorePoint(point, isNewest: index == 0))}") : Parts.Empty("Each update leaves one to go back to.");

    private Html RestorePoint(RestorePoint point, bool isNewest)
    {
        var version = Words.Move(point.Image, null);
        var back = choices.Call("Roll back", "rollback") with { Confirms = "container-rollback", Question = $"{name} goes back to the {version} that it ran before. Its data stays as it is now." };
        var withData = back with { Text = "Roll back with data", Body = new JsonObject { ["withData"] = true }, Question = $"{name} goes back to {version}, and its data to the snapshot. What it has written since is kept only as a copy." };
        return $"""
            <div class="entry"><div class="line"><span class="what">{Parts.Code(version)}<span class="meta">{Images.Digest.Parse(point.ImageId).Abbreviation}</span>{(point.Snapshot is null ? null : Parts.Badge("info", "With data"))}</span>
            <span class="meta">{visit.Time(point.At)}</span></div>{(mayAct && isNewest ? Html.Of($"""<div class="actions">{back.Html}{(point.Snapshot is null ? null : withData.Html)}</div>""") : null)}</div>
            """;
    }

    private Html Rules()
    {
        var isChosen = explanation.Settings.ToLookup(each => each.Origin is not null || each.Key is "policy" or "strategy" or "approve");
        return $"""{Setting(isChosen[true])}<details class="more" id="defaults"><summary>{isChosen[false].Count()} more at their defaults</summary>{Setting(isChosen[false])}</details>""";
    }
}
