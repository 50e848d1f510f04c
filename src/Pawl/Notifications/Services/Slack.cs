using System.Text.Json.Nodes;
using Pawl.Notifications.Wording;
using Pawl.Text;

namespace Pawl.Notifications.Services;

internal static class Slack
{
    public static Service Open(ServiceUrl url)
    {
        // The older form has the token's three parts as host and path, and the bot's name as the user.
        var isOld = url.Path.Count >= 2;
        var token = isOld ? string.Join('-', url.Path.Prepend(url.Authority)) : url.Password.Length > 0 ? $"{url.User}-{url.Password}" : url.User;
        var isBot = token.StartsWith("xox", StringComparison.Ordinal);
        var address = url.Text("hook") is { } own ? Uri.TryCreate(own, UriKind.Absolute, out var web) && web.Scheme is "http" or "https" ? own : throw url.Bad("hook", "the webhook's address, percent-encoded")
            : isBot ? "https://slack.com/api/chat.postMessage"
            : token.Split('-', '/') is [.. [] or ["hook"], var team, var hook, var secret] ? "https://hooks.slack.com/services" + ServiceUrl.Join([team, hook, secret])
            : throw url.Lacks("token of three parts");
        var channel = isBot ? Uri.UnescapeDataString(url.Need(url.Authority, "channel")) : null;
        var (name, icon) = (url.Text("botname", "username") ?? (isOld && url.User.Length > 0 ? url.User : null), url.Text("icon", "icon_emoji", "icon_url"));
        var (colour, thread) = (url.Text("color"), url.Text("thread_ts"));

        return letter => letter.Pages(Markup.Slack, 3000).Select(page => Part.Of(page, new Post(address, new JsonObject
        {
            ["text"] = Markup.Slack.Escape(page.Title),
            ["attachments"] = new JsonArray(new JsonObject
            {
                ["text"] = page.Text,
                ["color"] = colour ?? letter.Tone switch { Tone.Error => "danger", Tone.Warning => "warning", _ => "good" },
                ["mrkdwn_in"] = new JsonArray("text"),
            }),
            ["channel"] = channel,
            ["username"] = name,
            [IconKey(icon)] = icon,
            ["thread_ts"] = thread,
            ["unfurl_links"] = false,
        })
        {
            Type = "application/json; charset=utf-8",
            Authorization = isBot ? $"Bearer {token}" : null,
            Accepts = answer => !isBot || answer.Flag("ok"),
        }));
    }

    public static string IconKey(string? icon) => icon?.Contains("://", StringComparison.Ordinal) == true ? "icon_url" : "icon_emoji";
}
