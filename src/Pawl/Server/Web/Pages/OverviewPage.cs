using System.Collections.Immutable;
using Pawl.Checks;
using Pawl.Server.Access;
using Pawl.Server.Api;
using Pawl.Unattended;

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

    private readonly System.Collections.Immutable.ImmutableList<Steward> hosts = HostsOf(visit);
    private readonly ILookup<Standing, CheckResult> all = HostsOf(visit).SelectMany(steward => steward.Board.Results.Values).ToLookup(Words.StandingOf);
    private readonly bool namesHosts = visit.Fleet.HasNamedHosts();
    private readonly bool mayAct = visit.May(Role.Operator);

    private int Total => all.Sum(standing => standing.Count());

    private Button CheckNow => new("Check now", $"POST /api/v1/containers/watch?limit=1{(namesHosts && hosts is [var only] ? $"&watcher={Uri.EscapeDataString(only.Host)}" : "")}")
    {
        Done = Away == 0 ? "All containers are checked." : "The hosts that answer are checked.",
    };

    private int Away => hosts.Count(steward => steward.Board.Outage is not null);

    public Page Render() => new(Count(Standing.NeedsYou) is > 0 and var count ? $"({count}) Overview" : "Overview", "Overview", $"""
        <div class="heading" id="heading" data-live>
          <div><h1>{Headline()}</h1><p class="sub">{Subline()}</p></div>
          {(mayAct ? CheckNow.Html : null)}
        </div>
        <nav class="hosts" id="hosts" aria-label="Filter by host" data-live>{(namesHosts ? HostsPage.Chips(visit) : null)}</nav>
        <div id="pressing" data-live>{Pressing()}</div>
        <nav class="tiles" id="tiles" aria-label="Filter by status" data-live>{(Total == 0 ? [] : Filters.Select(Tile))}</nav>
        <form class="toolbar" role="search" data-search>
          <h2>Containers</h2>
          <input type="hidden" name="show" value="{visit.Query("show")}"><input type="hidden" name="host" value="{visit.Query("host")}">
          <label class="search">{visit.Icon("search")}<span class="unseen">Search containers</span><input type="search" name="q" value="{visit.Query("q")}" placeholder="{(namesHosts ? "Search name, image, stack or host" : "Search name, image or stack")}" autocomplete="off"></label>
        </form>
        <div id="list" data-live>{List()}</div>
        {(mayAct ? Bulk() : null)}
        """);

    private static ImmutableList<Steward> HostsOf(Visit visit) => visit.Fleet.Find(visit.Query("host")) is { } only ? [only] : visit.Fleet.Hosts;

    private static Html Bulk() => Html.Literal("""
        <div class="bulk" id="bulk" role="group" aria-label="With the selected containers" hidden><strong id="bulk-count"></strong>
          <button type="button" class="primary" data-bulk="approve">Approve</button><button type="button" data-bulk="update">Update now</button>
          <button type="button" data-bulk="snooze">Snooze</button><button type="button" data-bulk="skip">Skip</button><button type="button" class="quiet" data-bulk="">Clear</button>
        </div>
        """);

    private int Count(params Standing[] standings) => standings.Sum(standing => all[standing].Count());

    private string Headline() => hosts switch
    {
        [{ Board.Outage: not null } only] => namesHosts ? $"{only.Host} is unreachable" : "The engine is away",
        _ when Count(Standing.NeedsYou) is > 0 and var count => Words.Count(count, "update needs you", "updates need you"),
        _ when Away > 0 => Words.Count(Away, "host is unreachable", "hosts are unreachable"),
        _ when hosts.Any(steward => steward.Board is { LastCheck: null, Results.IsEmpty: true } && steward.Config.Serve.ChecksAtStart) => "The first check is under way",
        _ when Count(Standing.Failed) is > 0 and var count => Words.Count(count, "container could not be checked", "containers could not be checked"),
        _ when Count(Standing.Waiting, Standing.Available) > 0 => "Nothing needs you",
        _ when Count(Standing.Current) == 0 => "Nothing to check",
        _ => Count(Standing.Skipped) == 0 ? "Everything is up to date" : "All that Pawl checks is up to date",
    };

    private Html Subline()
    {
        // The oldest check is the one to know of. A host that is away has its own line.
        var boards = hosts.Select(steward => steward.Board).Where(board => board.Outage is null || hosts.Count == 1).ToList();
        var (last, next) = (boards.Min(board => board.LastCheck), boards.Min(board => board.NextCheck));
        var where = !namesHosts ? "" : hosts is [var only] ? $" on {only.Host}" : $" on {Words.Count(hosts.Count, "host", "hosts")}";
        return $"""
            {Words.Count(Total, "container", "containers")}{where}{(last is null ? null : Html.Of($" · checked {visit.Time(last.Value)}"))}{(next > visit.Now && next != DateTimeOffset.MaxValue ? Html.Of($" · next check {visit.Time(next.Value)}") : null)}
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
        var pressing = all[Standing.NeedsYou].Concat(all[Standing.Failed].Where(result => !IsAway(result))).ToList();
        return pressing.Count == 0 || visit.Query("q").Length + visit.Query("show").Length > 0 ? null : Html.Of($"""
            <section class="card pressing" aria-label="What needs you"><ul class="rows">{pressing.Take(MostPressing).Select(result => Html.Of($"""
                <li class="row">{Who(result, withHost: namesHosts)}<div class="state">{(result.Status == Status.Failed ? Words.Badge(result) : Parts.Versions(result))}<p class="why">{Words.Why(result)}</p></div>
                <div class="actions">{Answers(result)}</div></li>
                """))}</ul>{(pressing.Count > MostPressing ? Parts.Empty($"And {pressing.Count - MostPressing:N0} more, in the list below.") : null)}</section>
            """);
    }

    private bool IsAway(CheckResult result) => visit.Fleet.Find(result.Workload.Host)?.Board.Outage is not null;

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
                : hosts.Count == 0 ? HostsPage.None()
                : $"""<p class="card empty">{(hosts.Any(steward => steward.Board.LastCheck is null) ? "Containers appear here as soon as the engine has answered." : "No container is running. One that you start appears here by itself.")}</p>""";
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
            <section class="card stack"><header>{Box($"stack {host} {project}", "", "", $"Select all of {title}{(namesHosts ? $" on {host}" : "")}")}<h3>{(namesHosts ? project is null ? host : $"{host} · {project}" : title)}</h3><span class="meta">{visit.Icon("server")}{(namesHosts && visit.Fleet.Find(host)?.Board is { Outage: not null } board ? HostsPage.LastSeen(visit, board.LastSeen) : Html.Text(namesHosts ? "Up" : host))}</span></header>
            <ul class="rows">{results.Select(Row)}</ul></section>
            """;
    }

    private Html Row(CheckResult result)
    {
        var (workload, isAway) = (result.Workload, namesHosts && IsAway(result));
        return $"""
            <li class="row">{Box(workload.Key(), workload.Key(), result.Findings?.Chosen?.Digest.ToString(), $"Select {Notifications.Reporter.NameOf(workload)}")}{Who(result, withHost: false)}
            <div class="state">{Parts.Versions(result)}{(isAway || (result.Status == Status.Current && !result.Reason.Contains(';', StringComparison.Ordinal)) ? null : Html.Of($"""<p class="why">{Words.Why(result)}</p>"""))}</div>
            <div class="standing">{(isAway ? Parts.Badge("bad", "Host unreachable") : Words.Badge(result))}</div></li>
            """;
    }

    private Html? Box(string id, string name, string? digest, string label) => !mayAct ? null
        : Html.Of($"""<input type="checkbox" id="{Parts.Id("box " + id)}" data-pick="{name}" data-digest="{digest}" aria-label="{label}">""");

    private Html Who(CheckResult result, bool withHost) => $"""
        <div class="who">{visit.Avatar(result.Workload)}<div><a class="name" href="{visit.PageOf(result.Workload)}">{(withHost ? result.Workload.Host + "/" : "")}{Words.NameOf(result.Workload)}</a><span class="image">{Words.RepositoryOf(result.Workload)}</span></div></div>
        """;
}
