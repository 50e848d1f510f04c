using System.Globalization;
using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Server.Api;
using Pawl.Store;

namespace Pawl.Server.Web;

/// <summary>A button that calls the API.</summary>
/// <param name="Call">The method and the path.</param>
internal sealed record Button(string Text, string Call)
{
    public string Style { get; init; } = "";

    public JsonObject? Body { get; init; }

    /// <summary>What to ask first.</summary>
    public string? Question { get; init; }

    /// <summary>What to say once it is done.</summary>
    public string? Done { get; init; }

    /// <summary>The API's confirmation header.</summary>
    public string? Confirms { get; init; }

    /// <summary>The id of an element, and the field of the answer that goes there.</summary>
    public string? Shows { get; init; }

    /// <summary>Tells it from its twins in other rows.</summary>
    public string? About { get; init; }

    public Html Html => $"""
        <button type="button" class="{Style}" id="{Parts.Id($"{Call} {Text} {About}")}" data-call="{Call}" data-body="{Body?.ToJsonString()}" data-ask="{Question}" data-done="{Done}" data-confirms="{Confirms}" data-shows="{Shows}">{Text}{(About is null ? null : Html.Of($"""<span class="unseen"> {About}</span>"""))}</button>
        """;
}

/// <summary>The pieces that several pages show.</summary>
internal static class Parts
{
    private static readonly (string Icon, string[] Words)[] Kinds =
    [
        ("database", ["database", "db", "postgres", "postgresql", "postgis", "mysql", "mariadb", "mongo", "mongodb", "influxdb", "clickhouse", "elasticsearch"]),
        ("bolt", ["bolt", "cache", "redis", "valkey", "memcached", "queue", "rabbitmq", "kafka", "mosquitto", "worker"]),
        ("route", ["route", "proxy", "traefik", "haproxy", "caddy", "gateway", "dns", "pihole", "adguardhome", "vpn", "gluetun", "wireguard"]),
        ("globe", ["globe", "web", "nginx", "httpd", "wordpress", "ghost", "site", "blog"]),
        ("code", ["code", "api", "gitea", "forgejo", "gitlab", "jenkins", "registry"]),
        ("chart", ["chart", "grafana", "prometheus", "loki", "exporter", "kuma", "metrics"]),
        ("play", ["play", "media", "jellyfin", "plex", "emby", "sonarr", "radarr", "navidrome", "immich", "photos"]),
        ("lock", ["lock", "vault", "vaultwarden", "keycloak", "authelia", "authentik", "auth"]),
        ("home", ["home", "homeassistant", "homepage", "homarr", "zigbee2mqtt"]),
        ("mail", ["mail", "mailserver", "postfix", "ntfy", "gotify"]),
        ("box", ["box"]),
    ];

    public static string Id(string text) => "id-" + Digest.Of(System.Text.Encoding.UTF8.GetBytes(text)).Abbreviation;

    public static Html Icon(this Visit visit, string name) => $"""<svg class="icon" aria-hidden="true"><use href="{visit.Asset("icons.svg")}#{name}"/></svg>""";

    /// <summary>The icon or the emoji that its label names, or else a guess from its image.</summary>
    public static Html Avatar(this Visit visit, Workload workload)
    {
        var (label, repository) = (workload.Labels.Any(KnownLabels.DisplayIcon) ?? "", workload.Image.Split('@')[0].Split('/')[^1].Split(':')[0]);
        var words = $"{label} {repository} {workload.Service}".ToLowerInvariant().Split([' ', '-', '_', ':', '.']);
        var (index, kind) = words.SelectMany(word => Kinds.Index().Where(each => each.Item.Words.Contains(word))).FirstOrDefault((Kinds.Length - 1, Kinds[^1]));
        var picture = label.Length > 0 && label[0] > '\u2000' && new StringInfo(label).LengthInTextElements == 1 ? Html.Text(label) : visit.Icon(kind.Icon);
        return $"""<span class="avatar hue{index % 6}" aria-hidden="true">{picture}</span>""";
    }

    /// <param name="tone"><c>good</c>, <c>warn</c>, <c>bad</c>, <c>info</c> or <c>plain</c>.</param>
    public static Html Badge(string tone, string text) => $"""<span class="badge {tone}">{text}</span>""";

