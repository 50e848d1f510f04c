using Pawl.Policies;
using Pawl.Schedules;
using Pawl.Text;

namespace Pawl.Notifications.Wording;

/// <summary>What all messages of one Pawl share.</summary>
internal sealed record Letterhead(string Instance, TimeZoneInfo Zone, string? PublicUrl);

/// <summary>Pawl's own words for news. Nothing here is escaped.</summary>
internal static class Phrases
{
    public static string Title(Message message, Letterhead head) => $"{Sender(message, head)}: {Summary(message)}";

    public static string Sender(Message message, Letterhead head) => $"{(message.Occasion == Occasion.Run ? "" : $"{message.Occasion} from ")}Pawl on {head.Instance}";

    public static string Summary(Message message) => message.News is [var only] && message.Occasion != Occasion.Digest
        ? Printable.Line(only.IsPawlsOwn ? only.Reason : $"{only.Name} {Verb(only.Kind)}", 120)
        : string.Join(", ", message.News.CountBy(news => news.Kind).Select(count => Count(count.Key, count.Value)));

    public static string Verb(NewsKind kind) => kind switch
    {
        NewsKind.Trouble => "needs attention",
        NewsKind.Resolved => "sounds the all-clear",
        NewsKind.Failed => "could not be updated",
        NewsKind.RolledBack => "was rolled back",
        NewsKind.Vulnerable => "has new vulnerabilities",
        NewsKind.Approval => "waits for approval",
        NewsKind.Updated => "was updated",
        NewsKind.Available => "has an update",
        NewsKind.BackedUp => "made a backup",
        NewsKind.BackupFailed => "could not finish a backup",
        _ => "could not be checked",
    };

    public static string Heading(NewsKind kind) => kind switch
    {
        NewsKind.Trouble => "Needs attention",
        NewsKind.RolledBack => "Rolled back",
        NewsKind.Approval => "Waiting for approval",
        NewsKind.CheckFailed => "Could not be checked",
        NewsKind.BackedUp => "Backed up",
        NewsKind.BackupFailed => "Backup failed",
        _ => kind.ToString(),
    };

    /// <summary>Such as <c>nginx 1.25.3 → 1.25.5 (patch)</c>.</summary>
    public static string Change(News news) => Printable.Line($"{Image(news)} {Versions(news)}{(Size(news) is { } size and not "digest" ? $" ({size})" : "")}", 600);

    /// <summary>Null where it would only repeat the name.</summary>
    public static string? Image(News news) => news.Image == news.Name ? null : news.Image;

    public static string Versions(News news) => news.To is null || news.From is null || news.From == news.To ? news.To ?? news.From ?? ""
        : news.IsUndone ? $"{news.To} → {news.From}"
        : $"{news.From} → {news.To}";

    public static string? Size(News news) => news.Bump == Bump.None ? null : news.Bump.ToString().ToLowerInvariant();

    public static string? Until(News news, Letterhead head) => news.Until is { } until && head.Zone.Show(until) is var shown && !news.Reason.Contains(shown, StringComparison.Ordinal) ? $"Held until {shown}" : null;

    public static string? ApproveLink(News news, Letterhead head) =>
        news.Kind == NewsKind.Approval && head.PublicUrl is { } root ? Markup.SafeUrl($"{root}/containers/{Uri.EscapeDataString(news.Name)}") : null;

    /// <summary>Null where there is a link, or the reason names the command.</summary>
    public static string? ApproveCommand(News news, Letterhead head) =>
        news.Kind == NewsKind.Approval && head.PublicUrl is null && $"pawl approve {Printable.Line(news.Name)}" is var command && !news.Reason.Contains(command, StringComparison.Ordinal) ? command : null;

    /// <summary>A label can make it any length, and half a link is of no use.</summary>
    public static string? NotesLink(News news) => news.Link is { } link && Markup.SafeUrl(link) is { Length: <= 400 } safe ? safe : null;

    private static string Count(NewsKind kind, int count) => kind switch
    {
        NewsKind.Trouble => count == 1 ? "1 problem" : $"{count} problems",
        NewsKind.Approval => $"{count} to approve",
        NewsKind.CheckFailed => $"{count} not checked",
        _ => $"{count} {Heading(kind).ToLowerInvariant()}",
    };
}
