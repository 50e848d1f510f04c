using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Pawl.Notifications.Wording;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>The team chats that take one plain request.</summary>
internal static class Chats
{
    public static Service Mattermost(ServiceUrl url)
    {
        var (address, icon) = ($"{url.Origin}/hooks{ServiceUrl.Join([url.Need(url.Path, "token")[0]])}", url.Text("icon", "icon_emoji", "icon_url"));
        return letter => letter.Pages(Markup.Markdown, 4000, withTitle: true).Select(page => Part.Of(page, new Post(address, new JsonObject
        {
            ["text"] = page.Text,
            ["username"] = url.User.Length > 0 ? url.User : null,
            ["channel"] = url.Path.ElementAtOrDefault(1),
            [Slack.IconKey(icon)] = icon,
        })));
    }

    public static Service RocketChat(ServiceUrl url)
    {
        var address = $"{url.Origin}/hooks{ServiceUrl.Join(url.Path.Count >= 2 ? url.Path.Take(2) : throw url.Lacks("token of two parts"))}";
        var channel = url.Path.ElementAtOrDefault(2) is { } name ? name[0] is '@' or '#' ? name : "#" + name : null;
        url.Rest();
        return letter => letter.Pages(Markup.Markdown, 5000, withTitle: true).Select(page =>
            Part.Of(page, new Post(address, new JsonObject { ["text"] = page.Text, ["username"] = url.User.Length > 0 ? url.User : null, ["channel"] = channel })));
    }

    public static Service GoogleChat(ServiceUrl url)
    {
        (string, string?)[] keys = [("key", url.Need(url.Text("key"), "key")), ("token", url.Need(url.Text("token"), "token"))];
        var address = $"https://{url.Server}{url.RawPath}?{Post.Encode([.. keys, .. url.Rest()])}";
        return letter => letter.Pages(Markup.GoogleChat, 4096, withTitle: true).Select(page => Part.Of(page, new Post(address, new JsonObject { ["text"] = page.Text })));
    }

    public static Service Zulip(ServiceUrl url)
    {
        var (address, topic, isDirect) = ($"{url.Origin}/api/v1/messages", url.Text("topic"), url.Choice("type", "channel", "stream", "direct", "private") is "direct" or "private");
        var (stream, people, isRead) = (url.Text("stream"), url.List("to"), url.Switch(false, "read_by_sender"));
        var to = isDirect ? url.Need(people, "to").ToJsonArray().ToJsonString() : url.Need(stream, "stream");
        url.Need(url.Password, "key");
        return letter => letter.Pages(Markup.References, 10_000, withTitle: true).Select(page => Part.Of(page, Post.Form(
            address, ("type", isDirect ? "direct" : "stream"), ("to", to), ("topic", isDirect ? null : Pager.Cut(topic ?? "Pawl", 60)), ("content", page.Text), ("read_by_sender", isRead ? "true" : null)) with
        {
            Authorization = url.Basic,
        }));
    }

    public static Service Lark(ServiceUrl url)
    {
        var (address, secret, link) = ($"https://{url.Server}/open-apis/bot/v2/hook{ServiceUrl.Join([url.Need(url.Path, "token")[^1]])}", url.Text("secret"), url.Text("link"));
        return letter => letter.Pages(Markup.Chat, 4096 - Pager.Size(Pager.Cut(link ?? "", 2000)) - 1, withTitle: true).Select(page => Part.Of(page, "", (wire, ct) =>
        {
            // The time and the secret are the key, and what is signed is empty.
            var now = $"{wire.Time.GetUtcNow().ToUnixTimeSeconds()}";
            var body = new JsonObject
            {
                ["msg_type"] = "text",
                ["content"] = new JsonObject { ["text"] = $"{page.Text}\n{link}".TrimEnd() },
                ["timestamp"] = secret is null ? null : now,
                ["sign"] = secret is null ? null : Convert.ToBase64String(HMACSHA256.HashData(Encoding.UTF8.GetBytes($"{now}\n{secret}"), ReadOnlySpan<byte>.Empty)),
            };
            return wire.SendAsync(new Post(address, body) { Accepts = answer => answer.Number("code") is null or 0 }, ct);
        }));
    }

    public static Service WeCom(ServiceUrl url)
    {
        var address = "https://qyapi.weixin.qq.com/cgi-bin/webhook/send?" + Post.Encode(("key", url.Text("key") ?? url.Need(url.Authority, "key")));
        var (people, phones) = (url.List("mentioned_list"), url.List("mentioned_mobile_list"));
        return letter => letter.Pages(Markup.Chat, 2048, withTitle: true).Select(page => Part.Of(page, new Post(address, new JsonObject
        {
            ["msgtype"] = "text",
            ["text"] = new JsonObject { ["content"] = page.Text, ["mentioned_list"] = people.ToJsonArray(), ["mentioned_mobile_list"] = phones.ToJsonArray() },
        })
        {
            Accepts = answer => answer.Number("errcode") == 0,
        }));
    }
}
