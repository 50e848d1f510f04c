using System.Globalization;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Updates.Services;

/// <param name="Task">The one whose log may say more.</param>
internal sealed record Verdict(bool Passed, string Text, SwarmTask? Task = null)
{
    /// <summary>It says nothing about the image.</summary>
    public bool BlamesSwarm { get; init; }
}

/// <summary>
/// Says from one look after another whether a service has arrived on an image. Swarm's own state is not enough:
/// under the failure action <c>continue</c> it calls any update complete, and it waits for ever for a task that no node can take. No I/O.
/// </summary>
/// <param name="since">By the Swarm's clock. Tasks from before it are not this rollout's.</param>
internal sealed class Referee(ServiceMove move, string image, DateTimeOffset since)
{
    /// <summary>Without any change of a task, beyond what the service's own settings allow.</summary>
    private static readonly TimeSpan Slack = TimeSpan.FromMinutes(1), Pull = TimeSpan.FromMinutes(30);

    /// <summary>Swarm makes a global service's tasks a moment after the request.</summary>
    private static readonly TimeSpan Moment = TimeSpan.FromSeconds(2);

    private readonly Dictionary<(string Task, string State), TimeSpan> seen = [];
    private readonly Dictionary<string, SwarmTask> failures = [];
    private readonly Dictionary<(string Slot, string State), TimeSpan> progress = [];
    private HashSet<string>? bygones;

    /// <summary>Such as <c>2 of 3 tasks are up</c>.</summary>
    public string Standing { get; private set; } = "";

    /// <summary>Null while it is open.</summary>
    /// <param name="waited">Since the first look.</param>
    public Verdict? Judge(SwarmService service, IReadOnlyList<SwarmTask> tasks, TimeSpan waited)
    {
        var own = tasks.Where(task => task.Image == image).ToList();
        var isOver = service.UpdateState is "completed" or "rollback_completed";
        foreach (var task in own)
        {
            seen.TryAdd((task.Id, task.State), waited);
            progress.TryAdd((task.Slot, task.State), waited);
        }

        // A recovery may come days later. What has failed and been mended since Swarm ended is not the update's doing.
        bygones ??= [.. own.Where(task => isOver && task.HasEnded && own.Exists(other => other.IsUp && other.Slot == task.Slot)).Select(task => task.Id)];
        bool IsLate(SwarmTask task) => move.HasHealthCheck && task is { IsWanted: true, State: "starting" } && waited - seen[(task.Id, task.State)] > move.HealthTimeout;
        foreach (var task in own.Where(task => task.CreatedAt >= since && !bygones.Contains(task.Id) && (task.HasEnded || IsLate(task))))
        {
            failures.TryAdd(task.Slot, task);
        }

        // Swarm leaves a global service's task on a paused node as it is.
        var behind = tasks.Count(task => task.IsWanted && task.Image != image);
        var up = own.Where(task => task.IsUp).DistinctBy(task => task.Slot).ToList();
        var total = service.Replicas ?? tasks.Where(task => task.IsWanted && (!isOver || task.Image == image)).Select(task => task.Slot).Union(failures.Keys).Count();
        Standing = $"{up.Count} of {Tasks(total)} up";

        if (total > 0 && failures.Count > 0 && (service.IsPaused || failures.Count > total * ToleratedShare(service) || (failures.Count >= total && !service.IsRolling)))
        {
            return Blame(failures.Values.First());
        }

        if (service.IsPaused)
        {
            return new Verdict(false, $"Swarm says: {Printable.Line(service.Raw.String("UpdateStatus", "Message"), 200)}");
        }

        var settled = up.Count(task => move.HasHealthCheck || task.CreatedAt < since || failures.ContainsKey(task.Slot) || waited - seen[(task.Id, task.State)] >= move.Settle);
        var excused = failures.Keys.Except(up.Select(task => task.Slot)).Count();
        if (!service.IsRolling && (behind == 0 || isOver) && settled + excused >= total && (total > 0 || !service.IsGlobal || waited >= Moment))
        {
            // A later look begins with all its patience.
            progress.Clear();
            return new Verdict(true, string.Join("; ", Praise(total, waited, behind)));
        }

        var open = own.Where(task => task is { IsWanted: true, IsUp: false }).ToList();
        var patience = Slack + move.HealthTimeout + move.Settle + (open.Exists(task => task.State == "preparing") ? Pull : TimeSpan.Zero) + Pauses(service);
        var stalled = waited - progress.Values.DefaultIfEmpty().Max();
        return stalled <= patience ? null : new Verdict(false, $"Swarm got no further for {Durations.Describe(patience)}"
            + (open is [var stuck, ..] ? $": a task is {Printable.Line(stuck.State)}{(stuck.Error.Length > 0 ? $" ({Printable.Line(stuck.Error, 200)})" : "")}" : ", as when a node goes down in mid-update"))
        {
            BlamesSwarm = open.Count == 0,
        };
    }

    /// <summary>Why Swarm, or a person, may have turned back. Null where no task has failed.</summary>
    public Verdict? Suspicion(IReadOnlyList<SwarmTask> tasks) =>
        (failures.Values.FirstOrDefault() ?? tasks.Where(task => task.Image == image && task.CreatedAt >= since && task.HasEnded).MinBy(task => task.CreatedAt)) is { } task ? Blame(task) : null;

    private static string Tasks(long count) => count == 1 ? "1 task" : $"{count} tasks";

    private static string ConfigOf(SwarmService service) => service.UpdateState.StartsWith("rollback", StringComparison.Ordinal) ? "RollbackConfig" : "UpdateConfig";

    // Swarm keeps the ratio in single precision, where 0.7 is a little less.
    private static double ToleratedShare(SwarmService service) =>
        double.TryParse(service.Spec.At(ConfigOf(service), "MaxFailureRatio")?.ToJsonString(), CultureInfo.InvariantCulture, out var share) ? share + 1e-6 : 0;

    private static TimeSpan Pauses(SwarmService service) => service.Span(ConfigOf(service), "Delay") + service.Span(ConfigOf(service), "Monitor")
        + service.Span("TaskTemplate", "ContainerSpec", "StopGracePeriod") + service.Span("TaskTemplate", "RestartPolicy", "Delay");

    private Verdict Blame(SwarmTask task) => new(false, task switch
    {
        { HasEnded: false } => $"a task was not healthy after {Durations.Describe(move.HealthTimeout)}",
        _ when task.Error.Contains("unhealthy container", StringComparison.Ordinal) => "a task was unhealthy",
        _ when task.State == "complete" || task.Error.Contains("non-zero exit", StringComparison.Ordinal) => $"a task exited with code {task.ExitCode}",
        _ => $"a task could not start: {Printable.Line(task.Error, 300).TrimEnd('.')}",
    }, task);

    private IEnumerable<string> Praise(long total, TimeSpan waited, int behind)
    {
        yield return total == 0 ? "it has no tasks, so the image has not been tried"
            : move.HasHealthCheck ? $"{Tasks(total - failures.Count)} healthy after {Durations.Describe(waited)}"
            : move.Settle == TimeSpan.Zero ? $"{Tasks(total - failures.Count)} started" : $"{Tasks(total - failures.Count)} still up after {Durations.Describe(move.Settle)}";
        if (total > 0 && failures.Count > 0)
        {
            yield return $"{Tasks(failures.Count)} failed, which its max_failure_ratio allows";
        }

        if (behind > 0)
        {
            yield return $"Swarm has left {Tasks(behind)} on the old image, as it does on a paused node";
        }
    }
}
