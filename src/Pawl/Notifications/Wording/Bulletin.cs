namespace Pawl.Notifications.Wording;

/// <summary>A message that a dialect has put into words already. It is stored as JSON: fields may be added.</summary>
/// <param name="Title">Null leaves the URL's own, or none.</param>
/// <param name="Escaped">The text for each markup in which its values look different, by the markup's name.</param>
internal sealed record Bulletin(string? Title, Tone Tone, string Text, IReadOnlyDictionary<string, string> Escaped)
{
    private static readonly (string Name, Markup Markup)[] Markups =
    [
        ("chat", Markup.Chat), ("markdown", Markup.Markdown), ("references", Markup.References), ("html", Markup.Html), ("chat-html", Markup.ChatHtml),
        ("slack", Markup.Slack), ("google-chat", Markup.GoogleChat), ("telegram-1", Markup.TelegramV1), ("telegram-2", Markup.TelegramV2),
    ];

    /// <param name="write">Makes the text, with each value passed through the function that it gets.</param>
    public static Bulletin Of(string? title, Tone tone, Func<Func<string, string>, string> write)
    {
        var plain = write(text => text);
        return new(title, tone, plain, Markups.Select(each => KeyValuePair.Create(each.Name, write(each.Markup.Escape))).Where(each => each.Value != plain).ToDictionary());
    }

    public string In(Markup markup) => Array.Find(Markups, each => each.Markup == markup).Name is { } name ? Escaped.GetValueOrDefault(name, Text) : markup.Escape(Text);
}
