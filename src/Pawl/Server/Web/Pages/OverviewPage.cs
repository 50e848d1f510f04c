using Pawl.Checks;
using Pawl.Server.Access;

namespace Pawl.Server.Web.Pages;

/// <summary>What needs a person first, then every container by host and stack.</summary>
internal sealed class OverviewPage(Visit visit)
{
    private const int RowsOnAPage = 200;
    private const int MostPressing = 6;

    private static readonly (string Key, string Name, string Tone, Standing[] Standings)[] Filters =
    [
        ("approval", "Need approval", "warn", [Standing.NeedsYou]), ("failed", "Check failed", "bad", [Standing.Failed]), ("scheduled", "On their way", "info", [Standing.Waiting]),
        ("held", "Held", "plain", [Standing.Available]), ("current", "Up to date", "good", [Standing.Current]),
    ];

    private readonly ILookup<Standing, CheckResult> all = visit.Steward.Board.Results.Values.ToLookup(Words.StandingOf);
    private readonly bool mayAct = visit.May(Role.Operator);

    private int Total => all.Sum(standing => standing.Count());

    public Page Render() => new(Count(Standing.NeedsYou) is > 0 and var count ? $"({count}) Overview" : "Overview", "Overview", $"""
        <div class="heading" id="heading" data-live>
          <div><h1>{Headline()}</h1><p class="sub">{Subline()}</p></div>
          {(mayAct ? new Button("Check now", "POST /api/v1/containers/watch") { Done = "All containers are checked." }.Html : null)}
        </div>
        <div id="pressing" data-live>{Pressing()}</div>
        <nav class="tiles" id="tiles" aria-label="Filter by status" data-live>{(Total == 0 ? [] : Filters.Select(Tile))}</nav>
        <form class="toolbar" role="search" data-search>
          <h2>Containers</h2>
          <input type="hidden" name="show" value="{visit.Query("show")}">
          <label class="search">{visit.Icon("search")}<span class="unseen">Search containers</span><input type="search" name="q" value="{visit.Query("q")}" placeholder="Search name, image or stack" autocomplete="off"></label>
        </form>
        <div id="list" data-live>{List()}</div>
        {(mayAct ? Bulk() : null)}
        """);

    private static Html Bulk() => Html.Literal("""
        <div class="bulk" id="bulk" role="group" aria-label="With the selected containers" hidden><strong id="bulk-count"></strong>
          <button type="button" class="primary" data-bulk="approve">Approve</button><button type="button" data-bulk="update">Update now</button>
          <button type="button" data-bulk="snooze">Snooze</button><button type="button" data-bulk="skip">Skip</button><button type="button" class="quiet" data-bulk="">Clear</button>
        </div>
        """);

    private int Count(params Standing[] standings) => standings.Sum(standing => all[standing].Count());

    private string Headline() => visit.Steward.Board switch
    {
        { Outage: not null } => "The engine is away",
        { LastCheck: null } when Total == 0 && visit.Steward.Config.Serve.ChecksAtStart => "The first check is under way",
        _ when Count(Standing.NeedsYou) is > 0 and var count => Words.Count(count, "update needs you", "updates need you"),
        _ when Count(Standing.Failed) is > 0 and var count => Words.Count(count, "container could not be checked", "containers could not be checked"),
        _ when Count(Standing.Waiting, Standing.Available) > 0 => "Nothing needs you",
        _ when Count(Standing.Current) == 0 => "Nothing to check",
        _ => Count(Standing.Skipped) == 0 ? "Everything is up to date" : "All that Pawl checks is up to date",
    };

    private Html Subline()
    {
        var board = visit.Steward.Board;
        return $"""
            {Words.Count(Total, "container", "containers")}{(board.LastCheck is { } last ? Html.Of($" · checked {visit.Time(last)}") : null)}{(board.NextCheck > visit.Now && board.NextCheck != DateTimeOffset.MaxValue ? Html.Of($" · next check {visit.Time(board.NextCheck.Value)}") : null)}
            """;
    }

    private Html Tile((string Key, string Name, string Tone, Standing[] Standings) filter)
    {
        var (isOn, count) = (visit.Query("show") == filter.Key, Count(filter.Standings));
        return $"""<a class="tile {(count == 0 ? "plain none" : filter.Tone)}" id="tile-{filter.Key}" href="{visit.With(("show", isOn ? "" : filter.Key), ("page", ""))}" aria-current="{(isOn ? "true" : "false")}"><strong>{count}</strong> {filter.Name}</a>""";
    }

