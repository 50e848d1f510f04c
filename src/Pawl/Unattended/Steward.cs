using Pawl.Agents;
using Pawl.Config;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Store;

namespace Pawl.Unattended;

/// <summary>Knows what is due on one host, and does one thing at a time. The doors read its <see cref="Board"/> and submit <see cref="Operations"/>.</summary>
internal sealed class Steward : IAsyncDisposable
{
    /// <summary>How often it looks at the file, the state and the engine's events.</summary>
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Glance = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    /// <summary>Hosts that retry, or whose turn has come, within this time of each other share their look-ups.</summary>
    private static readonly TimeSpan Together = TimeSpan.FromSeconds(30);

    private readonly SemaphoreSlim bell = new(0);
    private readonly Agenda agenda = new();
    private readonly Commons commons;
    private readonly Rollout rollout;
    private readonly bool isAlone;
    private readonly Log log;
    private readonly TimeProvider time;
    private readonly Link link;

    private HashSet<Answer> answers = [];
    private HashSet<Rejection> rejections = [];
    private long revision = -1;
    private int edition;
    private volatile bool hasAnswers;
    private DateTimeOffset answered, restsUntil, nextWatch, nextRecovery, nextRefresh = DateTimeOffset.MaxValue;

    /// <summary>Outside a <see cref="Fleet"/>, for a single run.</summary>
    /// <exception cref="ProblemException">The settings are bad, or the state cannot be written.</exception>
    public Steward(Charter charter, LiveConfig config, Log log, TimeProvider time) : this(charter.Checked(config.Current), new Commons(charter.StateFolder, config, log, time), log, time) => isAlone = true;

    public Steward(Charter charter, Commons commons, Log log, TimeProvider time)
    {
        (Charter, this.commons, this.time, Events, edition) = (charter, commons, time, new EventStream(log), commons.Edition);
        (this.log, rollout) = (charter.Host == Checks.Workload.ThisHost ? log : log.Within(charter.Host), new Rollout(charter.Host, commons, time));
        (Board, Operations) = (new Board(Events) { NextCheck = FirstCheck() }, new Operations(Events, time, Wake));
        link = new Link(charter, commons, () => Config, Board, Events, this.log, time, Wake);
        Events.Published += Operations.Hear;
        Events.Published += Hear;
        charter.Deputy?.Stirred += Hear;
    }

    public Charter Charter { get; }

    public string Host => Charter.Host;

    /// <summary>Its lines name the host.</summary>
    public Log Log => log;

    public EventStream Events { get; }

    public Board Board { get; }

    public Operations Operations { get; }

    /// <summary>As its host sees it.</summary>
    public Configuration Config => commons.Config.Current.For(Host);

    /// <summary>What is wrong with the file, while its last good version is in force.</summary>
    public IReadOnlyList<Problem> ConfigProblems => commons.Config.Problems;

    /// <summary>Null while it is down.</summary>
    public EngineInfo? Engine => link.Engine;

    public Office Office => link.Office;

    /// <summary>For a door that wants to look something up, plan, or reach the engine. The caller disposes of it, and leaves swaps to <see cref="Operations"/>.</summary>
    /// <exception cref="ProblemException">The engine is down.</exception>
    public Round OpenRound(string actor = Charter.Scheduler, Mandate? mandate = null) => link.OpenRound(actor, null, mandate);

