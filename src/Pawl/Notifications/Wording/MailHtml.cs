using System.Net;
using Pawl.Schedules;
using Pawl.Text;

namespace Pawl.Notifications.Wording;

/// <summary>The HTML part of a mail: tables and inline styles, as mail programs need them, and nothing that is loaded from elsewhere.</summary>
internal static class MailHtml
{
    private const string Font = "font-family:-apple-system,'Segoe UI',Roboto,Helvetica,Arial,sans-serif";
    private const string Mono = "font-family:ui-monospace,Menlo,Consolas,monospace;font-size:13px";
    private const string Table = """<table role="presentation" width="100%" cellpadding="0" cellspacing="0" """;
    private const string Grey = "color:#57606a";

    public static string Of(Letter letter)
    {
        var (message, head) = (letter.Message, letter.Head);
        return $$"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1"><meta name="color-scheme" content="light dark">
            <title>{{Safe(letter.Title)}}</title>
            <style>@media (prefers-color-scheme:dark){.page{background:#0d1117!important}.card{background:#161b22!important;border-color:#30363d!important}.ink{color:#e6edf3!important}.soft{color:#9da7b3!important}.row{border-color:#30363d!important}.chip{background:#30363d!important;color:#e6edf3!important}.link{color:#6cb6ff!important} }</style></head>
            <body class="page" style="margin:0;padding:0;background:#f3f4f6">
            {{Table}}class="page" style="background:#f3f4f6"><tr><td align="center" style="padding:24px 12px">
            {{Table}}class="card" style="max-width:640px;table-layout:fixed;background:#ffffff;border:1px solid #d8dee4;border-radius:10px;{{Font}};font-size:15px;line-height:1.45;text-align:left;overflow-wrap:anywhere;word-wrap:break-word">
            <tr><td style="padding:24px 24px 4px"><div class="soft" style="{{Grey}};font-size:13px">{{Safe(Phrases.Sender(message, head))}}</div>
            <h1 class="ink" style="margin:4px 0 0;font-size:20px;line-height:1.3;color:#1f2328">{{Headline(message)}}</h1></td></tr>
            {{string.Concat(message.News.GroupBy(news => news.Kind).Select(group => Section(group, head)))}}
            <tr><td class="soft" style="padding:12px 24px 20px;{{Grey}};font-size:12px">{{Safe(head.Zone.Show(message.At))}}{{(head.PublicUrl is { } url ? " · " + Link("Open Pawl", url) : "")}}</td></tr>
            </table></td></tr></table></body></html>
            """;
    }

    private static string Safe(string? text) => WebUtility.HtmlEncode(Printable.Line(text ?? "", 2000));

    /// <summary>A line breaks between counts rather than inside one.</summary>
    private static string Headline(Message message) => string.Join(", ", Phrases.Summary(message).Split(", ").Select(part => message.News.Count > 1 ? Safe(part).Replace(" ", "&nbsp;", StringComparison.Ordinal) : Safe(part)));

    private static string Link(string text, string url) => $"""<a class="link" href="{Safe(url)}" style="color:#0969da">{text}</a>""";

    private static string Chip(string? text, string font) => $"""<span class="chip" style="{font};padding:2px 7px;border-radius:6px;background:#eef1f4;color:#424a53">{Safe(text)}</span>""";

    private static string Section(IGrouping<NewsKind, News> group, Letterhead head)
    {
        var colour = group.Key switch
        {
            NewsKind.Updated or NewsKind.Resolved or NewsKind.BackedUp => "#1a7f37",
            NewsKind.Available => "#0969da",
            NewsKind.Approval or NewsKind.CheckFailed => "#9a6700",
            _ => "#cf222e",
        };
        return $"""
            <tr><td style="padding:18px 24px 0"><h2 style="margin:0 0 8px;font-size:12px"><span style="display:inline-block;padding:3px 10px;border-radius:12px;background:{colour};color:#ffffff">{Phrases.Heading(group.Key)}</span></h2>
            {string.Concat(group.Select(news => Item(news, head)))}</td></tr>

            """;
    }

    private static string Item(News news, Letterhead head)
    {
        static string Line(string? html, string style = "") => string.IsNullOrEmpty(html) ? "" : $"""<div class="soft" style="margin-top:4px;font-size:14px;{Grey};{style}">{html}</div>""";
        var versions = Phrases.Versions(news) is { Length: > 0 } text ? $"""<span class="ink" style="{Mono};color:#1f2328">{Safe(text)}</span> {(Phrases.Size(news) is { } size ? Chip(size, "font-size:12px") : "")}""" : null;
        var button = Phrases.ApproveLink(news, head) is { } page
            ? $"""<a href="{Safe(page)}" style="display:inline-block;margin:4px 12px 0 0;padding:7px 14px;border-radius:6px;background:#0969da;color:#ffffff;font-weight:600;text-decoration:none">Approve or deny</a>"""
            : null;
        return $"""
            <div class="row" style="padding:10px 0 12px;border-top:1px solid #e6e9ed">
            <div><strong class="ink" style="color:#1f2328">{Safe(news.IsPawlsOwn ? "Pawl" : news.Name)}</strong> <span class="soft" style="{Grey};font-size:13px">&nbsp;{Safe(Phrases.Image(news))}</span></div>
            {Line(versions)}{Line(Safe(news.Reason))}{Line(Safe(Phrases.Until(news, head)))}{Line(Phrases.ApproveCommand(news, head) is { } command ? $"To approve: {Chip(command, Mono)}" : null)}
            {Line(button + (Phrases.NotesLink(news) is { } notes ? Link("Release notes", notes) : ""))}</div>

            """;
    }
}
