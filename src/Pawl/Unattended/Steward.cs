using Pawl.Config;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Store;

namespace Pawl.Unattended;

/// <summary>Knows what is due, and does one thing at a time. The doors read its <see cref="Board"/> and submit <see cref="Operations"/>.</summary>
internal sealed class Steward : IAsyncDisposable
{
    /// <summary>How often it looks at the file, the state and the engine's events.</summary>
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Glance = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    private readonly SemaphoreSlim bell = new(0);
    private readonly Agenda agenda = new();
    private readonly LiveConfig config;
    private readonly Log log;
    private readonly TimeProvider time;
    private readonly Link link;

    private HashSet<Answer> answers = [];
    private HashSet<Rejection> rejections = [];
    private long revision = -1;
    private volatile bool hasAnswers;
    private DateTimeOffset restsUntil, nextWatch, nextRecovery, nextRefresh = DateTimeOffset.MaxValue;

    /// <exception cref="ProblemException">The settings are bad, or the state cannot be written.</exception>
    public Steward(Charter charter, LiveConfig config, Log log, TimeProvider time)
    {
        (Charter, this.config, this.log, this.time, Events) = (charter, config, log, time, new EventStream(log));
        _ = (new Policies.PolicyResolver(charter.Flags, config.Current.Rules), charter.WriteBack());
        (Board, Operations) = (new Board(Events) { NextCheck = FirstCheck() }, new Operations(Events, time, Wake));
        link = new Link(charter, config, Board, Events, log, time, Wake);
        Events.Published += Operations.Hear;
        Events.Published += Hear;
    }

    public Charter Charter { get; }

    public EventStream Events { get; }

    public Board Board { get; }

    public Operations Operations { get; }

    public Configuration Config => config.Current;

    /// <summary>What is wrong with the file, while its last good version is in force.</summary>
    public IReadOnlyList<Problem> ConfigProblems => config.Problems;

    public Office Office => link.Office;

    /// <summary>For a door that wants to look something up, plan, or reach the engine. The caller disposes of it, and leaves swaps to <see cref="Operations"/>.</summary>
    /// <exception cref="ProblemException">The engine is down.</exception>
    public Round OpenRound(string actor = Charter.Scheduler) => link.OpenRound(actor);

    /// <summary>Records a person's answer, and acts on it at once.</summary>
    public T Answer<T>(string actor, Func<Approvals, T> answer)
    {
        var entry = answer(new Approvals(Office.State, actor));
        hasAnswers = true;
        Wake();
        return entry;
    }

