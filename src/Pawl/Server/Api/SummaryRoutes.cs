using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Checks;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

internal sealed record FleetSummary(FleetCounts Containers, SecuritySummary Security, DateTimeOffset? LastCheck, DateTimeOffset? NextCheck);

internal sealed record FleetCounts(int Total, int Running, int Stopped, int UpdatesAvailable, int AwaitingApproval, int Failed);

/// <param name="Issues">Containers that run with a high or critical vulnerability.</param>
internal sealed record SecuritySummary(int Issues);

internal sealed record Widget(WidgetResults Results);

/// <param name="Updates">Names with commas between them, or <c>None</c>. It ends in <c>Error</c> where something could not be checked.</param>
internal sealed record WidgetResults(int Running, int Stopped, string Updates, int UpdateCount, int Failed);

/// <summary>The few numbers that a dashboard polls.</summary>
internal sealed class SummaryRoutes(Steward steward, ContainerViews views, TimeProvider time)
{
    private static readonly TimeSpan Fresh = TimeSpan.FromSeconds(10);

    private volatile Census? last;

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/containers/summary", async (CancellationToken ct) =>
        {
            var (census, all) = (await CountAsync(ct), views.All());
            var counts = new FleetCounts(
                census.Running + census.Stopped, census.Running, census.Stopped, all.Count(view => view.UpdateAvailable), all.Count(view => view.Pawl.WaitsFor == "approval"), all.Count(view => view.Error is not null));
            return new FleetSummary(counts, new SecuritySummary(all.Count(view => view.Security?.Scan?.Summary is { High: > 0 } or { Critical: > 0 })), steward.Board.LastCheck, steward.Board.NextCheck);
        }).Needs(Role.Viewer).WithSummary("Count containers, updates and failed checks");

        api.MapGet("/summary", async (CancellationToken ct) =>
        {
            var (census, board) = (await CountAsync(ct), steward.Board);
            var (names, failed) = (board.Results.Values.Where(ContainerViews.IsAvailable).Select(result => result.Workload.Name).ToList(), board.Results.Values.Count(result => result.Problems.Count > 0));
            IEnumerable<string> words = failed > 0 || board.Outage is not null ? [.. names, "Error"] : names;
            return new Widget(new WidgetResults(census.Running, census.Stopped, string.Join(", ", words.DefaultIfEmpty(board.LastCheck is null ? "Checking" : "None")), names.Count, failed));
        }).Needs(Role.Viewer).WithSummary("The same for Homepage's custom widget");
    }

    // The board lacks stopped containers. However many dashboards poll, the engine is seldom asked.
    private async Task<Census> CountAsync(CancellationToken ct)
    {
        var (board, now) = (steward.Board.Results, time.GetUtcNow());
        if (last is { } known && ReferenceEquals(known.Board, board) && now - known.At < Fresh)
        {
            return known;
        }

        List<string> states;
        try
        {
            using var round = steward.OpenRound();
            states = [.. (await ContainerWorkloads.FindAsync(round.Tools.Engine, [], ct)).Select(listed => listed.State)];
        }
        catch (ProblemException)
        {
            states = [.. board.Values.Select(result => result.Workload.Container!.State)];
        }

        return last = new Census(board, now, states.Count(state => state == "running"), states.Count(state => state != "running"));
    }

    private sealed record Census(object Board, DateTimeOffset At, int Running, int Stopped);
}
