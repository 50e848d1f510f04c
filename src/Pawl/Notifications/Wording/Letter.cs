using System.Text.Json.Nodes;
using Pawl.Templates;
using Pawl.Text;

namespace Pawl.Notifications.Wording;

internal enum Tone
{
    Info,
    Warning,
    Error,
}

/// <summary>A message in words, Pawl's own or a template's, for a service to fit into its markup and its limits.</summary>
internal sealed class Letter(Message message, Template? title, Template? template, Letterhead head, Log log)
{
    public Message Message => message;

    public Letterhead Head => head;

    public Speech? Speech { get; init; }

    public bool IsUntitled { get; init; }

    /// <summary>What programs get.</summary>
    public JsonNode Payload => Speech?.Payload ?? ToJson();

    public bool IsTemplated => template is not null || message.Bulletin is not null;

    /// <summary>A template that fails loses no message: Pawl's own words take its place.</summary>
    public string? TemplateFault { get; private set; }

    public Tone Tone => message.Bulletin?.Tone ?? message.News.Max(news => news.Kind switch
    {
        NewsKind.Trouble or NewsKind.BackupFailed or NewsKind.Failed or NewsKind.RolledBack => Tone.Error,
        NewsKind.Vulnerable or NewsKind.Approval or NewsKind.CheckFailed => Tone.Warning,
        _ => Tone.Info,
    });

    /// <summary>The URL's own title, which a template for the title overrides.</summary>
    public string? FixedTitle { get; set; }

    /// <summary>One line, not escaped.</summary>
    public string Title => field ??= IsUntitled ? "" : Printable.Line(message.Bulletin is { } ready ? ready.Title ?? FixedTitle ?? "" : Render(title, Markup.Plain) ?? FixedTitle ?? Phrases.Title(message, head), 240);

    /// <summary>All of the text, or null where a template gives none.</summary>
    public string? Text(Markup markup) => Pages(markup, int.MaxValue) is [var only] ? only.Text : null;

    /// <param name="limit">In bytes of UTF-8 after escaping, which is never less than a service counts.</param>
    /// <param name="withTitle">The service has no field for a title, so each page begins with it.</param>
    public IReadOnlyList<Page> Pages(Markup markup, int limit, bool withTitle = false)
    {
        var templated = message.Bulletin?.In(markup) ?? Render(template, markup);
        withTitle &= Title.Length > 0 && (templated is null || (title ?? message.Bulletin ?? (object?)FixedTitle) is not null);
        var lead = withTitle ? Pager.Cut(Title, limit / 4, markup.Escape) : Title;
        var room = withTitle ? limit - Pager.Size(markup.Escape(lead)) - 32 : limit;
        var texts = Pager.Fill(templated is null ? message.News.Select(news => Lines(news, markup, room)) : templated.Trim().Split("\n\n").Select(block => block.Split('\n').SelectMany(line => Pager.Chop(line, room, text => text))), room);
        return [.. texts.Select((text, index) =>
        {
            var numbered = texts.Count == 1 ? lead : $"{lead} ({index + 1}/{texts.Count})";
            return new Page(index, numbered, withTitle ? $"{markup.Bold(markup.Escape(numbered))}\n\n{text}" : text);
        })];
    }

    /// <summary>As several letters, for a service whose limit is on the facts too.</summary>
    public IEnumerable<Letter> Pieces(int news) => Speech is not null ? [this] : message.News.Chunk(news).DefaultIfEmpty([]).Select(some => new Letter(message with { News = some }, title, template, head, log) { FixedTitle = FixedTitle });

    /// <summary>The facts, with the title and the text.</summary>
    public JsonObject ToJson()
    {
        var json = Facts(Markup.Plain);
        (json["title"], json["message"]) = (Title, Text(Markup.Plain));
        return json;
    }

    private IEnumerable<string> Lines(News news, Markup markup, int room)
    {
        IEnumerable<string> Words(string? text) => string.IsNullOrEmpty(text) ? [] : Pager.Chop(text, room, markup.Escape);
        IEnumerable<string> Linked(string text, string? url) => url is not null && markup.Link(text, url) is var link && Pager.Size(link) <= room ? [link] : Words(url);

        var name = news.IsPawlsOwn ? "Pawl" : Printable.Line(news.Name);
        var rest = $" {Phrases.Verb(news.Kind)}{(Phrases.Change(news) is { Length: > 0 } change ? $": {change}" : "")}";
        var headline = markup.Bold(markup.Escape(name)) + markup.Escape(rest);
        return
        [
            .. Pager.Size(headline) <= room ? [headline] : Words(name + rest),
            .. Words(Printable.Line(news.Reason, 2000)),
            .. Words(Phrases.Until(news, head)),
            .. Words(Phrases.ApproveCommand(news, head) is { } command ? $"To approve: {command}" : null),
            .. Linked("Approve or deny", Phrases.ApproveLink(news, head)),
            .. Linked("Release notes", Phrases.NotesLink(news)),
        ];
    }

    /// <summary>The values are escaped, and the template's own text is not: that may be markup.</summary>
    private JsonObject Facts(Markup markup)
    {
        string Safe(string? text) => markup.Escape(Printable.Line(text ?? "", 2000));
        return new JsonObject
        {
            ["id"] = message.Id,
            ["occasion"] = message.Occasion.ToString().ToLowerInvariant(),
            ["instance"] = Safe(head.Instance),
            ["time"] = $"{message.At.UtcDateTime:s}Z",
            ["summary"] = Safe(Phrases.Summary(message)),
            ["news"] = new JsonArray([.. message.News.Select(news => new JsonObject
            {
                ["event"] = News.Word(news.Kind),
                ["name"] = Safe(news.Name),
                ["image"] = Safe(news.Image),
                ["from"] = Safe(news.From),
                ["to"] = Safe(news.To),
                ["bump"] = Phrases.Size(news) ?? "",
                ["reason"] = Safe(news.Reason),
                ["link"] = Phrases.NotesLink(news) ?? "",
                ["approve_link"] = Phrases.ApproveLink(news, head) ?? "",
                ["until"] = news.Until is { } until ? $"{until.UtcDateTime:s}Z" : "",
            })]),
        };
    }

    private string? Render(Template? words, Markup markup)
    {
        try
        {
            return words?.Render(Facts(markup));
        }
        catch (ProblemException cause)
        {
            if (TemplateFault is null)
            {
                log.Warn(TemplateFault = $"A template failed, so the message goes in Pawl's own words: {cause.Message}");
            }

            return null;
        }
    }
}
