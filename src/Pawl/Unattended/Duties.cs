using Pawl.Checks;
using Pawl.Events;
using Pawl.Notifications;
using Pawl.Policies;
using Pawl.Updates.Swaps;

namespace Pawl.Unattended;

/// <summary>Each piece of the server's work, from its round to the board, the agenda and one message.</summary>
internal sealed class Duties(Round round, Notifier notifier, Board board, Agenda agenda, Operations operations, Rollout rollout)
{
    private readonly SwapTools tools = round.Tools;
    private readonly long began = round.Tools.Time.GetTimestamp();

    /// <summary>Gives false while a swap that another Pawl has begun is still open.</summary>
    public async Task<bool> RecoverAsync(CancellationToken ct)
    {
        if (round.Dispatch is { } agent)
        {
            agenda.Doubt((await agent.CollectAsync(ct)).Select(result => result.Name), tools.Time.GetUtcNow());
            notifier.Flush();
            return true;
        }

        var results = await new Recovery(tools, force: false).RunAsync(ct);
        return results.All(result => result.Outcome is not (Outcome.Skipped or Outcome.Failed));
    }

    /// <summary>Checks, and applies what the rules allow.</summary>
    /// <param name="names">Null for all.</param>
    /// <returns>Whether all of it went well.</returns>
    public async Task<bool> CheckAsync(IReadOnlySet<string>? names, CancellationToken ct, bool noPull = false)
    {
        using var spell = new Spell(tools.Events);
        round.NoPull = noPull ? true : null;
        var found = rollout.Sift(await round.CheckAsync(names, ct), applies: true);
        tools.Events.Publish(new LookedUp(found));
        var plan = await round.CourseAsync(found, ct);
        Post(names, WithObstacles(found, plan));
        if (plan.Moving.Count > 0 && operations.Running is null)
        {
            operations.Begin(new Request(OperationKind.Update, plan.Moving, Charter.Scheduler));
        }

        var updates = await plan.RunAsync(ct);
        var results = await AfterAsync(WithObstacles(found, plan), updates, names);
        agenda.Review(names ?? agenda.Names, results, updates, applied: true, tools.Time.GetUtcNow());
        notifier.Tell(results, names is null, found, plan.PassedOver);
        NoteBacklog();
        tools.Events.Publish(new Checked(results, names is null, tools.Time.GetElapsedTime(began)));
        operations.End(updates, [.. results.SelectMany(result => result.Problems).Distinct()]);
        return results.All(result => result.Problems.Count == 0) && updates.All(update => update.Outcome is not (Outcome.Failed or Outcome.RolledBack));
    }

    /// <summary>A person's update or rollback.</summary>
    public async Task ObeyAsync(Request request, CancellationToken ct)
    {
        var (found, plan) = await round.CourseAsync(request, ct);
        await ConcludeAsync(found, await plan.RunAsync(ct), plan.PassedOver);
    }

    public async Task WatchAsync(CancellationToken ct)
    {
        // A group goes back as one, so the rest are looked at afresh.
        while (!ct.IsCancellationRequested && await Watchman.FindFailuresAsync(tools, ct) is [var (watch, container, fault), ..])
        {
            tools.Log.Warn($"{watch.Name} {fault}.");
            operations.Begin(new Request(OperationKind.Rollback, [watch.Name], Charter.Scheduler));
            await ConcludeAsync([], await Watchman.TakeBackAsync(round, watch, container, fault, ct), []);
        }
    }

