using Pawl.Checks;
using Pawl.Events;
using Pawl.Text;

namespace Pawl.Unattended;

/// <summary>The server's log: a line when something changes, and none when nothing does.</summary>
/// <param name="copy">Gets the lines in place of the steward's own log.</param>
internal sealed class Chronicle(Steward steward, Log? copy = null)
{
    private readonly Log log = copy ?? steward.Log;
    private readonly Dictionary<string, string> troubles = [];
    private string lastSummary = "";
    private bool hasChecked;

    public void Hear(PawlEvent news)
    {
        switch (news)
        {
            case SwapStep step:
                log.Info($"{step.Name}: {step.Doing}");
                break;
            case UpdateResult result:
                Say(result.Outcome is Outcome.Failed or Outcome.RolledBack, $"{result.Name}: {result.Word}, {result.From} → {result.To ?? result.From}: {result.Reason}");
                break;
            case WorkloadChanged { Now: { } now } change when steward.Board.Outage is null && now.Reason != change.Before?.Reason && (now.Status is Status.Outdated or Status.Failed || change.Before?.Status == Status.Failed):
                Say(now.Problems.Count > 0, $"{now.Workload.Name}: {now.Reason}");
                break;
            case Trouble { Message: { } message } trouble when troubles.GetValueOrDefault(trouble.Topic) != message:
                log.Warn(troubles[trouble.Topic] = message);
                break;
            case Trouble { Message: null } over:
                troubles.Remove(over.Topic);
                break;
            case Agents.AgentChanged { IsConnected: true, Agent.Facts: { } facts }:
                log.Info($"The agent is connected. It is Pawl {Printable.Line(facts.Version, 40)}{(facts.ReportsOnly ? ", and only reports" : "")}.");
                break;
            case Checked { IsComplete: true } round:
                Summarise(round);
                break;
        }
    }

    private void Summarise(Checked round)
    {
        var counts = round.Results.CountBy(result => result.Status).OrderBy(count => count.Key).Select(count => $"{count.Value} {count.Key.Word()}").DefaultIfEmpty("no containers");
        var summary = string.Join(", ", counts);
        (summary == lastSummary && hasChecked ? log.Debug : (Action<string>)log.Info)($"Checked in {Durations.Describe(round.Took)}: {summary}.");
        if (!hasChecked && steward.Host == Workload.ThisHost && steward.Config.ListedHosts.Count == 0)
        {
            steward.Config.Rules.Strangers([.. round.Results.Select(result => result.Workload.Subject)]).ToList().ForEach(doubt => log.Warn(doubt.ToString()));
        }

        (lastSummary, hasChecked) = (summary, true);
    }

    private void Say(bool isBad, string message) => (isBad ? log.Warn : (Action<string>)log.Info)(message);
}
