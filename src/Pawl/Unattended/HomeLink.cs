using Pawl.Checks;
using Pawl.Notifications.Home;

namespace Pawl.Unattended;

/// <summary>Shows the boards in Home Assistant, and takes its install button as a person's request.</summary>
internal sealed class HomeLink(Fleet fleet, Log log, TimeProvider time)
{
    private readonly HomeAssistant home = new(fleet.Config.Notify, name => InstallAsync(fleet, name), log, time);
    private List<object> shown = [];

    public Task RunAsync(CancellationToken ct)
    {
        var checking = 0;
        fleet.ForEachHost(steward => steward.Events.Published += news =>
        {
            if (news is Checking spell)
            {
                lock (home)
                {
                    home.IsChecking = (checking += spell.IsOver ? -1 : 1) > 0;
                }
            }
        });
        return home.RunAsync(ct);
    }

    public void Step()
    {
        if (home.Settings != fleet.Config.Notify)
        {
            home.Settings = fleet.Config.Notify;
        }

        // Before its first check, an empty board does not mean that every container has gone.
        var hosts = fleet.Hosts;
        var boards = hosts.Where(steward => steward.Board.LastCheck is not null).Select(steward => steward.Board.Results).ToList();
        if (boards.Count > 0 && !shown.SequenceEqual(boards, ReferenceEqualityComparer.Instance))
        {
            shown = [.. boards];
            home.Show([.. boards.SelectMany(board => board.Values)], complete: boards.Count == hosts.Count);
        }
    }

    private static Task InstallAsync(Fleet fleet, string shownAs)
    {
        var (host, name) = shownAs.Split('/', 2) is [var before, var after] ? (before, after) : (Workload.ThisHost, shownAs);
        return fleet.Find(host) is { } steward && steward.Board.Results.GetValueOrDefault(name)?.Findings?.Chosen is { } offer
            ? steward.Operations.Submit(new Request(OperationKind.Update, [name], "Home Assistant") { Digest = offer.Digest.ToString() }).Ended
            : Task.CompletedTask;
    }
}
