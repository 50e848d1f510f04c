using System.Globalization;
using System.Text.Json.Nodes;
using Pawl.Notifications.Wording;
using Pawl.Text;

namespace Pawl.Notifications.Services;

internal static class Discord
{
    public static Service Open(ServiceUrl url)
    {
        var thread = url.Text("thread_id") is { } id ? "?" + Post.Encode(("thread_id", id)) : "";
        var address = $"https://discord.com/api/webhooks{ServiceUrl.Join([url.Need(url.Authority, "webhook id"), url.Need(url.User, "token")])}{thread}";
        var (user, avatar, isRaw) = (url.Text("username"), url.Text("avatar", "avatarurl"), url.Switch(false, "json") || url.Path is ["raw"]);
        var usual = Colour(url, "color");
        int[] colours = [Colour(url, "colorinfo") ?? usual ?? 0x50D9FF, Colour(url, "colorwarn") ?? usual ?? 0xFFC441, Colour(url, "colorerror") ?? usual ?? 0xD60510];

        // News stays together in one embed, and there is no debug level.
        url.All("splitlines", "colordebug");

        return letter => isRaw && letter.IsTemplated
            ? letter.Pages(Markup.Chat, int.MaxValue).Select(page => Part.Of(page, new Post(address, page.Text)))
            : letter.Pages(Markup.Markdown, 4096).Select(page => Part.Of(page, new Post(address, new JsonObject
            {
                ["username"] = user,
                ["avatar_url"] = avatar,
                ["allowed_mentions"] = new JsonObject { ["parse"] = new JsonArray() },
                ["embeds"] = new JsonArray(new JsonObject
                {
                    ["title"] = Markup.Markdown.Escape(Pager.Cut(page.Title, 256, Markup.Markdown.Escape)),
                    ["description"] = page.Text,
                    ["color"] = colours[(int)letter.Tone],
                }),
            })));
    }

    private static int? Colour(ServiceUrl url, string key) => url.Text(key)?.ToLowerInvariant() is not { } text ? null
        : int.TryParse(text.Replace("0x", "", StringComparison.Ordinal).TrimStart('#'), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var colour) && colour is >= 0 and <= 0xFFFFFF ? colour
        : throw url.Bad(key, "a colour such as 0x50D9FF");
}
