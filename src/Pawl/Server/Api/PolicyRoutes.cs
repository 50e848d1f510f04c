using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Server.Access;
using Pawl.Store;
using Pawl.Unattended;

namespace Pawl.Server.Api;

internal sealed record PolicyBody(string? Action, string? Kind, string? Value, double? Days, DateTimeOffset? SnoozeUntil, string? Mode, int? MinAgeDays, string? Field);

/// <summary>Drydock's update policy, as Pawl's answers.</summary>
internal sealed class PolicyRoutes(Fleet fleet, ContainerViews views, TimeProvider time)
{
    private static readonly string[] Actions = ["skip-current", "remove-skip", "clear-skips", "snooze", "unsnooze", "set-maturity-policy", "clear-maturity-policy", "revert-to-declarative", "clear"];

    public void Map(RouteGroupBuilder api) => api.MapPatch("/containers/{id}/update-policy", async Task<ContainerView> (string id, HttpContext context) =>
    {
        var (body, found) = (await context.BodyAsync(ApiJson.Default.PolicyBody), fleet.Locate(id));
        found.Steward.Answer(context.Caller().Name, approvals => Apply(body, found, approvals));
        views.Forget(found.Steward);
        return views.Of(found);
    }).Needs(Role.Operator).Takes<PolicyBody>().WithSummary("Skip, snooze, or set a minimum age");

    private static bool IsSkip(Answer answer) => answer.Kind is Answer.Skip or Answer.Deny;

    private static int DaysOf(PolicyBody body) => Input.Word("mode", body.Mode, "all", "mature") switch
    {
        null => throw Input.Wrong("mode", null, "all or mature"),
        "all" => 0,
        _ => Input.Number("minAgeDays", $"{body.MinAgeDays}", 1, 365) ?? 7,
    };

    private List<HistoryEntry> Apply(PolicyBody body, Located found, Approvals approvals)
    {
        var ((steward, result), workload) = (found, found.Result.Workload);
        List<HistoryEntry> Undo(Func<Answer, bool> wanted) =>
            [.. steward.Office.State.Answers.All().Where(answer => answer.Name == workload.Name && wanted(answer)).Select(answer => approvals.Undo(workload, answer.Kind, answer.Tag, answer.Digest))];

        return Input.Word("action", body.Action, Actions) switch
        {
            "skip-current" => [approvals.Skip(result, null, null)],
            "remove-skip" => (Input.Word("kind", body.Kind, "tag", "digest"), body.Value?.Trim()) switch
            {
                ("tag", { Length: > 0 } tag) => Undo(answer => IsSkip(answer) && answer.Digest.Length == 0 && answer.Tag == tag),
                ("digest", { Length: > 0 } digest) => Undo(answer => IsSkip(answer) && answer.Digest == digest),
                _ => throw Faults.Invalid("remove-skip needs 'kind' and 'value'.", "Set 'kind' to tag or digest, and 'value' to the one that was skipped."),
            },
            "clear-skips" => Undo(IsSkip),
            "snooze" => [approvals.Snooze(workload, AnswerRoutes.SnoozeEnd((body.SnoozeUntil - time.GetUtcNow())?.TotalDays ?? body.Days, time), result.Policy.Zone)],
            "unsnooze" => Undo(answer => answer.Kind == Answer.Snooze),
            "set-maturity-policy" => [approvals.SetMinimumAge(workload, DaysOf(body))],
            "clear-maturity-policy" => Undo(answer => answer.Kind == Answer.MinimumAge),
            "revert-to-declarative" => Input.Word("field", body.Field, "skipTags", "skipDigests", "maturityMode", "maturityMinAgeDays") switch
            {
                null => Undo(answer => IsSkip(answer) || answer.Kind == Answer.MinimumAge),
                "skipTags" => Undo(answer => IsSkip(answer) && answer.Digest.Length == 0),
                "skipDigests" => Undo(answer => IsSkip(answer) && answer.Digest.Length > 0),
                _ => Undo(answer => answer.Kind == Answer.MinimumAge),
            },
            "clear" => Undo(answer => answer.Kind != Answer.Approve),
            _ => throw Input.Wrong("action", null, Text.Spelling.Alternatives(Actions)),
        };
    }
}
