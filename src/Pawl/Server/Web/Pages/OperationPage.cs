using System.Globalization;
using Pawl.Server.Api;
using Pawl.Unattended;

namespace Pawl.Server.Web.Pages;

/// <summary>An update, a rollback or a check, step by step as it happens.</summary>
internal static class OperationPage
{
    public static Page Render(Visit visit)
    {
        if (visit.Fleet.FindOperation(visit.Route("operation")) is not var (steward, operation))
        {
            return Site.Missing(visit, "This operation is no longer known", "Pawl keeps the steps of recent operations until it restarts. The history has every outcome.");
        }

        var names = operation.Steps.Where(step => step.Doing != Operations.Pulls).Select(step => step.Name).Concat(operation.Results.Select(result => result.Name)).Distinct();
        var pulls = operation.Steps.Where(step => step.Doing == Operations.Pulls).ToList();
        return new Page(visit.Title(steward.Host, operation), "History", $"""
            <div id="operation" data-live>
            <div class="heading"><div><h1>{visit.Title(steward.Host, operation)}</h1><p class="sub">{(operation.Request.Actor == Charter.Scheduler ? "Begun by the server" : $"Asked for by {operation.Request.Actor}")} {visit.Time(operation.Created)}</p></div>{Badge(operation)}</div>
            {operation.Problems.Select(problem => Html.Of($"""<p class="banner bad">{visit.Icon("alert")}<span>{problem.ToString()}</span></p>"""))}
            {(pulls.Count == 0 ? null : Parts.Card("pulls", "Download", Steps(visit, pulls.Select(step => step with { Doing = $"pulling {step.Name}" }), isGoing: !names.Any() && operation.EndedAt is null), isLive: false))}
            {names.Select(name => Container(visit, steward.Host, operation, name))}
            {(operation is { Steps: [], Results: [], Problems: [] } ? Html.Of($"""<p class="card empty">{Meanwhile(operation)}</p>""") : null)}
            </div>
            <p id="outcome" class="unseen" role="status" data-live>{(operation.EndedAt is null ? "" : $"{visit.Title(steward.Host, operation)} has ended.")}</p>
            """);
    }

    private static Html Meanwhile(Operation operation) => operation.Status switch
    {
        OperationStatus.Queued => Html.Literal("""<span class="spinner"></span> It begins when the work before it has ended. You can close this page."""),
        OperationStatus.Running => Html.Literal("""<span class="spinner"></span> Getting ready. You can close this page."""),
        _ => Html.Text("There was nothing to change."),
    };

    private static Html Badge(Operation operation) => operation.Status switch
    {
        OperationStatus.Queued => Parts.Badge("plain", "Queued"),
        OperationStatus.Running => Parts.Badge("info", "In progress"),
        OperationStatus.Succeeded => Parts.Badge("good", "Done"),
        _ => Parts.Badge("bad", "Did not succeed"),
    };

    private static Html Container(Visit visit, string host, Operation operation, string name)
    {
        var result = operation.Results.LastOrDefault(each => each.Name == name);
        var ending = result is null ? null : Html.Of($"""
            <div class="ending {Words.ToneOf(result.Word)}"><div class="line"><span class="what">{Parts.Badge(Words.ToneOf(result.Word), Words.Capital(result.Word.Replace('-', ' ')))}<code>{Words.Move(result.From, result.To)}</code></span></div>{Parts.Reason(result.Reason)}</div>
            """);
        var steps = Steps(visit, operation.Steps.Where(step => step.Name == name), isGoing: result is null && operation.EndedAt is null);
        return Parts.Card(Parts.Id(name), name, $"{steps}{ending}", $"""<a href="{visit.PageOf(host, name)}">Open<span class="unseen"> {name}</span></a>""", isLive: false);
    }

    private static Html? Steps(Visit visit, IEnumerable<OperationStep> source, bool isGoing) => source.ToList() is not [_, ..] steps ? null : Html.Of($"""
        <ol class="steps">{steps.Select((step, index) => Html.Of($"""
            <li>{(isGoing && index == steps.Count - 1 ? Html.Literal("""<span class="spinner"></span>""") : visit.Icon("check"))}<span>{Words.Capital(step.Doing)}</span>
            <span class="meta">{visit.Local(step.At).ToString("HH:mm:ss", CultureInfo.InvariantCulture)}</span></li>
            """))}</ol>
        """);
}
