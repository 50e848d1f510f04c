using Pawl.Checks;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Unattended;

namespace Pawl.Dialects.Watchtower;

/// <summary>One container in a report.</summary>
/// <param name="State">Such as <c>Updated</c>.</param>
/// <param name="Now">What stands under its name afterwards.</param>
internal sealed record Standing(CheckResult Found, CheckResult? Now, string State, string Error = "")
{
    public const string Updated = "Updated", Failed = "Failed", Fresh = "Fresh", Stale = "Stale", Skipped = "Skipped", Restarted = "Restarted";

    public Engine.Container Container => Found.Workload.Container!;

    public bool HasNews => Found.Offer is not null;

    /// <summary>An image that was not pulled has no id yet, so its digest stands in.</summary>
    public string LatestImageId => State == Updated && Now?.Workload.Container is { } next && next.Id != Container.Id ? next.ImageId
        : Found.Offer is not { } offer ? Container.ImageId
        : offer.ImageId ?? (Found.Findings?.IsPulled == true ? Found.Workload.Tagged?.Id : null)?.ToString() ?? offer.Digest.ToString();

    /// <summary>With the tag, which Watchtower always shows.</summary>
    public string ImageName => Found.Workload.Image is var image && image.Split('/')[^1].Contains(':', StringComparison.Ordinal) ? image : image + ":latest";
}

/// <summary>One run as Watchtower reports it. A newer tag is no news there: only a tag that has moved is.</summary>
internal sealed record Session(IReadOnlyList<Standing> All, DateTimeOffset Ended, TimeSpan Took)
{
    public int Scanned => All.Count - Count(Standing.Skipped);

    public static Session Of(IReadOnlyList<CheckResult> found, IEnumerable<UpdateResult> updates, Checked round, DateTimeOffset now)
    {
        var (outcomes, after) = (updates.ToLookup(update => update.Name), round.Results.ToLookup(result => result.Workload.Name));
        return new(
            [.. found.Where(result => result.Status != Status.Skipped).Select(result => Judge(result, outcomes[result.Workload.Name].LastOrDefault(), after[result.Workload.Name].FirstOrDefault())).OrderBy(each => each.Container.Id, StringComparer.Ordinal)],
            now,
            round.Took);
    }

    public int Count(string state) => All.Count(each => each.State == state);

    private static Standing Judge(CheckResult found, UpdateResult? update, CheckResult? now) => (update?.Outcome, found) switch
    {
        (Outcome.Updated or Outcome.HandedOver, _) => new(found, now, found.Decision is Decision.Update ? Standing.Updated : Standing.Restarted),
        (Outcome.RolledBack, _) => new(found, now, Standing.Failed, $"rolled back: {update!.Reason}"),
        (Outcome.Failed, _) => new(found, now, Standing.Failed, update!.Reason),
        (Outcome.Skipped, _) => new(found, now, Standing.Skipped, update!.Reason),
        (_, { Status: Status.Failed }) => new(found, now, Standing.Skipped, found.Reason),
        (_, { Decision: Decision.Update }) when now?.Decision is Decision.Hold => new(found, now, Standing.Skipped, now.Reason),
        _ => new(found, now, found.Offer is null ? Standing.Fresh : Standing.Stale),
    };
}
