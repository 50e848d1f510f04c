using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Text;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Swaps;

/// <summary>Decides whether a started container works: healthy, answering its probe, or still up after a while.</summary>
internal static class Verifier
{
    private const int LogLines = 10;

    /// <summary>The default: a minute, or as long as the engine itself would take to call the container unhealthy.</summary>
    public static TimeSpan TimeNeeded(JsonNode? ownCheck, JsonNode? imageCheck)
    {
        double Setting(string key, double usual) => new[] { ownCheck.Number(key), imageCheck.Number(key) }.FirstOrDefault(value => value > 0) ?? usual;

        var checks = (ownCheck.Strings("Test") is [_, ..] own ? own : imageCheck.Strings("Test")) is [not "NONE", ..];
        var nanoseconds = checks ? Setting("StartPeriod", 0) + (Setting("Retries", 3) * (Setting("Interval", 30e9) + Setting("Timeout", 30e9))) : 0;
        return TimeSpan.FromSeconds(Math.Clamp(nanoseconds / 1e9, 60, 86_400));
    }

    /// <summary>Watches those that shall run, side by side, and stops at the first that fails.</summary>
    /// <exception cref="SwapFailure">One does not work, and its policy is to go back.</exception>
    public static Task VerifyAllAsync(this SwapTools tools, IReadOnlyList<Member> members, CancellationToken ct) => Parallel.ForEachAsync(
        members.Where(member => member.Mark.ShallRun && !member.IsUnfit),
        new ParallelOptions { MaxDegreeOfParallelism = Math.Max(1, members.Count), CancellationToken = ct },
        async (member, token) => await tools.VerifyAsync(member, token));

