using System.IO.Enumeration;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Images;
using Pawl.Server.Access;
using Pawl.Store;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <param name="Status"><c>success</c>, <c>error</c> or <c>info</c>.</param>
/// <param name="Outcome">As <c>pawl history</c> has it.</param>
internal sealed record AuditEntry(
    string Id, DateTimeOffset Timestamp, string Action, string ContainerName, string? ContainerImage, string? FromVersion, string? ToVersion, string Status, string Details, string Actor, string Outcome)
{
    /// <summary>Null for what concerns no host.</summary>
    public string? Host { get; init; }

    public static string? TagOf(string? image) => image is not null && ImageReference.TryParse(image, out var reference, out _) ? reference.FollowedTag : null;
}

/// <summary>The history and the notices, under Drydock's names for them.</summary>
internal sealed class AuditRoutes(Fleet fleet)
{
    private const int UsualPage = 50;

    /// <summary>Any other row goes by its own action.</summary>
    private static readonly (string Action, string[] Kinds)[] Names =
    [
        ("update-applied", ["update:updated:*", "recover:updated:*"]),
        ("update-failed", ["update:failed:*", "recover:failed:*"]),
        ("auto-rollback", ["update:rolled-back:*", "recover:rolled-back:*"]),
        ("container-update", ["update:skipped:*", "update:handed-over:*"]),
        ("container-start", ["start:*"]),
        ("container-stop", ["stop:*"]),
        ("container-restart", ["restart:*"]),
        ("hook-pre-success", ["hook:passed:the pre-*"]),
        ("hook-pre-failed", ["hook:failed:the pre-*"]),
        ("hook-post-success", ["hook:passed:the post-*"]),
        ("hook-post-failed", ["hook:failed:the post-*"]),
        ("auth-login", ["login:*"]),
        ("env-reveal", ["reveal:*"]),
    ];

    public void Map(RouteGroupBuilder api) => api.MapGet("/audit", ([AsParameters] Paging paging, string? action, string? container, string? host, string? actor, string? from, string? to) =>
    {
        var (named, name) = fleet.Split(container ?? "");
        var query = new HistoryQuery(paging.Skip(), paging.Take(UsualPage))
        {
            Host = named?.Host ?? (string.IsNullOrEmpty(host) ? null : host),
            Name = name.Length == 0 ? null : name,
            Actor = string.IsNullOrEmpty(actor) ? null : actor,
            Kinds = string.IsNullOrEmpty(action) ? null : [.. action.Split(',', StringSplitOptions.TrimEntries).SelectMany(KindsOf)],
            From = Input.Time("from", from),

            // A day with no time includes all of it.
            To = Input.Time("to", to)?.AddMilliseconds(to is [_, _, _, _, '-', _, _, '-', _, _] and not "9999-12-31" ? TimeSpan.MillisecondsPerDay - 1 : 0),
            WithNotices = true,
        };
        var (rows, total) = fleet.State.History.Page(query);
        return paging.Of([.. rows.Select(Describe)], total, query.Limit);
    }).Needs(Role.Viewer).WithSummary("Read the audit trail, newest first");

    private static string[] KindsOf(string action) => action.All(letter => char.IsAsciiLetterLower(letter) || letter is '-' or '.')
        ? [action + ":*", .. Names.Where(name => name.Action == action).SelectMany(name => name.Kinds)]
        : throw Input.Wrong("action", action, "an action such as update-applied");

    private static AuditEntry Describe(HistoryEntry row)
    {
        var action = Array.Find(Names, name => name.Kinds.Any(kind => FileSystemName.MatchesSimpleExpression(kind, $"{row.Action}:{row.Outcome}:{row.Reason}"))).Action ?? row.Action;
        var status = row.Outcome is "failed" or "alarm" or "refused" || action == "auto-rollback" ? "error" : row.Outcome is "noted" or "skipped" ? "info" : "success";
        var image = row.FromImage is not null && ImageReference.TryParse(row.FromImage, out var reference, out _) ? reference.Name : null;
        return new AuditEntry(
            $"{(row.Id < 0 ? "notice" : "history")}-{Math.Abs(row.Id)}", DateTimeOffset.FromUnixTimeMilliseconds(row.At), action, row.Name, image,
            AuditEntry.TagOf(row.FromImage), AuditEntry.TagOf(row.ToImage), status, row.Reason, row.Actor, row.Outcome)
        {
            Host = row.Host ?? (row.Id < 0 ? Checks.Workload.ThisHost : null),
        };
    }
}
