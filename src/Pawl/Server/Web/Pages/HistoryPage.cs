using Pawl.Server.Access;
using Pawl.Server.Api;
using Pawl.Store;

namespace Pawl.Server.Web.Pages;

internal static class HistoryPage
{
    private const int RowsOnAPage = 50;
    private const int MostCharted = 100_000;
    private const int MostSuggested = 1000;

    private static readonly (string Key, string Name, string[]? Kinds)[] Filters =
    [
        ("", "All about containers", [.. "update rollback recover watch hook approve deny skip snooze start stop restart reveal scan".Split(' ').Select(action => action + ":*")]),
        ("updates", "Updates", ["update:*", "rollback:*", "recover:*"]),
        ("trouble", "Rollbacks and failures", ["*:rolled-back:*", "*:failed:*", "watch:*"]), ("answers", "Answers", ["approve:*", "deny:*", "skip:*", "snooze:*"]),
        ("jobs", "Jobs", [JobRuns.Action + ":*"]),
        ("all", "Everything, with logins", null),
    ];

    public static Page Render(Visit visit)
    {
        var (state, page, since) = (visit.Fleet.State, visit.PageNumber(), visit.Now.AddDays(-Chart.Days));
        var filters = Filters.Where(filter => filter.Kinds is not null || visit.May(Role.Admin)).ToList();
        var (name, (key, _, kinds)) = (visit.Query("q") is { Length: > 0 } typed ? typed : null, filters.FirstOrDefault(filter => filter.Key == visit.Query("show"), filters[0]));
        var ((named, container), chosen) = (visit.Fleet.Split(name ?? ""), visit.Fleet.Find(visit.Query("host")));
        var (rows, total) = state.History.Page(new HistoryQuery((page - 1) * RowsOnAPage, RowsOnAPage) { Host = (named ?? chosen)?.Host, Name = name is null ? null : container, Kinds = kinds });
        var known = (chosen is null ? visit.Fleet.Hosts : [chosen]).SelectMany(steward => steward.Board.Results.Keys).Distinct().Take(MostSuggested);
        var backlogs = chosen?.Office.State.Backlogs.Since(since.ToUnixTimeMilliseconds()) ?? state.Backlogs.DailyOfAll(since.ToUnixTimeMilliseconds(), visit.Local(visit.Now).Offset);
        var swaps = state.History.Page(new HistoryQuery(0, MostCharted) { Host = chosen?.Host, From = since, Kinds = Filters[1].Kinds }).Rows.Select(entry => (entry.At, entry.Outcome));
        var list = rows.Count > 0 ? visit.Timeline(rows, namesEach: true)
            : Parts.Empty(name is null && key.Length == 0 && page == 1 ? "Each update, rollback and answer will be listed here, with who asked for it." : "Nothing matches. A container's name has to be given whole.");
        return new Page("History", "History", $"""
            <div class="heading"><div><h1>History</h1><p class="sub">What Pawl has done, and who asked for it.</p></div></div>
            {Parts.Card("chart", $"The last {Chart.Days} days", Chart.Render(visit, [.. swaps], backlogs))}
            <form class="toolbar" role="search" data-search>
              <h2>Entries</h2>
              <label><span class="unseen">Kind</span><select name="show">{filters.Select(filter =>
                  Html.Of($"""<option value="{filter.Key}"{(filter.Key == key ? Html.Literal(" selected") : null)}>{filter.Name}</option>"""))}</select></label>
              {(visit.Fleet.HasNamedHosts() ? Hosts(visit, chosen?.Host) : null)}
              <label class="search">{visit.Icon("search")}<span class="unseen">Container</span><input type="search" name="q" value="{name}" placeholder="Container name" list="names" autocomplete="off"></label>
              <datalist id="names">{known.Select(each => Html.Of($"""<option value="{each}"></option>"""))}</datalist>
            </form>
            <div id="list" data-live><div class="card">{list}</div>{visit.Pager(page, (total + RowsOnAPage - 1) / RowsOnAPage)}</div>
            """);
    }

    private static Html Hosts(Visit visit, string? chosen) => $"""
        <label><span class="unseen">Host</span><select name="host"><option value="">All hosts</option>{visit.Fleet.Hosts.Select(steward =>
            Html.Of($"""<option value="{steward.Host}"{(steward.Host == chosen ? Html.Literal(" selected") : null)}>{steward.Host}</option>"""))}</select></label>
        """;
}
