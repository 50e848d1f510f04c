using Pawl.Store;
using Pawl.Updates.Swaps;

namespace Pawl.Unattended;

/// <summary>What may have come up between a decision and its swap, since pulls, scans and other units' turns take time.</summary>
/// <param name="hasAnswers">False on an agent, whose controller keeps them.</param>
internal sealed class SecondThoughts(SwapTools tools, DateTimeOffset decided, bool hasAnswers)
{
    /// <summary>What was decided inside a window may begin this long after the decision, though the window has closed.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromMinutes(5);

    public string? About(Change change)
    {
        var (now, answers) = (tools.Time.GetUtcNow(), tools.State.Answers.All().Where(answer => answer.Name == change.Name).ToList());
        return change switch
        {
            { Role: not Role.Update } => null,
            _ when now > decided + Grace && change.Policy.Window?.Opens(now, change.Policy.Zone) > now => "its window has closed meanwhile",
            _ when tools.State.Rejections.Elsewhere().FirstOrDefault(halt => halt.Digest == change.Target!.Digest?.ToString()) is { } halt => $"it was rolled back from {halt.Name} meanwhile",
            _ when answers.Find(answer => answer.Until > now.ToUnixTimeMilliseconds() || (answer.Kind != Answer.Approve && answer.Tag == change.Target!.Reference.FollowedTag
                && (answer.Digest.Length == 0 ? change.To != change.Container.Image : answer.Digest == change.Target.Digest?.ToString()))) is { } no => $"{no.Actor} has said '{no.Kind}' meanwhile",
            { IsApproved: true } when hasAnswers && answers.TrueForAll(answer => answer.Kind != Answer.Approve) => "its approval has been taken back meanwhile",
            _ => null,
        };
    }
}
