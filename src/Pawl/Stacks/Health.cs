using Pawl.Engine;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Updates.Helpers;
using Pawl.Updates.Recreation;
using Pawl.Updates.Swaps;

namespace Pawl.Stacks;

/// <summary>A service of a revision does not work.</summary>
/// <param name="logLines">Of the container at fault, masked.</param>
internal sealed class UnfitException(string fault, string? logLines = null) : ProblemException(fault, "")
{
    public string? LogLines => logLines;
}

/// <summary>Judges a project's containers by the rules of an update, with two differences: a task may end, and a service may restart while it waits for another.</summary>
internal sealed class Health(SwapTools tools, Func<PolicyResolver> policies)
{
    private const int LogLines = 10;

    /// <summary>Watches those that have been started since <paramref name="before"/>. The others must be no worse than they were.</summary>
    /// <exception cref="UnfitException">One does not work.</exception>
    public async Task DemandAsync(Revision revision, string project, IReadOnlyList<Container> before, StackVariables variables, CancellationToken ct)
    {
        var all = (await Occupants.OfAsync(tools, project, ct)).FindAll(container => revision.Find(container.ServiceName())?.IsActive == true);
        var fresh = all.FindAll(container => !before.Any(old => old.Id == container.Id && (old.StartedAt == container.StartedAt || old.IsRestarting)));
        await Parallel.ForEachAsync(fresh, new ParallelOptions { MaxDegreeOfParallelism = Math.Max(1, fresh.Count), CancellationToken = ct },
            async (container, token) => await RejectAsync(container, await WatchAsync(container, variables, token), variables));

        // The others' turns have taken time.
        foreach (var container in all.Where(container => fresh.Contains(container) || before.Any(old => old.Id == container.Id && old is { State: "running", Health: not "unhealthy" })))
        {
            var now = await tools.Containers.InspectAsync(container.Id, ct);
            await RejectAsync(container, now is { Health: "unhealthy", IsRunning: true } ? "it turned unhealthy" : IsDone(now) ? null : Verifier.Crash(now, long.MaxValue, now?.StartedAt), variables);
        }
    }

    /// <summary>What has a health check or a port is a server, whatever its exit code.</summary>
    public static bool IsDone(Container? container) => container is { State: "exited", ExitCode: 0, HasHealthCheck: false, RestartPolicy.Name: "no" or "on-failure" } && container.HostConfig.At("PortBindings").IsEmpty();

    private async Task<string?> WatchAsync(Container first, StackVariables variables, CancellationToken ct)
    {
        var original = new Original(first, await tools.Engine.Images.InspectAsync(first.ImageId, ct));
        var policy = policies().For(original.Subject);
        var (timeout, probe) = (policy.HealthTimeout ?? Verifier.TimeNeeded(first.Config.At("Healthcheck"), null), Probe.Of(original.Labels));
        var (began, timer, startedAt) = (tools.Time.GetTimestamp(), new HealthTimer(tools), first.StartedAt);
        var since = began;
        for (Container? now = first; !IsDone(now); now = await tools.Containers.InspectAsync(first.Id, ct))
        {
            var (isLate, crash) = (tools.Time.GetElapsedTime(began) >= timeout, Verifier.Crash(now, long.MaxValue, startedAt));
            if (now is null || (crash is not null && (isLate || !now.IsRunning)))
            {
                return crash;
            }

            (since, startedAt) = crash is null ? (since, startedAt) : (tools.Time.GetTimestamp(), now.StartedAt);
            if (crash is null && Verifier.Passed(now, probe is not null, tools.Time.GetElapsedTime(since), policy.Settle) is not null)
            {
                return probe is null ? null : await tools.Probe.RunAsync(now, probe, timeout, ct);
            }

            // The verdict cuts the check's output short, which could split a secret.
            now.Raw.Objects("State", "Health", "Log").ToList().ForEach(run => run["Output"] = variables.Mask(run.String("Output")));
            if (isLate && Verifier.Sickness(now, timeout) is { } sickness)
            {
                return sickness;
            }

            await timer.TickAsync(now, ct);
            await Task.Delay(TimeSpan.FromMilliseconds(200), tools.Time, ct);
        }

        return null;
    }

    private async Task RejectAsync(Container container, string? fault, StackVariables variables)
    {
        if (fault is null)
        {
            return;
        }

        // An engine that is shutting down stops every container, which is not the revision's fault.
        await tools.Containers.ListAsync(includeStopped: false, CancellationToken.None);
        var log = "";
        await tools.AttemptAsync(async () => log = await tools.Containers.LogsAsync(container.Id, LogLines, CancellationToken.None));
        string Mask(string text) => Printable.Text(Secrets.MaskOutput(variables.Mask(text), container.Config.Strings("Env"))).Trim();
        throw new UnfitException($"{container.ServiceName()}: {Mask(fault)}", Mask(log) is { Length: > 0 } lines ? lines : null);
    }
}