    /// <summary>Old and new version, and the size of the step.</summary>
    public static Html Versions(CheckResult result)
    {
        var (from, to) = Words.Versions(result);
        var tone = result.Bump switch { Bump.Major => "bad", Bump.Minor => "warn", Bump.Digest => "info", _ => "good" };
        return to is null ? Html.Of($"""<span class="versions"><code>{from}</code></span>""")
            : $"""<span class="versions"><code class="old">{from}</code><span aria-hidden="true">→</span><span class="unseen">to</span><code class="new">{to}</code><span class="step {tone}">{(result.Bump == Bump.Digest ? "new image" : result.Bump.Word())}</span></span>""";
    }

    public static Html Card(string id, string title, Html? body, Html? aside = null, bool isLive = true) => $"""
        <section class="card" id="{id}" aria-labelledby="{id}-title"{(isLive ? Html.Literal(" data-live") : null)}><header><h2 id="{id}-title">{title}</h2>{aside}</header>{body}</section>
        """;

    public static Html Empty(string text) => $"""<p class="empty">{text}</p>""";

    /// <summary>A part that costs requests, which the script fetches once the page is there, and again when its address changes.</summary>
    public static Html Later(string id, string address) => $"""<div id="{id}" data-load="{address}"><p class="empty"><span class="spinner"></span> Looking it up…</p></div>""";

    public static Html Facts(IEnumerable<(string Name, Html Value)> facts) => $"""<dl class="facts">{facts.Select(fact => Html.Of($"<div><dt>{fact.Name}</dt><dd>{fact.Value}</dd></div>"))}</dl>""";

    public static Html Code(string? text) => $"<code>{text}</code>";

    /// <summary>Text that can be wider or taller than its box, which the keyboard must be able to scroll.</summary>
    public static Html Output(string text) => $"""<pre class="output" tabindex="0">{text}</pre>""";

    /// <param name="namesEach">For a list that is about several containers.</param>
    public static Html Timeline(this Visit visit, IEnumerable<HistoryEntry> entries, bool namesEach) => $"""
        <ol class="timeline">{entries.Select(entry => Html.Of($"""
            <li class="{Words.ToneOf(entry.Outcome)}"><div class="line"><span class="what">{(namesEach ? visit.Name(entry.Host ?? Workload.ThisHost, entry.Name, withHost: entry.Host is not null && entry.Name.Length > 0 && visit.Fleet.HasNamedHosts()) : null)}{Badge(Words.ToneOf(entry.Outcome), Words.Happened(entry))}
            <code>{Words.Move(entry.FromImage, entry.ToImage)}</code></span><span class="meta">{entry.Actor} · {visit.Time(entry.At)}</span></div>{Reason(entry.Reason, entry.Output)}</li>
            """))}</ol>
        """;

    /// <summary>A reason's first line is a sentence, and the rest is what a container wrote.</summary>
    public static Html Reason(string reason, string? output = null)
    {
        var lines = reason.Split('\n', 2);
        var said = $"{lines.ElementAtOrDefault(1)}\n{output}".Trim();
        return $"""{(reason.Length == 0 ? null : Html.Of($"""<p class="why">{Words.Sentence(lines[0])}</p>"""))}{(said.Length == 0 ? null : Output(said))}""";
    }

    /// <summary>A link, where the container still exists.</summary>
    public static Html Name(this Visit visit, string host, string name, bool withHost = false) => (withHost ? $"{host}/{name}" : name) is var shown && visit.Fleet.Find(host)?.Board.Results.ContainsKey(name) == true
        ? Html.Of($"""<a class="name" href="{visit.PageOf(host, name)}">{shown}</a>""")
        : $"""<span class="name">{shown}</span>""";

    public static string Title(this Visit visit, string host, Unattended.Operation operation) => Words.Title(operation) + (visit.Fleet.HasNamedHosts() ? $" on {host}" : "");

    public static Html? Pager(this Visit visit, int page, int pages) => pages < 2 ? null : Html.Of($"""
        <nav class="pager" aria-label="Pages">{(page > 1 ? Html.Of($"""<a class="button" id="previous" href="{visit.With(("page", $"{page - 1}"))}">Previous</a>""") : null)}
        <span>Page {page} of {pages}</span>{(page < pages ? Html.Of($"""<a class="button" id="next" href="{visit.With(("page", $"{page + 1}"))}">Next</a>""") : null)}</nav>
        """);

    public static int PageNumber(this Visit visit) => int.TryParse(visit.Query("page"), CultureInfo.InvariantCulture, out var page) ? Math.Clamp(page, 1, 1_000_000) : 1;
}
