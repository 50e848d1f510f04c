using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Checks;
using Pawl.Policies;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

internal sealed record FleetSummary(FleetCounts Containers, SecuritySummary Security, DateTimeOffset? LastCheck, DateTimeOffset? NextCheck, HostTally Hosts);

internal sealed record HostTally(int Total, int Unreachable);

internal sealed record FleetCounts(int Total, int Running, int Stopped, int UpdatesAvailable, int AwaitingApproval, int Failed);

/// <param name="Issues">Containers that run with a high or critical vulnerability.</param>
internal sealed record SecuritySummary(int Issues);

internal sealed record Widget(WidgetResults Results);

/// <param name="Updates">Names with commas between them, or <c>None</c>. It ends in <c>Error</c> where something could not be checked.</param>
internal sealed record WidgetResults(int Running, int Stopped, string Updates, int UpdateCount, int Failed);

/// <summary>The few numbers that a dashboard polls.</summary>
internal sealed class SummaryRoutes(Fleet fleet, ContainerViews views, TimeProvider time)
{
    private static readonly TimeSpan Fresh = TimeSpan.FromSeconds(10);

    /// <summary>Among several hosts, one that takes longer is counted from its board.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly ConditionalWeakTable<Steward, Census> last = [];

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/containers/summary", async (CancellationToken ct) =>
        {
            var hosts = fleet.Hosts;
            var ((running, stopped), all, scanned) = (await CountAsync(hosts, ct), ContainerViews.All(hosts), fleet.State.Scans.Known());
            var counts = new FleetCounts(
                running + stopped, running, stopped, all.Count(each => ContainerViews.IsAvailable(each.Result)),
                all.Count(each => each.Result is { Status: Status.Outdated, Decision: Decision.Hold { For: Wait.Approval } }), all.Count(each => each.Result.Problems.Count > 0));
            var issues = views.Of(all.FindAll(each => scanned.Contains($"{each.Result.Workload.Running?.Id}"))).Count(view => view.Security?.Scan?.Summary is { High: > 0 } or { Critical: > 0 });
            return new FleetSummary(
                counts, new SecuritySummary(issues), hosts.Min(steward => steward.Board.LastCheck), hosts.Min(steward => steward.Board.NextCheck), new HostTally(hosts.Count, hosts.Count(steward => steward.Board.Outage is not null)));
        }).Needs(Role.Viewer).WithSummary("Count containers, updates and failed checks");

        api.MapGet("/summary", async (CancellationToken ct) =>
        {
            var hosts = fleet.Hosts;
            var ((running, stopped), results) = (await CountAsync(hosts, ct), hosts.SelectMany(steward => steward.Board.Results.Values).ToList());
            var (names, failed) = (results.Where(ContainerViews.IsAvailable).Select(result => Notifications.Reporter.NameOf(result.Workload)).ToList(), results.Count(result => result.Problems.Count > 0));
            IEnumerable<string> words = failed > 0 || hosts.Exists(steward => steward.Board.Outage is not null) ? [.. names, "Error"] : names;
            return new Widget(new WidgetResults(running, stopped, string.Join(", ", words.DefaultIfEmpty(hosts.Exists(steward => steward.Board.LastCheck is null) ? "Checking" : "None")), names.Count, failed));
        }).Needs(Role.Viewer).WithSummary("The same for Homepage's custom widget");
    }

    private static (int Running, int Stopped) Count(IEnumerable<string> states) => states.Aggregate((Running: 0, Stopped: 0), (sum, state) => state == "running" ? (sum.Running + 1, sum.Stopped) : (sum.Running, sum.Stopped + 1));

    private static (int Running, int Stopped) OnBoard(Steward steward) => Count(steward.Board.Results.Values.Select(result => result.Workload.Container!.State));

    private static async Task<(int Running, int Stopped)> AskAsync(Steward steward)
    {
        try
        {
            using var round = steward.OpenRound();
            return Count((await ContainerWorkloads.FindAsync(round.Tools.Engine, [], CancellationToken.None)).Select(listed => listed.State));
        }
        catch (Exception cause) when (cause is ProblemException or ObjectDisposedException or OperationCanceledException)
        {
            return OnBoard(steward);
        }
    }

    // A board lacks stopped containers. However many dashboards poll, an engine is seldom asked.
    private async Task<(int Running, int Stopped)> CountAsync(ImmutableList<Steward> hosts, CancellationToken ct)
    {
        var (now, fresh) = (time.GetUtcNow(), hosts.Count == 1 ? Fresh : 6 * Fresh);
        var asked = hosts.Select(steward =>
        {
            if (!last.TryGetValue(steward, out var known) || (known.Counts.IsCompleted && (!ReferenceEquals(known.Board, steward.Board.Results) || now - known.At >= fresh)))
            {
                last.AddOrUpdate(steward, known = new Census(steward.Board.Results, now, AskAsync(steward)));
            }

            return known.Counts;
        }).ToList();
        await ((Task)Task.WhenAll(asked)).WaitAsync(hosts.Count == 1 ? Timeout.InfiniteTimeSpan : Patience, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var counts = hosts.Zip(asked, (steward, answer) => answer.IsCompletedSuccessfully ? answer.Result : OnBoard(steward)).ToList();
        return (counts.Sum(each => each.Running), counts.Sum(each => each.Stopped));
    }

    private sealed record Census(object Board, DateTimeOffset At, Task<(int Running, int Stopped)> Counts);
}
