using Pawl.Server.Access;
using Pawl.Server.Api;

namespace Pawl.Server.Web.Pages;

/// <summary>Every host, those that are away first.</summary>
internal static class HostsPage
{
    private const int MostChips = 12;

    public static Page Render(Visit visit)
    {
        var hosts = Sorted(visit);
        var away = hosts.Count(host => host.State == HostView.Unreachable);
        return new Page("Hosts", "Hosts", $"""
            <div class="heading" id="heading" data-live><div><h1>Hosts</h1><p class="sub">{Words.Count(hosts.Count, "host", "hosts")}{(away == 0 ? "" : $" · {away:N0} unreachable")}</p></div></div>
            <div id="list" data-live>{(hosts.Count == 0 ? None() : Html.Of($"""<section class="card stack" aria-label="All hosts"><ul class="rows">{hosts.Select(host => Row(visit, host))}</ul></section>"""))}</div>
            """);
    }

    public static Html None() => Html.Literal("""<p class="card empty">There is no host yet. List one under <code>hosts</code> in pawl.yml, or run <code>pawl agent invite NAME</code>.</p>""");

    /// <summary>For the overview, where each narrows the list to its host.</summary>
    public static Html Chips(Visit visit)
    {
        var (hosts, chosen) = (Sorted(visit), visit.Query("host"));
        bool IsOn(HostView host) => host.Name.Equals(chosen, StringComparison.OrdinalIgnoreCase);
        var shown = hosts.Take(MostChips).Union(hosts.Where(IsOn)).ToList();
        return $"""
            {shown.Select(host => Html.Of($"""
                <a class="tile host {ToneOf(host)}" id="{Parts.Id("host " + host.Name)}" href="{visit.With(("host", IsOn(host) ? "" : host.Name), ("page", ""))}" aria-current="{(IsOn(host) ? "true" : "false")}">
                <span class="name">{host.Name}</span><span>{(host.State == HostView.Up ? Html.Text(Summary(host)) : Absence(visit, host))}</span></a>
                """))}
            {(hosts.Count > shown.Count ? Html.Of($"""<a class="tile more plain" href="{visit.Base}/hosts">And {Words.Count(hosts.Count - shown.Count, "more host", "more hosts")}</a>""") : null)}
            """;
    }

    public static Html LastSeen(Visit visit, DateTimeOffset? time) => time is { } seen ? Html.Of($"last seen {visit.Time(seen)}") : Html.Text("never seen");

    private static List<HostView> Sorted(Visit visit) =>
        [.. visit.Fleet.Hosts.Select(steward => HostView.Of(steward, visit.Now)).OrderBy(host => host.State == HostView.Up).ThenBy(host => host.Containers.AwaitingApproval + host.Containers.Failed == 0)];

    private static string ToneOf(HostView host) => host switch
    {
        { State: HostView.Unreachable } or { Containers.Failed: > 0 } => "bad",
        { State: HostView.Connecting } or { LastCheck: null } => "plain",
        { Containers.AwaitingApproval: > 0 } => "warn",
        _ => "good",
    };

    private static Html Absence(Visit visit, HostView host) => host.State == HostView.Connecting ? Html.Text("Connecting") : $"Unreachable, {LastSeen(visit, host.LastSeen)}";

    private static string Summary(HostView host) => host is { LastCheck: null, Containers.Total: 0 } ? "Not checked yet" : Words.Count(host.Containers.Total, "container", "containers") + host.Containers switch
    {
        { Failed: > 0 and var failed } => $", {failed:N0} not checked",
        { UpdatesAvailable: > 0 and var updates } => $", {Words.Count(updates, "update", "updates")}",
        _ => "",
    };

    private static Html Row(Visit visit, HostView host)
    {
        var facts = new[] { host.Engine, host.Platform, host.AgentVersion is { } version ? $"Pawl {version}" : null, host.ReportsOnly == true ? "only reports" : null }.OfType<string>();
        var check = new Button("Check now", $"POST /api/v1/containers/watch?limit=1&watcher={Uri.EscapeDataString(host.Name)}") { Style = "small", About = host.Name, Done = $"{host.Name} is checked." };
        return $"""
            <li class="row"><div class="who"><span class="avatar {ToneOf(host)}" aria-hidden="true">{visit.Icon("server")}</span>
            <div><a class="name" href="{visit.Base}/?host={Uri.EscapeDataString(host.Name)}">{host.Name}</a><span class="image">{host.Address ?? "An agent"}</span></div></div>
            <div class="state">{(host.State == HostView.Up ? Html.Of($"{Summary(host)}{(host.LastCheck is { } last ? Html.Of($" · checked {visit.Time(last)}") : null)}") : Absence(visit, host))}
            <p class="why">{host.Error ?? string.Join(" · ", facts)}</p></div>
            {(host.State == HostView.Up && visit.May(Role.Operator) ? Html.Of($"""<div class="actions">{check.Html}</div>""") : null)}
            <div class="standing">{Parts.Badge(host.State switch { HostView.Up => "good", HostView.Unreachable => "bad", _ => "plain" }, Words.Capital(host.State))}</div></li>
            """;
    }
}
