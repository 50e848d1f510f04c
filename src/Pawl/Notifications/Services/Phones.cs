using System.Globalization;
using System.Text.Json.Nodes;
using Pawl.Notifications.Wording;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>Messengers and text messages.</summary>
internal static class Phones
{
    public static Service Telegram(ServiceUrl url)
    {
        var address = $"https://api.telegram.org/bot{Uri.EscapeDataString(url.Need(url.User, "bot id"))}:{Uri.EscapeDataString(url.Need(url.Password, "secret"))}/sendMessage";
        var (mode, previews, sounds) = (url.Choice("parsemode", "None", "Markdown", "HTML", "MarkdownV2"), url.Switch(false, "preview"), url.Switch(true, "notification"));
        var chats = url.Need(url.List("chats", "channels"), "chats").ConvertAll(chat => chat.Split(':') switch
        {
            [var id] => (Id: id, Thread: (long?)null),
            [var id, var thread] when long.TryParse(thread, CultureInfo.InvariantCulture, out var number) => (id, number),
            _ => throw url.Bad("chats", "ids, @names or ID:THREAD, with commas between"),
        });

        // Pawl's own words are HTML unless told otherwise. A template's are plain.
        return letter =>
            from chat in chats
            let used = mode ?? (letter.IsTemplated ? "None" : "HTML")
            from page in letter.Pages(used switch { "HTML" => Markup.ChatHtml, "Markdown" => Markup.TelegramV1, "MarkdownV2" => Markup.TelegramV2, _ => Markup.Chat }, 4096, withTitle: true)
            select Part.Of(page, new Post(address, new JsonObject
            {
                ["chat_id"] = chat.Id,
                ["message_thread_id"] = chat.Thread,
                ["text"] = page.Text,
                ["parse_mode"] = used == "None" ? null : used,
                ["disable_web_page_preview"] = !previews,
                ["disable_notification"] = !sounds,
            }), $"{chat}");
    }

    /// <summary>Through signal-cli-rest-api, which takes numbers and groups only in separate requests.</summary>
    public static Service Signal(ServiceUrl url)
    {
        var address = $"{url.Origin}{(url.Port is null ? ":8080" : "")}/v2/send";
        var sender = url.Text("source") ?? url.Need(url.Path, "sender")[0];
        var recipients = url.Need(url.Path.Skip(1).SelectMany(each => each.Split(',')).Concat(url.List("recipients", "to")), "recipient");
        var login = url.Text("token", "apikey") is { } token ? $"Bearer {token}" : url.Basic;

        // In a query, a plus reads as a space.
        static string Number(string text) => text.Trim() is var number && number.All(char.IsAsciiDigit) ? "+" + number : number;
        return letter =>
            from recipient in recipients
            from page in letter.Pages(Markup.Plain, 2000, withTitle: true)
            let body = new JsonObject { ["message"] = page.Text, ["number"] = Number(sender), ["recipients"] = new JsonArray(Number(recipient)) }
            select Part.Of(page, new Post(address, body) { Authorization = login }, recipient);
    }

    public static Service Twilio(ServiceUrl url)
    {
        var address = $"https://api.twilio.com/2010-04-01/Accounts{ServiceUrl.Join([url.Need(url.User, "account SID")])}/Messages.json";
        var (sender, recipients) = (Uri.UnescapeDataString(url.Need(url.Authority, "sender")), url.Need(url.Path, "recipient"));
        url.Need(url.Password, "token");
        return letter =>
            from recipient in recipients
            from page in letter.Pages(Markup.Plain, 1600, withTitle: true)
            let post = Post.Form(address, ("To", recipient), (sender.StartsWith("MG", StringComparison.Ordinal) ? "MessagingServiceSid" : "From", sender), ("Body", page.Text))
            select Part.Of(page, post with { Authorization = url.Basic }, recipient);
    }
}
