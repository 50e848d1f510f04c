using Pawl.Checks;
using Pawl.Policies;
using Pawl.Schedules;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Planning;

namespace Pawl.Unattended;

/// <summary>Records what a person says to a pending update, and who said it. Every later decision goes by it.</summary>
internal sealed class Approvals(State state, string actor)
{
    /// <summary>The members of its group that wait too, since a group changes as one.</summary>
    public static IEnumerable<CheckResult> MatesOf(CheckResult result, IEnumerable<CheckResult> all) => Ties.GroupOf(result.Workload.Labels) is not { } group ? []
        : all.Where(other => other.Workload.Name != result.Workload.Name && Ties.GroupOf(other.Workload.Labels) == group && other.Decision is Decision.Hold { For: Wait.Approval, Waits: true });

    /// <summary>The image that an answer is about.</summary>
    /// <param name="digest">The one that the person has looked at, or the beginning of it.</param>
    public static Offer OfferOf(CheckResult result, string? digest = null)
    {
        var name = result.Workload.Name;
        var offer = result.Findings?.Chosen ?? throw (result.Status == Status.Failed ? new ProblemException(result.Problems) : new ProblemException(
            $"{name} has no update pending: {result.Reason}.", result.Newest is { } newest ? $"To move it all the same: pawl approve {name} --to {newest}" : ""));
        return digest is null || (digest.Trim().Replace("sha256:", "", StringComparison.Ordinal) is { Length: >= 6 } typed && offer.Digest.Hex.StartsWith(typed, StringComparison.OrdinalIgnoreCase))
            ? offer
            : throw new ProblemException($"What waits for {name} is {offer.Tag} ({offer.Digest.Abbreviation}), not {Printable.Line(digest, 80)}.", "Look at it again, then answer for that one.");
    }

    /// <param name="force">Also for an image that was rolled back.</param>
    public HistoryEntry Approve(CheckResult result, string? digest, bool force)
    {
        var (name, offer) = (result.Workload.Name, OfferOf(result, digest));
        if (result.Policy.MonitorOnly)
        {
            throw new ProblemException($"{name} is only monitored, so no approval would update it.", $"'pawl explain {name}' shows where monitor_only is set.");
        }

        if (offer.Halt is { } halt && !force)
        {
            throw new ProblemException($"{offer.Tag} ({offer.Digest.Abbreviation}) is halted, since it was rolled back from {Printable.Line(halt).TrimEnd('.')}.", "Approve it there with --force, and here it follows.");
        }

        if (offer.Rejection is { } why && !force)
        {
            throw new ProblemException($"{offer.Tag} ({offer.Digest.Abbreviation}) was rolled back from {name}: {Printable.Line(why).TrimEnd('.')}.", "Add --force to try it again.");
        }

        return Record(result, offer.Tag, Answer.Approve, "approved", $"for the image {offer.Digest.Abbreviation}", () =>
        {
            offer.RejectedAs.ToList().ForEach(known => state.Rejections.Remove(name, known));
            Forget(name, null, Answer.Approve, Answer.Snooze);
            Forget(name, offer.Tag, Answer.Deny, Answer.Skip);
            state.Answers.Add(AnswerTo(result, Answer.Approve, offer.Tag, offer.Digest.ToString()));
        });
    }

    public HistoryEntry Deny(CheckResult result, string? digest)
    {
        var offer = OfferOf(result, digest);
        return Record(result, offer.Tag, Answer.Deny, "denied", $"for the image {offer.Digest.Abbreviation}; a newer image is offered again", () =>
        {
            Forget(result.Workload.Name, null, Answer.Approve);
            state.Answers.Add(AnswerTo(result, Answer.Deny, offer.Tag, offer.Digest.ToString()));
        });
    }

    /// <param name="tag">Null for the pending one, or else the newest.</param>
    public HistoryEntry Skip(CheckResult result, string? tag, string? digest)
    {
        tag ??= (result.Findings?.Chosen is null ? result.Newest : null) ?? OfferOf(result, digest).Tag;

        // Its own tag goes on, so there only this image is skipped.
        var only = tag == result.Findings?.Reference.FollowedTag ? OfferOf(result, digest) is { Bump: Bump.Digest } own ? own.Digest : result.Findings.Moved?.Digest ?? result.Digest : null;
        return Record(result, tag, Answer.Skip, "skipped", only is null ? $"{tag} is never offered again" : $"the image {only.Abbreviation} is never offered again", () =>
        {
            Forget(result.Workload.Name, tag, Answer.Approve);
            state.Answers.Add(AnswerTo(result, Answer.Skip, tag, only?.ToString() ?? ""));
        });
    }

    public HistoryEntry Snooze(Workload workload, DateTimeOffset until, TimeZoneInfo zone) => Record(workload, null, Answer.Snooze, "snoozed", $"until {zone.Show(until)}",
        () => state.Answers.Add(new Answer(workload.Name, Answer.Snooze, "", "", "", actor, until.ToUnixTimeMilliseconds())));

    public HistoryEntry SetMinimumAge(Workload workload, int days) => Record(workload, null, Answer.MinimumAge, "set", $"to {days}d",
        () => state.Answers.Add(new Answer(workload.Name, Answer.MinimumAge, "", "", "", actor, Days: days)));

    /// <summary>Takes back its answers of one kind.</summary>
    /// <param name="tag">Null for all of them.</param>
    public HistoryEntry Undo(Workload workload, string kind, string? tag = null, string? digest = null) => Record(workload, null, kind, "undone", "", () =>
    {
        if (state.Answers.Remove(workload.Name, kind, tag, digest) == 0)
        {
            throw new ProblemException($"{workload.Name} has no '{kind}' to undo.", $"'pawl explain {workload.Name}' lists its answers.");
        }
    });

    private void Forget(string name, string? tag, params string[] kinds) => Array.ForEach(kinds, kind => state.Answers.Remove(name, kind, tag));

    private Answer AnswerTo(CheckResult result, string kind, string tag, string digest) => new(result.Workload.Name, kind, tag, digest, result.Workload.Container!.ImageId, actor);

    private HistoryEntry Record(CheckResult result, string tag, string action, string outcome, string reason, Action change) =>
        Record(result.Workload, result.Findings is { } found ? $"{found.Reference.Name}:{tag}" : tag, action, outcome, reason, change);

    private HistoryEntry Record(Workload workload, string? to, string action, string outcome, string reason, Action change)
    {
        var entry = new HistoryEntry { Name = workload.Name, Action = action, Outcome = outcome, FromImage = workload.Image, ToImage = to, Reason = reason, Actor = actor };
        state.Atomically(() =>
        {
            change();
            state.History.Add(entry);
        });
        return entry;
    }
}
