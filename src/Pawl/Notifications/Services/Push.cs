using System.Text.Json.Nodes;
using Pawl.Notifications.Wording;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>Push services. All show plain text under a title.</summary>
internal static class Push
{
    public static Service Ntfy(ServiceUrl url)
    {
        var address = url.Path.Count == 0 && !url.Authority.Any(letter => letter is '.' or ':')
            ? $"https://ntfy.sh{ServiceUrl.Join([url.Need(url.Authority, "topic")])}"
            : url.Origin + ServiceUrl.Join(url.Need(url.Path, "topic"));
        var isMarkdown = url.Switch(false, "markdown");
        var login = url.Text("token") is { } token ? $"Bearer {token}" : url.Basic;
        (string, string?)[] headers =
        [
            ("Priority", url.Choice("priority", "1", "2", "3", "4", "5", "min", "low", "default", "high", "max", "urgent")),
            ("Tags", url.Text("tags")), ("Actions", url.Text("actions")), ("Click", url.Text("click")), ("Attach", url.Text("attach")), ("Filename", url.Text("filename")),
            ("Delay", url.Text("delay", "at", "in")), ("Email", url.Text("email")), ("X-Icon", url.Text("icon")), ("Markdown", isMarkdown ? "yes" : null),
            ("Cache", url.Switch(true, "cache") ? null : "no"), ("Firebase", url.Switch(true, "firebase") ? null : "no"),
        ];

        // From 4096 bytes on, a message becomes an attachment.
        return letter => letter.Pages(isMarkdown ? Markup.Markdown : Markup.Plain, 4000).Select(page =>
            Part.Of(page, new Post(address, page.Text, "text/plain; charset=utf-8") { Authorization = login, Headers = [("Title", page.Title), .. headers] }));
    }

    public static Service Gotify(ServiceUrl url)
    {
        var (address, token, priority) = ($"{url.Origin}{ServiceUrl.Join(url.Path.SkipLast(1))}/message", url.Need(url.Path, "token")[^1], url.Number("priority", -2, 10));

        // The token always goes in a header, where no proxy logs it.
        url.All("useheader");
        var date = url.Text("date");
        return letter => letter.Pages(Markup.Plain, 60_000).Select(page =>
            Part.Of(page, new Post(address, new JsonObject { ["title"] = page.Title, ["message"] = page.Text, ["priority"] = priority, ["date"] = date }) { Headers = [("X-Gotify-Key", token)] }));
    }

    public static Service Pushover(ServiceUrl url)
    {
        var priority = url.Number("priority", -2, 2);
        (string, string?)[] fields =
        [
            ("token", url.Need(url.Password, "application token")), ("user", url.Need(url.Authority, "user key")), ("device", url.Text("devices")), ("sound", url.Text("sound")),
            ("priority", priority is null ? null : $"{priority}"), ("ttl", url.Text("ttl")),
            ("retry", url.Text("retry") ?? (priority == 2 ? "60" : null)), ("expire", url.Text("expire") ?? (priority == 2 ? "3600" : null)),
        ];
        return letter => letter.Pages(Markup.Plain, 1024).Select(page =>
            Part.Of(page, Post.Form("https://api.pushover.net/1/messages.json", [.. fields, ("title", Pager.Cut(page.Title, 250)), ("message", page.Text)])));
    }

    public static Service Pushbullet(ServiceUrl url)
    {
        var token = url.Need(url.Authority, "token");
        return letter =>
            from to in url.Path.DefaultIfEmpty("")
            from page in letter.Pages(Markup.Plain, 4000)
            let key = to.StartsWith('#') ? "channel_tag" : to.Contains('@') ? "email" : "device_iden"
            let body = new JsonObject { ["type"] = "note", ["title"] = page.Title, ["body"] = page.Text, [key] = to.Length == 0 ? null : to.TrimStart('#') }
            select Part.Of(page, new Post("https://api.pushbullet.com/v2/pushes", body) { Headers = [("Access-Token", token)] }, to);
    }

    public static Service Bark(ServiceUrl url)
    {
        var (address, device, badge) = ($"{url.Origin}{ServiceUrl.Join(url.Path)}/push", url.Need(url.Password, "device key"), url.Number("badge", 0, int.MaxValue));
        var (sound, icon, group, category, copy, link) = (url.Text("sound"), url.Text("icon"), url.Text("group"), url.Text("category"), url.Text("copy"), url.Text("url"));

        // Apple takes 4 KB for all of it.
        return letter => letter.Pages(Markup.Plain, 2500).Select(page => Part.Of(page, new Post(address, new JsonObject
        {
            ["device_key"] = device,
            ["title"] = page.Title,
            ["body"] = page.Text,
            ["badge"] = badge,
            ["sound"] = sound,
            ["icon"] = icon,
            ["group"] = group,
            ["category"] = category,
            ["copy"] = copy,
            ["url"] = link,
        })
        {
            Accepts = answer => answer.Number("code") == 200,
        }));
    }

    public static Service Join(ServiceUrl url)
    {
        (string, string?)[] fields = [("apikey", url.Need(url.Password, "API key")), ("deviceIds", url.Need(url.Text("devices"), "devices")), ("icon", url.Text("icon"))];

        // All of it travels in the address.
        return letter => letter.Pages(Markup.Plain, 1000).Select(page => Part.Of(page, new Post(
            "https://joinjoaomgcd.appspot.com/_ah/api/messaging/v1/sendPush?" + Post.Encode([.. fields, ("title", page.Title), ("text", page.Text)]))
        {
            Accepts = answer => answer.At("success") is null || answer.Flag("success"),
        }));
    }
}
