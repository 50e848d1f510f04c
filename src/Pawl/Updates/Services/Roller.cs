using Pawl.Engine;
using Pawl.Events;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Services;

/// <summary>Asks Swarm to move one service there or back, and follows it. Each step goes by what the Swarm shows, and can be repeated.</summary>
internal sealed class Roller(SwapTools tools, Lease lease, ServiceMove move)
{
    private const int LogLines = 10, MostTries = 20;

    /// <summary>Managers elect a new leader, and a socket proxy may be the very service that changes.</summary>
    private static readonly TimeSpan LongestOutage = TimeSpan.FromMinutes(2);

    private readonly EngineConnection swarm = tools.Engine.Connection;
    private readonly Referee forward = new(move, move.NewImage, lease.Began);
    private long? followedSince;

    public ServiceMove Move => move;

    /// <summary>Swarm has been asked for the new image, or may have been.</summary>
    public bool WasAsked { get; set; }

    /// <summary>Its pre-update hook has run, so its on-rollback hook is owed.</summary>
    public bool WasPrepared { get; set; }

    /// <summary>It failed, and its policy keeps it all the same.</summary>
    public bool IsUnfit { get; private set; }

    /// <summary>Clauses of the reason if the new version stays.</summary>
    public List<string> Verdicts { get; } = [];

    /// <summary>Clauses of the reason, however it ends.</summary>
    public List<string> Remarks { get; } = [];

    /// <summary>At the last look. Null once it has been removed.</summary>
    public SwarmService? Service { get; private set; }

    public IReadOnlyList<SwarmTask> Tasks { get; private set; } = [];

    /// <summary>What a recovery can see of <see cref="WasAsked"/>, also after a rollback.</summary>
    public bool ShowsWork => Service?.Image == move.NewImage || Service?.Raw.Time("UpdateStatus", "StartedAt") >= lease.Began
        || Tasks.Any(task => task.Image == move.NewImage && task.CreatedAt >= lease.Began);

    private bool IsBack => Service?.Image == move.SpecImage || Service?.Image == move.OldImage;

    public Task LookAsync(CancellationToken ct) => PatientlyAsync(async () =>
    {
        await lease.RenewAsync();
        try
        {
            Service = await swarm.ServiceAsync(move.Id, ct);
            Tasks = Service is null ? [] : await swarm.TasksAsync(move.Id, ct);
        }
        catch (EngineException cause) when (cause.IsNotFound)
        {
            (Service, Tasks) = (null, []);
        }
    }, ct);

    /// <summary>Nothing but the image changes, and the rest of the spec is as it is at that moment.</summary>
    public Task AskAsync(string? credentials, CancellationToken ct) => ChangeAsync(async () =>
    {
        if (Service?.Image == move.NewImage && WasAsked)
        {
            return;
        }

        if (Service?.Image != move.SpecImage)
        {
            throw new SetbackException(new Setback(FailureKind.PutOff, "someone else has changed or removed it meanwhile", move.Name));
        }

        var mayHaveBeen = WasAsked;
        try
        {
            WasAsked = true;
            await swarm.UpdateServiceAsync(Service, Service.SpecOn(move.NewImage, move.To), credentials);
        }
        catch (EngineException cause) when (!cause.IsOutage && !cause.IsLeaderless())
        {
            WasAsked = mayHaveBeen;
            throw;
        }
    }, ct);

    /// <summary>Called again, it sees whether the service has stayed up since.</summary>
    /// <exception cref="SetbackException">It has not arrived, and its policy is to go back.</exception>
    public async Task FollowAsync(CancellationToken ct)
    {
        var verdict = await WatchAsync(forward, move.NewImage, followedSince ??= tools.Time.GetTimestamp(), ct);
        if (verdict is null && !IsBack)
        {
            throw new SetbackException(new Setback(FailureKind.Fault, Service is null ? "someone removed it meanwhile" : "someone gave it another image meanwhile", move.Name));
        }

        verdict ??= forward.Suspicion(Tasks) ?? new Verdict(false, "it was taken back in mid-update, and not by Pawl");
        var text = Secrets.MaskOutput(verdict.Text, Service!.ContainerSpec.Strings("Env"));
        var log = verdict.Task is { } task ? await LogAsync(task) : "";
        if (!verdict.Passed && (!move.NeverRollsBack || IsBack || (Service.RollsBackItself && verdict.Task is { HasEnded: true })))
        {
            throw new SetbackException(new Setback(verdict.BlamesSwarm ? FailureKind.Fault : FailureKind.Unfit, text, move.Name) { LogLines = log });
        }

        if (IsUnfit || (verdict.Passed && Verdicts.Count > 0))
        {
            return;
        }

        IsUnfit = !verdict.Passed;
        Verdicts.Clear();
        Verdicts.AddRange([text, IsUnfit ? "the new version stays, since rollback is 'never'" + (log.Length == 0 ? "" : $"; its last log lines:\n{log}") : ""]);
    }