    /// <summary>Brings the board in line with the engine. A container that someone has just started is looked up, and left alone until its next check.</summary>
    /// <param name="changed">The ids that the engine has told of.</param>
    /// <param name="doubted">The names to look up again in any case.</param>
    public async Task RefreshAsync(IReadOnlySet<string> changed, IReadOnlySet<string> doubted, CancellationToken ct)
    {
        var (known, listed) = (board.Results, await ContainerWorkloads.FindAsync(tools.Engine, [], ct));
        listed = [.. listed.Where(each => each.IsRunning || round.Policies.Rules.Selection.IncludesStopped)];
        var described = await ContainerWorkloads.DescribeAsync(tools.Engine, listed.Where(each => changed.Contains(each.Id) || doubted.Contains(each.Name)
            || known.GetValueOrDefault(each.Name)?.Workload.Container is not { } before || (before.Id, before.State) != (each.Id, each.State)), ct);

        var same = described.ToLookup(each => known.GetValueOrDefault(each.Name)?.Workload.Container!.Id == each.Container!.Id && !doubted.Contains(each.Name));
        var (fresh, names) = (rollout.Sift(await round.LookAsync([.. same[false]], ct), applies: false), listed.Select(each => each.Name).ToHashSet());
        board.Post([.. fresh, .. same[true].Select(each => known[each.Name] with { Workload = each.Under(round.Policies) with { Host = round.Host } })], name => !names.Contains(name));
        agenda.Review(doubted, fresh, [], applied: false, tools.Time.GetUtcNow());
        notifier.Tell(fresh, complete: false);
    }

    // What the plan refuses is held, and the reason is the plan's.
    private static List<CheckResult> WithObstacles(IReadOnlyList<CheckResult> found, Course plan)
    {
        var reasons = plan.PassedOver.ToLookup(passed => passed.Name, passed => passed.Reason);
        return [.. found.Select(result => result.Decision is Decision.Update && reasons[result.Workload.Name].FirstOrDefault() is { } why ? Held(result, why) : result)];
    }

    private static CheckResult Held(CheckResult result, string why) => result with { Decision = new Decision.Hold($"{result.Reason}; not updated: {why}") };

    // Checks that failed must not draw as a host that is not behind.
    private void NoteBacklog()
    {
        if (!round.OnlyObeys && (board.Results.Values.All(result => result.Status != Status.Failed) || board.Results.Values.Any(result => result.Status == Status.Outdated)))
        {
            tools.State.Backlogs.Note(board.Results.Values.Count(result => result.Status == Status.Outdated));
        }
    }

    private void Post(IReadOnlySet<string>? names, IReadOnlyList<CheckResult> results) => board.Post(results, name => names?.Contains(name) != false);

    private async Task ConcludeAsync(IReadOnlyList<CheckResult> found, IReadOnlyList<UpdateResult> updates, IReadOnlyList<UpdateResult> passedOver)
    {
        var results = await AfterAsync([], updates, new HashSet<string>());
        agenda.Review([], results, [], applied: false, tools.Time.GetUtcNow());
        notifier.Tell(results, complete: false, found);
        NoteBacklog();
        operations.End([.. updates, .. passedOver], []);
    }

    /// <summary>Looks again at those that a swap has touched. The registries' answers are still at hand, and a shutdown must not lose the message.</summary>
    private async Task<IReadOnlyList<CheckResult>> AfterAsync(List<CheckResult> found, IReadOnlyList<UpdateResult> updates, IReadOnlySet<string>? names)
    {
        if (updates.Count == 0 || round.OnlyObeys)
        {
            return found;
        }

        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        var touched = updates.ToLookup(update => update.Name);
        var listed = (await ContainerWorkloads.FindAsync(tools.Engine, [], patience.Token)).Where(each => touched.Contains(each.Name));
        var again = rollout.Sift(await round.LookAsync([.. (await ContainerWorkloads.DescribeAsync(tools.Engine, listed, patience.Token)).Where(round.IsWatched)], patience.Token), applies: false);
        List<CheckResult> results =
        [
            .. found.Where(result => !touched.Contains(result.Workload.Name)),
            .. again.Select(result => result.Decision is Decision.Update && touched[result.Workload.Name].First() is { Outcome: not Outcome.Updated } update ? Held(result, update.Reason) : result),
        ];
        Post(names, results);
        return results;
    }
}
