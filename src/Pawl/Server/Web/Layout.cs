using Microsoft.AspNetCore.Http;
using Pawl.Server.Access;
using Pawl.Server.Api;
using Pawl.Unattended;

namespace Pawl.Server.Web;

/// <param name="Section">The entry of the menu that it belongs to. Null for a page that has no menu.</param>
internal sealed record Page(string Title, string? Section, Html Body, int Status = StatusCodes.Status200OK);

/// <summary>What stands around every page. The script fetches a page anew when something happens, and swaps the parts that are marked <c>data-live</c>.</summary>
internal static class Layout
{
    private const int MostBanners = 3;

    private static readonly (string Name, string Path, string Icon)[] Menu = [("Overview", "/", "boxes"), ("Hosts", "/hosts", "server"), ("Care", "/care", "database"), ("History", "/history", "clock"), ("Settings", "/settings", "sliders")];

    public static Html Around(Visit visit, Page page) => $"""
        <!doctype html>
        <html lang="en" data-base="{visit.Base}">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>{page.Title} · Pawl</title>
        <link rel="icon" href="{visit.Asset("logo.svg")}">
        <link rel="stylesheet" href="{visit.Asset("pawl.css")}">
        <script src="{visit.Asset("pawl.js")}"></script>
        </head>
        {(page.Section is null ? Html.Of($"""<body class="bare"><main id="main">{page.Body}</main></body>""") : Shell(visit, page))}
        </html>
        """;

    private static Html Shell(Visit visit, Page page) => $"""
        <body data-follows>
        <a class="skip" href="#main">Skip to the content</a>
        <header class="top"><div class="wrap">
          <a class="brand" href="{visit.Base}/"><img src="{visit.Asset("logo.svg")}" alt="" width="28" height="28">Pawl</a>
          <nav aria-label="Main">{Menu.Where(entry => entry.Name != "Hosts" || visit.Fleet.HasNamedHosts()).Select(entry => Html.Of($"""<a href="{visit.Base}{entry.Path}" aria-current="{(entry.Name == page.Section ? "page" : "false")}">{visit.Icon(entry.Icon)}{entry.Name}</a>"""))}</nav>
          <span class="who">{visit.Caller?.Name}</span>
          <button class="quiet" type="button" data-theme-switch aria-label="Switch between light and dark">{visit.Icon("contrast")}</button>
          {(visit.Caller?.Name == Credentials.Anonymous ? Html.Of($"""<a class="button" href="{visit.Base}/login">Log in</a>""")
              : $"""<button class="quiet" type="button" data-call="POST /auth/logout" data-then="/login" aria-label="Log out">{visit.Icon("exit")}</button>""")}
        </div></header>
        <main id="main" class="wrap" tabindex="-1">
          <noscript><p class="banner warn">Without JavaScript you can read, but the buttons do nothing.</p></noscript>
          <p class="banner bad" id="offline" role="alert" hidden>{visit.Icon("alert")}<span>Pawl does not answer, so what you see may be out of date. This page keeps trying.</span></p>
          <div id="banners" data-live>{Banners(visit)}</div>
          {page.Body}
        </main>
        <dialog id="ask" aria-labelledby="ask-title"><form method="dialog">
          <h2 id="ask-title">Are you sure?</h2><p id="ask-text"></p>
          <div class="actions end"><button value="">Cancel</button><button class="primary" value="yes" id="ask-yes">Yes</button></div>
        </form></dialog>
        <div id="toast" role="status" aria-live="polite"></div>
        </body>
        """;

    private static IEnumerable<Html> Banners(Visit visit)
    {
        var (fleet, away) = (visit.Fleet, visit.Fleet.Hosts.FindAll(steward => steward.Board.Outage is not null));
        if (away is [{ Board.Outage: { } outage } only] && visit.Context.Request.Path != "/hosts")
        {
            var lead = fleet.HasNamedHosts() ? Html.Of($"{only.Host} is unreachable, {Pages.HostsPage.LastSeen(visit, only.Board.LastSeen)}.") : Html.Text("The engine does not answer, so nothing is checked.");
            yield return $"""<p class="banner bad">{visit.Icon("alert")}<span><strong>{lead}</strong> {outage.ToString()}</span></p>""";
        }
        else if (away.Count > 1 && visit.Context.Request.Path != "/hosts")
        {
            yield return $"""<p class="banner bad">{visit.Icon("alert")}<span><strong>{away.Count} hosts are unreachable, so nothing is checked there.</strong> <a href="{visit.Base}/hosts">See which, and why</a></span></p>""";
        }

        if (fleet.ConfigProblems is [var first, ..] problems)
        {
            var more = problems.Count > 1 ? $" 'pawl config check' lists all {problems.Count} faults." : "";
            yield return $"""<p class="banner warn">{visit.Icon("alert")}<span><strong>The edit of pawl.yml is refused, and the old rules stay in force.</strong> {first.ToString()}{more}</span></p>""";
        }

        var busy = fleet.Hosts.Select(steward => (steward.Host, steward.Operations.Running)).Where(each => each.Running is not null && visit.Route("operation") != each.Running.Id)
            .OrderBy(each => each.Running!.Request.Kind == OperationKind.Check).ToList();
        foreach (var (index, (host, running)) in busy.Take(MostBanners).Index())
        {
            var more = index == MostBanners - 1 && busy.Count > MostBanners ? $" Work is under way on {Words.Count(busy.Count - MostBanners, "more host", "more hosts")}." : "";
            yield return $"""<p class="banner busy"><span class="spinner"></span><span>{visit.Title(host, running!)}.{more} <a href="{visit.Base}/operations/{running!.Id}">Follow it</a></span></p>""";
        }
    }
}
