using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Web.Pages;

/// <summary>A container's ports, mounts, networks and environment. No value of that is in the page until an administrator asks for it.</summary>
internal static class DetailsPart
{
    public static Html Render(Visit visit, Workload workload)
    {
        var (container, details) = (workload.Container!, ContainerDetails.Of(workload.Container!));
        (string Name, Html? Value)[] facts =
        [
            ("Id", Parts.Code(container.ShortId)), ("Stack", workload.Project is null ? null : Html.Text(workload.Project)), ("Started", container.StartedAt is { } started ? visit.Time(started) : null),
            ("Restart", Html.Text(container.RestartPolicy.Name)), ("Ports", Lines(details.Ports)), ("Mounts", Lines(details.Mounts)), ("Networks", Lines(details.Networks)),
        ];
        return $"""
            <div id="facts" data-live>{Parts.Facts(facts.Where(fact => fact.Value is not null).Select(fact => (fact.Name, fact.Value!)))}</div>
            <details class="more" id="environment" open><summary>Environment</summary>
            <div id="variables" data-live>{details.Environment.Select(variable => Variable(visit, workload, variable)).DefaultIfEmpty(Parts.Empty("It has no variables."))}</div>
            <div class="pad" role="status" hidden><pre class="output" id="revealed" tabindex="0"></pre><p class="why">The history now says that you have seen this.</p></div></details>
            """;
    }

    private static Html Lines(IReadOnlyList<string> lines) => lines.Count == 0 ? Html.Text("none") : $"{lines.Select(line => Html.Of($"""<code class="item">{line.Replace("->", " → ", StringComparison.Ordinal)}</code>"""))}";

    private static Html Variable(Visit visit, Workload workload, Variable variable)
    {
        var reveal = new Button("Reveal", $"POST {Choices.PathOf(Api.Finder.Key(workload), "env/reveal")}") { Style = "small", Body = new JsonObject { ["key"] = variable.Key }, About = variable.Key, Shows = "revealed value" };
        return $"""<div class="secret"><code>{variable.Key}<span class="meta">={(variable.Value.Length == 0 ? "" : "•••••")}</span></code>{(visit.May(Role.Admin) && variable.Value.Length > 0 ? reveal.Html : null)}</div>""";
    }
}