    // An outage fails them all for one reason, which the banner gives.
    private Html? Pressing()
    {
        var pressing = all[Standing.NeedsYou].Concat(visit.Steward.Board.Outage is null ? all[Standing.Failed] : []).ToList();
        return pressing.Count == 0 || visit.Query("q").Length + visit.Query("show").Length > 0 ? null : Html.Of($"""
            <section class="card pressing" aria-label="What needs you"><ul class="rows">{pressing.Take(MostPressing).Select(result => Html.Of($"""
                <li class="row">{Who(result)}<div class="state">{(result.Status == Status.Failed ? Words.Badge(result) : Parts.Versions(result))}<p class="why">{Words.Why(result)}</p></div>
                <div class="actions">{Answers(result)}</div></li>
                """))}</ul>{(pressing.Count > MostPressing ? Parts.Empty($"And {pressing.Count - MostPressing:N0} more, in the list below.") : null)}</section>
            """);
    }

    private IEnumerable<Html?> Answers(CheckResult result) => !mayAct ? [] : new Choices(result) is var choices && result.Status == Status.Failed
        ? [choices.Check.Html]
        : [choices.Approve?.Html, choices.Snooze?.Html, choices.Skip?.Html];

    private Html List()
    {
        var (words, wanted) = (visit.Query("q").Split(' ', StringSplitOptions.RemoveEmptyEntries), Filters.FirstOrDefault(filter => filter.Key == visit.Query("show")).Standings);
        var shown = all.Where(standing => wanted?.Contains(standing.Key) != false).SelectMany(standing => standing, (standing, result) => (standing.Key, Result: result))
            .Where(row => words.All(word => Haystack(row.Result.Workload).Contains(word, StringComparison.OrdinalIgnoreCase)))
            .OrderBy(row => row.Result.Workload.Host, StringComparer.Ordinal).ThenBy(row => row.Result.Workload.Project is null).ThenBy(row => row.Result.Workload.Project, StringComparer.Ordinal).ThenBy(row => row.Key)
            .Select(row => row.Result).ToList();
        if (shown.Count == 0)
        {
            return Total > 0 ? Html.Of($"""<p class="card empty">No container matches. <a href="{visit.Base}/">Show all {Total}</a></p>""")
                : $"""<p class="card empty">{(visit.Steward.Board.LastCheck is null ? "Containers appear here as soon as the engine has answered." : "No container is running. One that you start appears here by itself.")}</p>""";
        }

        var pages = (shown.Count + RowsOnAPage - 1) / RowsOnAPage;
        var page = Math.Min(visit.PageNumber(), pages);
        var stacks = shown.Skip((page - 1) * RowsOnAPage).Take(RowsOnAPage).GroupBy(result => (result.Workload.Host, result.Workload.Project));
        return $"{stacks.Select(stack => Stack(stack.Key.Host, stack.Key.Project, stack))}{visit.Pager(page, pages)}";
    }

    private static string Haystack(Workload workload) => $"{workload.Name} {Words.NameOf(workload)} {workload.Image} {workload.Project} {workload.Host}";

    private Html Stack(string host, string? project, IEnumerable<CheckResult> results)
    {
        var title = project ?? "On their own";
        return $"""
            <section class="card stack"><header>{Box($"stack {host} {project}", "", "", $"Select all of {title}")}<h3>{title}</h3><span class="meta">{visit.Icon("server")}{host}</span></header>
            <ul class="rows">{results.Select(Row)}</ul></section>
            """;
    }

    private Html Row(CheckResult result) => $"""
        <li class="row">{Box(result.Workload.Name, result.Workload.Name, result.Findings?.Chosen?.Digest.ToString(), $"Select {result.Workload.Name}")}{Who(result)}
        <div class="state">{Parts.Versions(result)}{(result.Status == Status.Current && !result.Reason.Contains(';', StringComparison.Ordinal) ? null : Html.Of($"""<p class="why">{Words.Why(result)}</p>"""))}</div>
        <div class="standing">{Words.Badge(result)}</div></li>
        """;

    private Html? Box(string id, string name, string? digest, string label) => !mayAct ? null
        : Html.Of($"""<input type="checkbox" id="{Parts.Id("box " + id)}" data-pick="{name}" data-digest="{digest}" aria-label="{label}">""");

    private Html Who(CheckResult result) => $"""
        <div class="who">{visit.Avatar(result.Workload)}<div><a class="name" href="{visit.PageOf(result.Workload.Name)}">{Words.NameOf(result.Workload)}</a><span class="image">{Words.RepositoryOf(result.Workload)}</span></div></div>
        """;
}
