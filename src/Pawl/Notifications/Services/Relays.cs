using System.Globalization;
using System.Text.Json.Nodes;
using Pawl.Notifications.Wording;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>Services that pass a message on to others. Where it ends is unknown, so it calls nobody.</summary>
internal static class Relays
{
    /// <summary>The Apprise API: a stored configuration by its key, or the URLs in <c>urls</c>.</summary>
    public static Service Apprise(ServiceUrl url)
    {
        var (urls, tag) = (url.Text("urls"), url.Text("tag", "tags"));
        var path = urls is null ? $"{ServiceUrl.Join(url.Path.SkipLast(1))}/notify{ServiceUrl.Join([url.Need(url.Path, "key")[^1]])}" : $"{ServiceUrl.Join(url.Path)}/notify";
        var address = $"{(url.Scheme == "apprises" ? "https" : "http")}://{url.Server}{path}";
        return letter => letter.Pages(Markup.Chat, 30_000).Select(page => Part.Of(page, new Post(address, new JsonObject
        {
            ["title"] = Markup.Chat.Escape(page.Title),
            ["body"] = page.Text,
            ["type"] = letter.Tone switch { Tone.Error => "failure", Tone.Warning => "warning", _ => "info" },
            ["format"] = "text",
            ["urls"] = urls,
            ["tag"] = tag,
        })
        {
            Authorization = url.Basic,

            // This is how it says that it has no such key, or no valid URL.
            Refusal = 204,
        }));
    }

    public static Service Ifttt(ServiceUrl url)
    {
        var (key, events) = (url.Need(url.Authority, "key"), url.Need(url.List("events"), "events"));
        var (text, title) = (url.Number("messagevalue", 1, 3) ?? 2, url.Number("titlevalue", 0, 3));
        string?[] values = [url.Text("value1"), url.Text("value2"), url.Text("value3")];
        return letter =>
            from name in events
            from page in letter.Pages(Markup.Chat, 30_000)
            let body = new JsonObject(values.Select((value, i) => KeyValuePair.Create($"value{i + 1}", (JsonNode?)(i + 1 == text ? page.Text : i + 1 == title ? Markup.Chat.Escape(page.Title) : value))))
            select Part.Of(page, new Post("https://maker.ifttt.com/trigger" + ServiceUrl.Join([name, "with", "key", key]), body), name);
    }

    public static Service Notifiarr(ServiceUrl url)
    {
        var address = "https://notifiarr.com/api/v1/notification/passthrough" + ServiceUrl.Join([url.Text("apikey") ?? url.Need(url.Authority, "API key")]);
        var (name, colour, thumbnail, image) = (url.Text("name") ?? "Pawl", url.Text("color")?.TrimStart('#'), url.Text("thumbnail"), url.Text("image"));
        long? channel = url.Text("channel") is not { } id ? null : long.TryParse(id, CultureInfo.InvariantCulture, out var number) ? number : throw url.Bad("channel", "a Discord channel's id");
        return letter => letter.Pages(Markup.Markdown, 2000).Select(page => Part.Of(page, new Post(address, new JsonObject
        {
            ["notification"] = new JsonObject { ["name"] = name, ["update"] = false },
            ["discord"] = new JsonObject
            {
                ["color"] = colour,
                ["images"] = (thumbnail ?? image) is null ? null : new JsonObject { ["thumbnail"] = thumbnail, ["image"] = image },
                ["text"] = new JsonObject { ["title"] = Markup.Markdown.Escape(Pager.Cut(page.Title, 256, Markup.Markdown.Escape)), ["description"] = page.Text },
                ["ids"] = channel is null ? null : new JsonObject { ["channel"] = channel },
            },
        })));
    }

    /// <summary>A document for each message.</summary>
    public static Service Elasticsearch(ServiceUrl url)
    {
        var (address, client) = ($"{url.Origin}{ServiceUrl.Join(url.Need(url.Path, "index"))}/_doc", url.Text("client") ?? "pawl");
        JsonObject Document(Letter letter)
        {
            var document = letter.Payload is JsonObject facts ? facts.DeepClone().AsObject() : new JsonObject { ["news"] = letter.Payload.DeepClone() };
            (document["@timestamp"], document["client"]) = (letter.Message.At, client);
            return document;
        }

        return letter => letter.Pages(Markup.Plain, int.MaxValue).Select(page => Part.Of(page, new Post(address, Document(letter)) { Authorization = url.Basic }));
    }
}