    private static async Task VerifyAsync(this SwapTools tools, Member member, CancellationToken ct)
    {
        tools.Events.Publish(new SwapStep(member.Name, Steps.Verify));
        var (mark, id) = (member.Mark, member.Successor!.Id);
        var first = await tools.FindAsync(id);
        var began = tools.Time.GetTimestamp();

        // A start sets the count to zero, so only restarts from before a recovery are old news.
        var restarts = first?.StartedAt == member.Successor.StartedAt ? first?.RestartCount ?? 0 : 0;
        using var probing = CancellationTokenSource.CreateLinkedTokenSource(ct);
        var probe = mark.Probe is null || first is null ? null : tools.Probe.RunAsync(first, mark.Probe, mark.HealthTimeout, probing.Token);
        var (timer, reconnections) = (new HealthTimer(tools), tools.Engine.Connection.Dialer.Reconnections);
        try
        {
            for (var now = first; ; now = await tools.FindAsync(id))
            {
                var waited = tools.Time.GetElapsedTime(began);
                var probeFault = probe is { IsCompleted: true } && now is { IsRunning: true } ? await probe : null;
                if ((Crash(now, restarts, first?.StartedAt) ?? probeFault ?? (waited >= mark.HealthTimeout ? Sickness(now!, mark.HealthTimeout) : null)) is { } fault)
                {
                    // The proxy may have been away because the engine restarted, which is not the image's fault.
                    await (tools.Engine.Connection.Dialer.Reconnections == reconnections
                        ? tools.RejectAsync(member, fault)
                        : throw new SwapFailure(FailureKind.Fault, "the way to the engine broke while it was being verified, and it did not pass", member));
                    return;
                }

                if (probe is not { IsCompleted: false } && Passed(now!, probe is not null, waited, mark.Settle) is { } verdict)
                {
                    member.Verdicts.AddRange([verdict, .. MovedPorts(member.Original?.Container, now!), .. PodmanLosses.Found(member.Original, now!)]);
                    return;
                }

                await timer.TickAsync(now!, ct);
                await Task.Delay(TimeSpan.FromMilliseconds(Math.Clamp(waited.TotalMilliseconds / 10, 100, 500)), tools.Time, ct);
            }
        }
        finally
        {
            await probing.CancelAsync();
            await ((Task?)probe ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>A last look before the commit: the others' turns have taken time.</summary>
    public static async Task ConfirmAsync(this SwapTools tools, Member member)
    {
        if (!member.IsUnfit && (member.Successor is null ? "someone removed the replacement" : member.Mark.ShallRun ? Crash(member.Successor, member.Successor.RestartCount, member.Successor.StartedAt) : null) is { } fault)
        {
            await tools.RejectAsync(member, fault);
        }
    }

    public static async Task RejectAsync(this SwapTools tools, Member member, string fault)
    {
        // An engine that is shutting down stops every container, which is not the image's fault.
        await tools.Containers.ListAsync(includeStopped: false, CancellationToken.None);
        var log = member.Output?.Text ?? "";
        if (member.Successor is { } container)
        {
            await tools.AttemptAsync(async () => log = await tools.Containers.LogsAsync(container.Id, LogLines, CancellationToken.None));
        }

        var environment = member.Successor?.Config.Strings("Env") ?? member.Original?.Container.Config.Strings("Env") ?? [];
        fault = Secrets.MaskOutput(fault, environment);
        log = string.Join('\n', Secrets.MaskOutput(log, environment).Split('\n', StringSplitOptions.RemoveEmptyEntries).TakeLast(LogLines).Select(line => Printable.Line(line)));
        if (!member.Mark.NeverRollsBack || await tools.FindAsync(member.Successor?.Id) is null)
        {
            throw new SwapFailure(FailureKind.Unfit, fault, member) { LogLines = log };
        }

        member.IsUnfit = true;
        member.Verdicts.AddRange([fault, "the new version stays, since rollback is 'never'" + (log.Length == 0 ? "" : $"; its last log lines:\n{log}")]);
    }

    public static string? Crash(Container? now, long restarts, DateTimeOffset? startedAt) => now switch
    {
        null => "it exited and removed itself",
        _ when now.Raw.Flag("State", "OOMKilled") && (!now.IsRunning || now.IsRestarting) => "it ran out of memory",
        { IsRestarting: true } => $"it keeps restarting (exit code {now.ExitCode})",
        _ when now.RestartCount > restarts || now.StartedAt != startedAt => "it crashed and was restarted",
        { IsRunning: false } => $"it exited with code {now.ExitCode}",
        _ => null,
    };

    public static string? Sickness(Container now, TimeSpan timeout)
    {
        if (!now.HasHealthCheck || now.Health == "healthy")
        {
            return null;
        }

        var said = Printable.Line(now.Raw.Objects("State", "Health", "Log").LastOrDefault().String("Output"), 200);
        return $"it was {(now.Health == "unhealthy" ? "unhealthy" : "not healthy")} after {Durations.Describe(timeout)}" + (said.Length == 0 ? "" : $" (its health check said: {said})");
    }

    public static string? Passed(Container now, bool probed, TimeSpan waited, TimeSpan settle) => now switch
    {
        { HasHealthCheck: true } => now.Health == "healthy" ? $"healthy after {Durations.Describe(waited)}" : null,
        _ when probed => $"answered its probe after {Durations.Describe(waited)}",
        _ when settle == TimeSpan.Zero => "started",
        _ => waited >= settle ? $"still up after {Durations.Describe(settle)}" : null,
    };

    // The user asked for any port, so the request is kept and the new number is told.
    private static IEnumerable<string> MovedPorts(Container? old, Container now) =>
        from port in now.Raw.Members("NetworkSettings", "Ports")
        let number = port.Value.Objects().FirstOrDefault().String("HostPort")
        let before = old?.Raw.Objects("NetworkSettings", "Ports", port.Key).FirstOrDefault().String("HostPort")
        where number.Length > 0 && before is { Length: > 0 } && before != number
        select $"port {port.Key} is now published on {number}, not {before}";
}
