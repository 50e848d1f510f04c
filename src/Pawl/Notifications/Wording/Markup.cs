using System.Text.RegularExpressions;

namespace Pawl.Notifications.Wording;

/// <summary>How one service writes text that must stay text, bold text and a link. The last two get what is escaped already.</summary>
internal sealed partial record Markup(Func<string, string> Escape, Func<string, string> Bold, Func<string, string, string> Link)
{
    public static Markup Plain { get; } = new(text => text, text => text, (text, url) => $"{text}: {url}");

    /// <summary>For chats with no markup that still find mentions in text.</summary>
    public static Markup Chat { get; } = Plain with { Escape = Unmention };

    public static Markup Markdown { get; } = new(text => Unmention(MarkdownSigns().Replace(text, @"\$0")), text => $"**{text}**", (text, url) => $"[{text}]({url})");

    /// <summary>Zulip and Teams honour no backslash, but do read character references.</summary>
    public static Markup References { get; } = Markdown with { Escape = text => Unmention(ReferenceSigns().Replace(text, sign => $"&#{(int)sign.Value[0]};")) };

    public static Markup Html { get; } = new(text => Entities(text).Replace("\"", "&quot;", StringComparison.Ordinal), text => $"<b>{text}</b>", (text, url) => $"<a href=\"{Entities(url)}\">{text}</a>");

    public static Markup ChatHtml { get; } = Html with { Escape = text => Unmention(Html.Escape(text)) };

    /// <summary>Slack has no escape for emphasis, so its signs are parted from their words.</summary>
    public static Markup Slack { get; } = new(text => Unmention(Emphasis().Replace(Entities(text), "\u200B$0\u200B")), text => $"*{text}*", (text, url) => $"<{Entities(url)}|{text}>");

    public static Markup GoogleChat { get; } = new(text => Emphasis().Replace(Chat.Escape(text), "\u200B$0\u200B"), Slack.Bold, (text, url) => $"<{url}|{text}>");

    public static Markup TelegramV2 { get; } = new(text => Unmention(TelegramSigns().Replace(text, @"\$0")), Slack.Bold, Markdown.Link);

    /// <summary>Telegram's first Markdown allows no escape inside bold text.</summary>
    public static Markup TelegramV1 { get; } = new(text => Unmention(OldTelegramSigns().Replace(text, @"\$0")), text => text, Markdown.Link);

    /// <summary>A URL that can end no link, in any of these.</summary>
    public static string SafeUrl(string url) => UrlSigns().Replace(url, sign => $"%{(int)sign.Value[0]:X2}");

    private static string Entities(string text) => text.Replace("&", "&amp;", StringComparison.Ordinal).Replace("<", "&lt;", StringComparison.Ordinal).Replace(">", "&gt;", StringComparison.Ordinal);

    // With an invisible space in them, @all and <!channel> look the same and call nobody. Chats look for these before they read any escape.
    private static string Unmention(string text) => text.Replace("@", "@\u200B", StringComparison.Ordinal).Replace("<", "<\u200B", StringComparison.Ordinal);

    [GeneratedRegex(@"[\\`*_~|\[\]<>#]|^[-+]")]
    private static partial Regex MarkdownSigns();

    [GeneratedRegex(@"[\\`*_~|\[\]<>#&$]|^[-+]")]
    private static partial Regex ReferenceSigns();

    [GeneratedRegex(@"[*~`]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])")]
    private static partial Regex Emphasis();

    [GeneratedRegex(@"[\\_*\[\]()~`>#+=|{}.!-]")]
    private static partial Regex TelegramSigns();

    [GeneratedRegex(@"[_*`\[]")]
    private static partial Regex OldTelegramSigns();

    [GeneratedRegex(@"[()<>|""'\\`*@ ]")]
    private static partial Regex UrlSigns();
}
