using System.Text.Json.Nodes;
using Pawl.Notifications.Wording;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>A workflow gets an Adaptive Card, and one of the retired connectors a MessageCard.</summary>
internal static class Teams
{
    private const string OldHost = "outlook.office.com";

    // A request may have 28 KB, and each line costs some JSON.
    private const int Longest = 6000;

    public static Service Open(ServiceUrl url)
    {
        var (host, colour) = (url.Text("host"), url.Text("color"));
        var address = url.Scheme == "teams+https" ? $"https://{url.Server}{url.RawPath}?{Post.Encode(url.Rest().Select(pair => (pair.Key, (string?)pair.Value)))}".TrimEnd('?')
            : host?.Contains("://", StringComparison.Ordinal) == true ? host
            : url is { User.Length: > 0, Path.Count: >= 2 } ? $"https://{host ?? OldHost}/{(host is null or OldHost ? "webhook" : "webhookb2")}/{url.User}@{url.Authority}/IncomingWebhook{url.RawPath}"
            : throw url.Lacks("webhook");
        if (!Uri.TryCreate(address, UriKind.Absolute, out var parsed) || parsed.Scheme is not ("https" or "http"))
        {
            throw url.Bad("host", "the workflow's address, percent-encoded");
        }

        return address.Contains("/IncomingWebhook/", StringComparison.Ordinal)
            ? letter => letter.Pages(Markup.References, Longest).Select(page => Part.Of(page, new Post(address, MessageCard(page, colour))))
            : letter => letter.Pages(Markup.Markdown, Longest).Select(page => Part.Of(page, new Post(address, AdaptiveCard(page, letter.Tone))));
    }

    private static JsonObject MessageCard(Page page, string? colour) => new()
    {
        ["@type"] = "MessageCard",
        ["@context"] = "http://schema.org/extensions",
        ["markdown"] = true,
        ["title"] = Markup.References.Escape(page.Title),
        ["summary"] = Markup.Chat.Escape(page.Title),
        ["themeColor"] = colour,
        ["sections"] = new JsonArray(new JsonObject { ["text"] = page.Text.Replace("\n", "  \n", StringComparison.Ordinal) }),
    };

    private static JsonObject AdaptiveCard(Page page, Tone tone)
    {
        static JsonObject Block(string text) => new() { ["type"] = "TextBlock", ["text"] = text, ["wrap"] = true };
        var title = Block(Markup.Markdown.Escape(page.Title));
        (title["weight"], title["size"], title["color"]) = ("Bolder", "Medium", tone switch { Tone.Error => "Attention", Tone.Warning => "Warning", _ => "Default" });
        return new JsonObject
        {
            ["type"] = "message",
            ["attachments"] = new JsonArray(new JsonObject
            {
                ["contentType"] = "application/vnd.microsoft.card.adaptive",
                ["content"] = new JsonObject
                {
                    ["$schema"] = "http://adaptivecards.io/schemas/adaptive-card.json",
                    ["type"] = "AdaptiveCard",
                    ["version"] = "1.4",
                    ["body"] = new JsonArray([title, .. page.Text.Split("\n\n").Select(block => Block(block.Replace("\n", "\n\n", StringComparison.Ordinal)))]),
                },
            }),
        };
    }
}