    /// <summary>Gives why the old version is not up again, if it is not. Another's change of the image stays.</summary>
    public async Task<string?> TakeBackAsync()
    {
        await ChangeAsync(() => Service switch
        {
            // Where the previous spec has the old image, the last change was Pawl's own.
            not null when Service.Image == move.NewImage && Service.PreviousImage == move.OldImage => swarm.RollBackServiceAsync(Service),
            not null when Service.Image != move.OldImage && (Service.Image == move.NewImage || Service.Image == move.SpecImage) =>
                swarm.UpdateServiceAsync(Service, Service.SpecOn(move.OldImage, move.StackImage), null),
            _ => Task.CompletedTask,
        }, CancellationToken.None);

        // Whether the old image has a health check is not known, and Swarm waits for one in any case.
        var referee = new Referee(move with { HasHealthCheck = false, Settle = TimeSpan.Zero, HealthTimeout = move.HealthTimeout + TimeSpan.FromMinutes(5) }, move.OldImage, lease.Began);
        return await WatchAsync(referee, move.OldImage, tools.Time.GetTimestamp(), CancellationToken.None) switch
        {
            null => "Pawl leaves it as it is now",
            { Passed: true } => null,
            var verdict => $"its spec is back, but the old version is not up either: {Secrets.MaskOutput(verdict.Text, Service!.ContainerSpec.Strings("Env"))}",
        };
    }

    /// <summary>Null where the spec no longer has the image.</summary>
    private async Task<Verdict?> WatchAsync(Referee referee, string image, long began, CancellationToken ct)
    {
        var told = "";
        while (true)
        {
            await LookAsync(ct);
            var waited = tools.Time.GetElapsedTime(began);
            if (Service?.Image != image)
            {
                return null;
            }

            if (referee.Judge(Service, Tasks, waited) is { } verdict)
            {
                return verdict;
            }

            if (told != referee.Standing && image == move.NewImage)
            {
                tools.Events.Publish(new SwapStep(move.Name, told = referee.Standing));
            }

            await Task.Delay(TimeSpan.FromMilliseconds(Math.Clamp(waited.TotalMilliseconds / 10, 250, 2000)), tools.Time, ct);
        }
    }

    // Swarm itself writes to a service as its update goes on, which makes a request stale.
    private async Task ChangeAsync(Func<Task> change, CancellationToken ct)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                await PatientlyAsync(async () =>
                {
                    await LookAsync(ct);
                    await change();
                }, ct);
                return;
            }
            catch (EngineException cause) when (cause.IsOutOfSequence() && tries < MostTries)
            {
                await Task.Delay(TimeSpan.FromMilliseconds(100), tools.Time, ct);
            }
        }
    }

    private async Task PatientlyAsync(Func<Task> step, CancellationToken ct)
    {
        var began = tools.Time.GetTimestamp();
        while (true)
        {
            try
            {
                await step();
                return;
            }
            catch (EngineException cause) when ((cause.IsOutage || cause.IsLeaderless()) && tools.Time.GetElapsedTime(began) < LongestOutage)
            {
                tools.Log.Debug($"Waiting for the Swarm: {cause.Message}");
                await Task.Delay(TimeSpan.FromSeconds(1), tools.Time, ct);
            }
        }
    }

    private async Task<string> LogAsync(SwarmTask task)
    {
        try
        {
            var log = task.State == "rejected" ? "" : Secrets.MaskOutput(await swarm.TaskLogAsync(task, LogLines, CancellationToken.None), Service!.ContainerSpec.Strings("Env"));
            return string.Join('\n', log.Split('\n', StringSplitOptions.RemoveEmptyEntries).TakeLast(LogLines).Select(line => Printable.Line(line)));
        }
        catch (EngineException cause)
        {
            tools.Log.Debug(cause.Message);
            return "";
        }
    }
}

internal sealed class SetbackException(Setback setback) : Exception(setback.Reason)
{
    public Setback Setback => setback;
}