    /// <summary>Until cancelled. A swap that has begun is finished first.</summary>
    public async Task RunAsync(CancellationToken ct)
    {
        var (rescans, home, thrift) = (new Rescans(this, log, time), new HomeLink(this, log, time), new Thrift());
        Events.Published += rescans.Hear;
        var (scanning, showing) = (Task.CompletedTask, home.RunAsync(ct));
        while (!ct.IsCancellationRequested)
        {
            Office.Open();
            scanning = rescans.Step(ct);
            var wait = await StepAsync(ct) - time.GetUtcNow();
            home.Step();
            thrift.Step();
            await ((Task)bell.WaitAsync(TimeSpan.FromTicks(Math.Clamp(wait.Ticks + TimeSpan.TicksPerMillisecond, 0, Tick.Ticks)), ct)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await Task.WhenAll(scanning, showing);
    }

    /// <summary>For a single run, in place of <see cref="RunAsync"/>.</summary>
    /// <exception cref="ProblemException">The engine is down.</exception>
    public async Task ConnectAsync(CancellationToken ct) => _ = await link.ConnectAsync(ct) ?? throw new ProblemException(Board.Outage!);

    /// <summary>A single run: recovers, checks all, and applies what the rules allow. Gives whether all of it went well.</summary>
    public async Task<bool> CheckOnceAsync(CancellationToken ct, IReadOnlySet<string>? names = null)
    {
        await DoAsync(duties => duties.RecoverAsync(ct));
        var wentWell = await DoAsync(duties => duties.CheckAsync(names, ct));
        link.Succeed(wentWell);
        return wentWell;
    }

    /// <summary>Does what is due, and says when more will be. It never throws.</summary>
    public async Task<DateTimeOffset> StepAsync(CancellationToken ct)
    {
        try
        {
            Reconfigure();
            if (time.GetUtcNow() >= restsUntil && await link.ConnectAsync(ct) is { } site)
            {
                await WorkAsync(site, ct);
            }
        }
        catch (OperationCanceledException) when (ct.IsCancellationRequested)
        {
            // The server is ending.
        }
        catch (EngineException cause) when (cause.IsOutage)
        {
            await link.LoseAsync(cause.Problems[0]);
        }
        catch (Exception cause)
        {
            var problem = (cause as ProblemException)?.Problems[0] ?? new Problem($"Pawl met a fault of its own: {cause.Message}", "Run it with --verbose, and report the output.");
            log.Debug(cause.ToString());
            Operations.RefuseAll(problem);
            link.Fail(problem);
            nextRefresh = restsUntil = new[] { time.GetUtcNow() + Minute, Config.Serve.Checks.Next(time.GetUtcNow(), 0) }.Min();
        }

        if (Board.Outage is { } outage)
        {
            Operations.RefuseAll(outage);
        }

        var due = Board.Outage is not null ? link.NextTry : Operations.Next() is not null ? default : new[] { Board.NextCheck!.Value, agenda.Next, nextWatch, nextRecovery, nextRefresh }.Min();
        return due > restsUntil ? due : restsUntil;
    }

    public async ValueTask DisposeAsync()
    {
        Operations.RefuseAll(new Problem("The server is stopping.", "Ask again once it is back."));
        await link.DisposeAsync();
    }

    private async Task WorkAsync(Site site, CancellationToken ct)
    {
        // Its own swap has handed Pawl's container over to an updater, which is about to stop it.
        bool MayGoOn() => !ct.IsCancellationRequested && time.GetUtcNow() >= restsUntil;

        var now = time.GetUtcNow();
        agenda.WaitsForChecks = !Config.Serve.UpdatesBetweenChecks;
        link.Announce(Board.NextCheck);
        ReadState(now);
        if (now >= nextRecovery || now >= Board.NextCheck || site.HasChanges)
        {
            nextRecovery = await DoAsync(duties => duties.RecoverAsync(ct)) ? DateTimeOffset.MaxValue : now + Glance;
        }

        if (now >= nextWatch || site.HasChanges)
        {
            await DoAsync(duties => duties.WatchAsync(ct));
            nextWatch = Office.State.Watches.All().Select(watch => DateTimeOffset.FromUnixTimeMilliseconds(watch.Until)).DefaultIfEmpty(DateTimeOffset.MaxValue).Min() is var ends
                && ends != DateTimeOffset.MaxValue && ends > now + Glance ? now + Glance : ends;
        }

        if (MayGoOn() && Operations.Next() is { } operation)
        {
            await ObeyAsync(operation, ct);
        }

        if (MayGoOn() && now >= Board.NextCheck)
        {
            Board.NextCheck = Config.Serve.Checks.Next(time.GetUtcNow(), Random.Shared.NextDouble());
            await CheckAllAsync(ct);
        }

        if (MayGoOn() && agenda.Due(now, applies: true) is { Count: > 0 } due)
        {
            await DoAsync(duties => duties.CheckAsync(due, ct));
        }

        var doubted = agenda.Due(now, applies: false);
        if (MayGoOn() && (site.HasChanges || now >= nextRefresh || doubted.Count > 0))
        {
            doubted.UnionWith(link.TakeDoubted());
            await DoAsync(duties => duties.RefreshAsync(site.TakeChanges(), doubted, ct));
            nextRefresh = site.IsDeaf ? now + Minute : DateTimeOffset.MaxValue;
        }
    }

    private async Task CheckAllAsync(CancellationToken ct)
    {
        try
        {
            link.Announce(Board.NextCheck);
            var wentWell = await DoAsync(duties => duties.CheckAsync(null, ct));
            Board.LastCheck = time.GetUtcNow();
            link.Succeed(wentWell);
        }
        catch
        {
            // A check that an outage broke off is made up for.
            Board.NextCheck = time.GetUtcNow();
            throw;
        }

        // One that took longer than the interval is not followed by another at once.
        Board.NextCheck = Board.NextCheck > time.GetUtcNow() ? Board.NextCheck : Config.Serve.Checks.Next(time.GetUtcNow(), Random.Shared.NextDouble());
    }

    private async Task ObeyAsync(Operation operation, CancellationToken ct)
    {
        var request = operation.Request;
        Operations.Begin(operation);
        try
        {
            await (request.Kind != OperationKind.Check ? DoAsync(duties => duties.ObeyAsync(request, ct), request.Actor)
                : request.Names.Count == 0 ? CheckAllAsync(ct)
                : DoAsync(duties => duties.CheckAsync(request.Names.ToHashSet(), ct, request.NoPull)));
        }
        catch (ProblemException cause) when (cause is not EngineException { IsOutage: true })
        {
            Operations.End([], cause.Problems);
        }
    }

    private async Task<T> DoAsync<T>(Func<Duties, Task<T>> duty, string actor = Charter.Scheduler)
    {
        using var round = OpenRound(actor);
        return await duty(new Duties(round, Office.Notifier, Board, agenda, Operations));
    }

    private Task<bool> DoAsync(Func<Duties, Task> duty, string actor = Charter.Scheduler) => DoAsync(
        async duties =>
        {
            await duty(duties);
            return true;
        },
        actor);

    /// <summary>Commands that are typed beside the server leave answers, watches and history in the state.</summary>
    private void ReadState(DateTimeOffset now)
    {
        var latest = Office.State.Revision;
        if (latest == revision && !hasAnswers)
        {
            return;
        }

        // At the start, only an approval is still owed something. An approval that is given again shows as a lifted rejection.
        var (changed, lifted, isFirst) = (answers, rejections, revision < 0);
        (revision, hasAnswers, nextWatch, answers, rejections) = (latest, false, now, [.. Office.State.Answers.All()], [.. Office.State.Rejections.All()]);
        changed.SymmetricExceptWith(answers);
        agenda.Hasten(changed.Where(answer => !isFirst || answer.Kind == Store.Answer.Approve).Select(answer => answer.Name).Concat(lifted.Except(rejections).Select(rejection => rejection.Name)), now);
        Office.Notifier.Flush();
    }

    private void Reconfigure()
    {
        if (!config.Poll())
        {
            return;
        }

        if (config.Problems.Count > 0)
        {
            Events.Publish(new Trouble(ConfigFile.Name, $"The edit is refused, and the old rules stay in force. {string.Join(' ', config.Problems)}"));
            return;
        }

        log.Info($"Read {Config.Path} anew.");
        link.Reconfigure();
        Events.Publish(new Trouble(ConfigFile.Name, null));
        Board.NextCheck = FirstCheck();
    }

    private DateTimeOffset FirstCheck() => Config.Serve.ChecksAtStart ? time.GetUtcNow() : Config.Serve.Checks.Next(time.GetUtcNow(), Random.Shared.NextDouble());

    private void Hear(PawlEvent news)
    {
        if (news is UpdateResult result)
        {
            hasAnswers |= result.Outcome == Outcome.RolledBack;
            (nextWatch, restsUntil) = (default, result.Outcome == Outcome.HandedOver ? time.GetUtcNow() + 2 * Minute : restsUntil);
        }
    }

    private void Wake()
    {
        if (bell.CurrentCount == 0)
        {
            bell.Release();
        }
    }
}
