using System.Text.Json.Nodes;
using Pawl.Notifications.Wording;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>Services that page someone. A part keeps its key, so that a repeat opens no second incident.</summary>
internal static class Incidents
{
    public static Service Opsgenie(ServiceUrl url)
    {
        var (address, key) = ($"https://{(url.Authority.Length == 0 ? "api.opsgenie.com" : url.Server)}/v2/alerts", url.Need(url.Path, "API key")[0]);
        var (alias, description) = (url.Text("alias"), url.Text("description"));
        var fields = new JsonObject
        {
            ["responders"] = People(url, "responders"),
            ["visibleTo"] = People(url, "visibleto"),
            ["actions"] = url.List("actions").ToJsonArray(),
            ["tags"] = url.List("tags").ToJsonArray(),
            ["details"] = Pairs(url, "details").DistinctBy(pair => pair.Key).ToJsonObject(),
            ["entity"] = url.Text("entity"),
            ["source"] = url.Text("source"),
            ["priority"] = url.Choice("priority", "P1", "P2", "P3", "P4", "P5"),
            ["note"] = url.Text("note"),
            ["user"] = url.Text("user"),
        };

        // The description is shown as HTML.
        return letter => letter.Pages(Markup.Html, 14_000).Select(page =>
        {
            var body = fields.DeepClone().AsObject();
            (body["message"], body["alias"]) = (Pager.Cut(page.Title, 130), alias ?? $"{letter.Message.Id}-{page.Index}");
            body["description"] = $"{Pager.Cut(description ?? "", 990)}\n{page.Text}".TrimStart();
            return Part.Of(page, new Post(address, body) { Authorization = $"GenieKey {key}" });
        });
    }

    public static Service PagerDuty(ServiceUrl url)
    {
        var (address, key) = ($"https://{(url.Authority.Length == 0 ? "events.pagerduty.com" : url.Server)}/v2/enqueue", url.Need(url.Path, "integration key")[0]);
        var (severity, action) = (url.Choice("severity", "critical", "error", "warning", "info"), url.Choice("action", "trigger", "acknowledge", "resolve") ?? "trigger");
        var (source, repeat, client, clientUrl, details) = (url.Text("source"), url.Text("dedup_key"), url.Text("client"), url.Text("client_url"), url.Text("details"));
        var contexts = url.Text("contexts") is { } text && Json.TryParse(text) is JsonArray list
            ? list.Objects().Select(each => KeyValuePair.Create(each.String("type"), each.String("href") is { Length: > 0 } href ? href : each.String("src"))).ToList()
            : Pairs(url, "contexts");
        JsonArray Contexts(string type, string field) => new([.. contexts.Where(each => each.Key == type).Select(each => new JsonObject { [field] = each.Value })]);

        return letter => letter.Pages(Markup.Plain, 100_000).Select(page => Part.Of(page, new Post(address, new JsonObject
        {
            ["routing_key"] = key,
            ["event_action"] = action,
            ["dedup_key"] = repeat ?? $"{letter.Message.Id}-{page.Index}",
            ["client"] = client,
            ["client_url"] = clientUrl,
            ["links"] = Contexts("link", "href"),
            ["images"] = Contexts("image", "src"),
            ["payload"] = new JsonObject
            {
                ["summary"] = Pager.Cut(page.Title, 1024),
                ["source"] = source ?? letter.Head.Instance,
                ["severity"] = severity ?? letter.Tone.ToString().ToLowerInvariant(),
                ["custom_details"] = new JsonObject { ["message"] = page.Text, ["details"] = details is null ? null : Json.TryParse(details) ?? details },
            },
        })));
    }

    private static List<KeyValuePair<string, string>> Pairs(ServiceUrl url, string key) =>
        url.List(key).ConvertAll(item => item.Split(':', 2) is [var name, var value] ? KeyValuePair.Create(name, value) : throw url.Bad(key, "pairs written as KIND:VALUE, with commas between"));

    private static JsonArray People(ServiceUrl url, string key) => new([.. Pairs(url, key).Select(pair =>
        new JsonObject { ["type"] = pair.Key, [Guid.TryParse(pair.Value, out _) ? "id" : pair.Key == "user" ? "username" : "name"] = pair.Value })]);
}
