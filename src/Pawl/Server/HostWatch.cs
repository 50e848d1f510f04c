using Pawl.Checks.Inventories;
using Pawl.Events;
using Pawl.Notifications;
using Pawl.Server.Api;
using Pawl.Store;
using Pawl.Unattended;

namespace Pawl.Server;

/// <summary>Looks at the hosts once a second. It tells of one that has come or gone, and keeps the <see cref="HostRecord"/> that commands go by.</summary>
/// <param name="tell">Hears of a host whose state has changed.</param>
internal sealed class HostWatch(Fleet fleet, Action<Steward> tell, Log log, TimeProvider time)
{
    private Dictionary<Steward, Seen> known = [];

    public async Task RunAsync(CancellationToken ct)
    {
        using var tick = new PeriodicTimer(TimeSpan.FromSeconds(1));
        try
        {
            while (await tick.WaitForNextTickAsync(ct))
            {
                known = fleet.Hosts.ToDictionary(steward => steward, steward => Look(steward, known.GetValueOrDefault(steward) ?? new Seen(HostView.Connecting, false, null, default)));
            }
        }
        catch (OperationCanceledException)
        {
            // The records age, which tells the commands that no server watches any more.
        }
    }

    private Seen Look(Steward steward, Seen before)
    {
        var (board, now, folder) = (steward.Board, time.GetUtcNow(), fleet.State.Folder);
        var (results, outage) = (board.Results, board.Outage);
        var seen = before with { State = HostView.StateOf(steward), IsLinked = steward.Charter.Deputy?.ConnectedAt is not null };
        if (seen.State != before.State)
        {
            tell(steward);
        }

        if (seen.IsLinked != before.IsLinked)
        {
            NoteLink(steward, seen.IsLinked);
        }

        // An empty board that no check has filled says nothing of what runs there.
        if (!fleet.HasNamedHosts() || seen.State == HostView.Connecting || (board.LastCheck is null && results.IsEmpty))
        {
            return seen;
        }

        var isDue = outage is null && now - before.WrittenAt >= HostRecord.Pulse;
        if (ReferenceEquals(results, before.Written) && seen.State == before.State && (!isDue || HostRecord.Touch(folder, steward.Host, now)))
        {
            return isDue ? seen with { WrittenAt = now } : seen;
        }

        new HostRecord([.. results.Values.Select(result => result.Workload)], outage is null ? now : board.LastSeen ?? now, outage?.ToString()).Write(folder, steward.Host, log);
        return seen with { Written = results, WrittenAt = now };
    }

    private void NoteLink(Steward steward, bool isLinked)
    {
        try
        {
            if (!isLinked)
            {
                fleet.State.Notices.Add(new HistoryEntry { Name = Reporter.NameOn(steward.Host, ""), Action = NewsRule.AgentLost, Outcome = "noted", Reason = $"the agent {steward.Host} has lost its link", Actor = Charter.Scheduler });
            }

            if (isLinked || NewsRule.Read(fleet.State.Preferences).Any(rule => rule is { Id: NewsRule.AgentLost, IsEnabled: true }))
            {
                steward.Events.Publish(new Trouble(NewsRule.AgentTopic, isLinked ? null : $"The agent {steward.Host} has lost its link."));
            }
        }
        catch (ProblemException cause)
        {
            log.Debug(cause.Message);
        }
    }

    /// <param name="Written">The version of the board that its record has.</param>
    private sealed record Seen(string State, bool IsLinked, object? Written, DateTimeOffset WrittenAt);
}
