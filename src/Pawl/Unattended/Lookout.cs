using Pawl.Checks;
using Pawl.Events;
using Pawl.Gates;
using Pawl.Policies;
using Pawl.Store;

namespace Pawl.Unattended;

/// <summary>Writes the <see cref="Notices"/> of the audit trail. Each update and each set of findings is noted once, across restarts too.</summary>
internal sealed class Lookout(Steward steward)
{
    public void Hear(PawlEvent news)
    {
        switch (news)
        {
            case Checked round when round.Results.Where(result => result.Status == Status.Outdated).ToList() is [_, ..] outdated:
                steward.Office.State.Atomically(() => outdated.ForEach(NoteOffer));
                break;
            case WorkloadChanged { Before: null, Now: { } added } when steward.Board.LastCheck is not null:
                Note(added.Workload, "container-added", "", null);
                break;
            case WorkloadChanged { Before: { } gone, Now: null }:
                Note(gone.Workload, "container-removed", "it is no longer watched", null);
                break;
            case Scanned { Result: { Findings.Count: > 0 } scan }:
                Note(scan.Workload, "security-alert", $"it runs with {ScanReport.Describe(scan.Findings)}", $"{scan.Report!.Digest} {scan.Findings.Count}");
                break;
        }
    }

    private void NoteOffer(CheckResult result)
    {
        if ((result.Offer?.Tag ?? result.Newest) is { } tag)
        {
            var (to, key) = ($"{result.Findings?.Reference.Name}:{tag}", $"{tag} {result.Offer?.Digest}");
            Note(result.Workload, "update-available", result.Reason, key, to);
            if (result.Decision is Decision.Hold { For: Wait.Approval })
            {
                Note(result.Workload, "approval.pending", result.Reason, key, to);
            }
        }
    }

    private void Note(Workload workload, string action, string reason, string? key, string? to = null) => steward.Office.State.Notices.Add(
        new HistoryEntry { Name = Notifications.Reporter.NameOf(workload), Action = action, Outcome = "noted", FromImage = workload.Image, ToImage = to, Reason = reason, Actor = Charter.Scheduler }, key);
}