    public static string Refusal(IReadOnlyList<Problem> problems) => $"The edit is refused, and the old rules stay in force. {string.Join(' ', problems)}";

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
        var (rescans, scanning) = (new Rescans(this, log, time), Task.CompletedTask);
        Events.Published += rescans.Hear;
        while (!ct.IsCancellationRequested)
        {
            Office.Open();
            scanning = rescans.Step(ct);
            var wait = await StepAsync(ct) - time.GetUtcNow();
            await ((Task)bell.WaitAsync(TimeSpan.FromTicks(Math.Clamp(wait.Ticks + TimeSpan.TicksPerMillisecond, 0, Tick.Ticks)), ct)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await scanning;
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
        finally
        {
            rollout.ReturnTurns();
        }

        if (Board.Outage is { } outage)
        {
            Operations.RefuseAll(outage);
        }

        var due = Board.Outage is not null ? link.NextTry : Operations.Next() is not null ? default : new[] { Board.NextCheck!.Value, Charter.Mandate is null ? agenda.Next : DateTimeOffset.MaxValue, nextWatch, nextRecovery, nextRefresh }.Min();
        return due > restsUntil ? due : restsUntil;
    }

    public async ValueTask DisposeAsync()
    {
        Operations.RefuseAll(new Problem("The server is stopping.", "Ask again once it is back."));
        await link.DisposeAsync();
        (isAlone ? commons : null)?.Dispose();
    }

    private async Task WorkAsync(Site site, CancellationToken ct)
    {
        // Its own swap has handed Pawl's container over to an updater, which is about to stop it.
        bool MayGoOn() => !ct.IsCancellationRequested && time.GetUtcNow() >= restsUntil;

        var now = time.GetUtcNow();
        agenda.WaitsForChecks = !Config.Serve.UpdatesBetweenChecks;
        link.Announce(Board.NextCheck);
        ReadState(now);
        if (Charter.ChangesNothing)
        {
            (_, nextWatch) = (site.TakeChanges(), nextRecovery = nextRefresh = DateTimeOffset.MaxValue);
            return;
        }

        if (now >= nextRecovery || now >= Board.NextCheck || site.HasChanges)
        {
            nextRecovery = await DoAsync(duties => duties.RecoverAsync(ct)) ? DateTimeOffset.MaxValue : now + Glance;
        }

        // An agent keeps its own watch.
        if (Charter.Deputy is not null)
        {
            nextWatch = DateTimeOffset.MaxValue;
        }
        else if (now >= nextWatch || site.HasChanges)
        {
            await DoAsync(duties => duties.WatchAsync(ct));
            nextWatch = Office.State.Watches.All().Select(watch => DateTimeOffset.FromUnixTimeMilliseconds(watch.Until)).DefaultIfEmpty(DateTimeOffset.MaxValue).Min() is var ends
                && ends != DateTimeOffset.MaxValue && ends > now + Glance ? now + Glance : ends;
        }

        if (MayGoOn() && Operations.Next() is { } operation)
        {
            await ObeyAsync(operation, ct);
        }

        if (Charter.Mandate is not null)
        {
            (_, nextRefresh) = (site.TakeChanges(), DateTimeOffset.MaxValue);
            return;
        }

        if (MayGoOn() && Board.NextCheck is { } planned && now >= planned)
        {
            Board.NextCheck = commons.NextCheck(Config.Serve.Checks);
            await CheckAllAsync(planned, ct);
        }

        agenda.Hasten(rollout.Freed(), now);
        if (MayGoOn() && agenda.Due(now, applies: true) is { Count: > 0 } due)
        {
            await DoAsync(duties => duties.CheckAsync(due, ct), due: answered > now - Together ? answered : now - Together);
        }

        var doubted = agenda.Due(now, applies: false);
        if (MayGoOn() && (site.HasChanges || now >= nextRefresh || doubted.Count > 0))
        {
            doubted.UnionWith(link.TakeDoubted());
            await DoAsync(duties => duties.RefreshAsync(site.TakeChanges(), doubted, ct), due: now - Together);
            nextRefresh = site.IsDeaf ? now + Minute : DateTimeOffset.MaxValue;
        }
    }

    private async Task CheckAllAsync(DateTimeOffset due, CancellationToken ct)
    {
        try
        {
            link.Announce(Board.NextCheck);
            var wentWell = await DoAsync(duties => duties.CheckAsync(null, ct), due: due);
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
        Board.NextCheck = Board.NextCheck > time.GetUtcNow() ? Board.NextCheck : commons.NextCheck(Config.Serve.Checks);
    }

    private async Task ObeyAsync(Operation operation, CancellationToken ct)
    {
        var request = operation.Request;
        Operations.Begin(operation);
        try
        {
            await (request.Kind != OperationKind.Check ? DoAsync(duties => duties.ObeyAsync(request, ct), request.Actor, operation.LastAsked, request.Order?.Mandate)
                : request.Names.Count == 0 ? CheckAllAsync(operation.LastAsked, ct)
                : DoAsync(duties => duties.CheckAsync(request.Names.ToHashSet(), ct, request.NoPull), due: operation.LastAsked));
        }
        catch (ProblemException cause) when (cause is not EngineException { IsOutage: true })
        {
            Operations.End([], cause.Problems);
        }
    }

    private async Task<T> DoAsync<T>(Func<Duties, Task<T>> duty, string actor = Charter.Scheduler, DateTimeOffset? due = null, Mandate? mandate = null)
    {
        using var round = link.OpenRound(actor, due, mandate);
        return await duty(new Duties(round, Office.Notifier, Board, agenda, Operations, rollout));
    }

    private Task<bool> DoAsync(Func<Duties, Task> duty, string actor = Charter.Scheduler, DateTimeOffset? due = null, Mandate? mandate = null) => DoAsync(
        async duties =>
        {
            await duty(duties);
            return true;
        },
        actor, due, mandate);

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
        answered = changed.Count > 0 ? now : answered;
        agenda.Hasten(changed.Where(answer => !isFirst || answer.Kind == Store.Answer.Approve).Select(answer => answer.Name).Concat(lifted.Except(rejections).Select(rejection => rejection.Name)), now);
        Office.Notifier.Flush();
    }

    private void Reconfigure()
    {
        if (isAlone)
        {
            commons.Poll();
            commons.Lookups.Sweep(Config.Registries);
        }

        if (edition == commons.Edition)
        {
            return;
        }

        edition = commons.Edition;
        if (ConfigProblems.Count > 0)
        {
            Events.Publish(new Trouble(ConfigFile.Name, commons.Stewards is not [var first, ..] || first == this ? Refusal(ConfigProblems) : null));
            return;
        }

        link.Reconfigure();
        Events.Publish(new Trouble(ConfigFile.Name, null));
        Board.NextCheck = FirstCheck();
    }

    private DateTimeOffset FirstCheck() => Charter.Mandate is not null ? DateTimeOffset.MaxValue : Config.Serve.ChecksAtStart ? commons.Began : commons.NextCheck(Config.Serve.Checks);

    private void Hear(AgentChanged? change)
    {
        if (change is not null)
        {
            Events.Publish(change);
        }

        link.Stir();
        Wake();
    }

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
