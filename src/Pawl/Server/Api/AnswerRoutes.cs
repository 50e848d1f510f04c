using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Server.Access;
using Pawl.Store;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <param name="Digest">The image that the person has seen. Any other is refused.</param>
/// <param name="Force">Approves an image that was rolled back.</param>
/// <param name="Tag">The version to skip, where that is not the pending one.</param>
/// <param name="Days">Of a snooze.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record AnswerBody(string? Digest = null, bool? Force = null, string? Tag = null, double? Days = null);

/// <param name="Action"><c>approve</c> or <c>deny</c>.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record VerdictBody(string? Container, string? Action, bool? Approve, string? Digest, bool? Force);

internal sealed record AnswerReply(string Message, IReadOnlyList<OutcomeView> Answers);

/// <param name="With">The members of its group that an approval takes along.</param>
internal sealed record ApprovalView(string ContainerId, string ContainerName, string Image, string Tag, string Digest, string Kind, string Reason, DateTimeOffset? Since, IReadOnlyList<string> With, string Host);

/// <summary>What people say to pending updates, and why each is pending.</summary>
internal sealed class AnswerRoutes(Fleet fleet, ContainerViews views, TimeProvider time)
{
    public void Map(RouteGroupBuilder api)
    {
        foreach (var kind in new[] { Answer.Approve, Answer.Deny, Answer.Skip, Answer.Snooze })
        {
            api.MapPost("/containers/{id}/" + kind, async Task<AnswerReply> (string id, HttpContext context) => Say(kind, fleet.Locate(id), await context.BodyAsync(ApiJson.Default.AnswerBody), context))
                .Needs(Role.Operator).Takes<AnswerBody>().WithSummary($"Say '{kind}' to the pending update");
            api.MapDelete("/containers/{id}/" + kind, (string id, string? tag, HttpContext context) => Record(fleet.Locate(id), context, (approvals, result) => [approvals.Undo(result.Workload, kind, tag)]))
                .Needs(Role.Operator).WithSummary($"Take '{kind}' back");
        }

        api.MapPost("/approve", async Task<AnswerReply> (HttpContext context, CancellationToken _) =>
        {
            var body = await context.BodyAsync(ApiJson.Default.VerdictBody);
            var denies = Input.Word("action", body.Action, Answer.Approve, Answer.Deny) == Answer.Deny || body.Approve == false;
            return Say(denies ? Answer.Deny : Answer.Approve, fleet.Locate(body.Container ?? throw Input.Wrong("container", null, "a container's name or id")), new AnswerBody(body.Digest, body.Force), context);
        }).Needs(Role.Operator).Takes<VerdictBody>().WithSummary("Approve or deny the pending update of the container that the body names");
        api.MapGet("/approvals", ([AsParameters] Paging paging) => paging.Of(fleet.Hosts.SelectMany(Pending))).Needs(Role.Viewer).WithSummary("List the updates that wait for an approval");
        api.MapGet("/containers/{id}/explain", ExplainAsync).Needs(Role.Viewer).WithSummary("Say why a container has its decision, as 'pawl explain --json' does");
    }

    public static DateTimeOffset SnoozeEnd(double? days, TimeProvider time) =>
        time.GetUtcNow().AddDays(days is null or (> 0 and <= 365) ? days ?? 7 : throw Input.Wrong("days", $"{days}", "a number above 0, and up to 365"));

    private AnswerReply Say(string kind, Located found, AnswerBody body, HttpContext context) => Record(found, context, (approvals, result) => kind switch
    {
        Answer.Approve => [approvals.Approve(result, body.Digest, body.Force == true), .. Approvals.MatesOf(result, found.Steward.Board.Results.Values).Select(mate => approvals.Approve(mate, null, force: false))],
        Answer.Deny => [approvals.Deny(result, body.Digest)],
        Answer.Skip => [approvals.Skip(result, body.Tag is null || ImageReference.IsTag(body.Tag) ? body.Tag : throw Input.Wrong("tag", body.Tag, "a tag alone, such as 1.27.4"), body.Digest)],
        _ => [approvals.Snooze(result.Workload, SnoozeEnd(body.Days, time), result.Policy.Zone)],
    });

    private AnswerReply Record(Located found, HttpContext context, Func<Approvals, CheckResult, List<HistoryEntry>> answer)
    {
        // A group is approved whole or not at all.
        List<HistoryEntry> entries = [];
        found.Steward.Office.State.Atomically(() => entries = found.Steward.Answer(context.Caller().Name, approvals => answer(approvals, found.Result)));
        views.Forget(found.Steward);
        return new AnswerReply(
            string.Join("; ", entries.Select(entry => $"{entry.Name}: {entry.Outcome} {entry.Reason}".TrimEnd())),
            [.. entries.Select(entry => new OutcomeView(entry.Name, entry.FromImage, entry.ToImage, entry.Outcome, entry.Reason))]);
    }

    private static IEnumerable<ApprovalView> Pending(Steward steward)
    {
        var waiting = steward.Board.Results.Values.Where(result => result is { Decision: Decision.Hold { For: Wait.Approval }, Findings.Chosen: not null }).ToList();
        return waiting.Select(result => (result, result.Workload, Offer: result.Findings!.Chosen!)).Select(each => new ApprovalView(
            each.Workload.Container!.Id, each.Workload.Name, each.Workload.Image, each.Offer.Tag, each.Offer.Digest.ToString(), each.Offer.Bump.Word(), each.result.Reason, each.Offer.Since,
            [.. Approvals.MatesOf(each.result, waiting).Select(mate => mate.Workload.Name)], steward.Host));
    }

    private async Task<JsonObject> ExplainAsync(string id, CancellationToken ct)
    {
        var (steward, result) = fleet.Locate(id);
        var policies = new PolicyResolver(steward.Charter.Flags, steward.Config.Rules);
        try
        {
            using var round = steward.OpenRound();
            return (await Explanation.OfAsync(result, policies, steward.Office.State, round.Registry, Explanation.UsualTags, ct)).ToJson();
        }
        catch (ProblemException)
        {
            // With the engine or the registry away, all but the tags that are no candidates can still be told.
            return (await Explanation.OfAsync(result, policies, steward.Office.State, null, Explanation.UsualTags, ct)).ToJson();
        }
    }
}
