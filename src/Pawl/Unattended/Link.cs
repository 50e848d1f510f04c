using Pawl.Agents;
using Pawl.Checks;
using Pawl.Config;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Store;
using Pawl.Updates.Swaps;

namespace Pawl.Unattended;

/// <summary>The server's way to its engine, its registries and its state, through outages and edits.</summary>
internal sealed class Link : IAsyncDisposable
{
    private const string EngineTopic = "engine", WorkTopic = "server";

    /// <summary>An engine that restarts is back sooner, and is no news.</summary>
    private static readonly TimeSpan Blip = TimeSpan.FromMinutes(1);

    private readonly Charter charter;
    private readonly Commons commons;
    private readonly Func<Configuration> config;
    private readonly Board board;
    private readonly EventStream events;
    private readonly Log log;
    private readonly TimeProvider time;
    private readonly Action wake;

    private Site? site;
    private HashSet<string> doubted = [];
    private DateTimeOffset? downSince;
    private (Office?, DateTimeOffset?) announced;
    private bool hasTold;
    private bool isAwaited;
    private Task ping = Task.CompletedTask;

    public Link(Charter charter, Commons commons, Func<Configuration> config, Board board, EventStream events, Log log, TimeProvider time, Action wake)
    {
        (this.charter, this.commons, this.config, this.board, this.events, this.log, this.time, this.wake) = (charter, commons, config, board, events, log, time, wake);

        // An engine that is down at the start cannot say which it is, and its outbox has to be sent all the same.
        var known = commons.State.Hosts.Find(charter.Host);
        Office = OpenOffice(KeyOf(commons.State.NextCheck.EngineAt(charter.Engine.ToString()) ?? (charter.Host == Workload.ThisHost ? "" : $"host:{charter.Host}")));
        board.LastSeen = known?.SeenAt is { } seen ? DateTimeOffset.FromUnixTimeMilliseconds(seen) : null;
        events.Published += Tell;
    }

    public Office Office { get; private set; }

    public EngineInfo? Engine => site?.Tools.Engine.Info;

    public DateTimeOffset NextTry { get; private set; }

    /// <param name="due">It may share the look-ups that other hosts have made since then.</param>
    /// <param name="mandate">A controller's rules, in place of its own.</param>
    public Round OpenRound(string actor, DateTimeOffset? due, Mandate? mandate)
    {
        var open = site?.Tools ?? throw new ProblemException(board.Outage ?? new Problem("Pawl has not reached its engine yet.", "Try again in a moment."));
        var (own, terms) = (config(), mandate ?? charter.Mandate?.Invoke());
        var flags = terms?.ReadFlags() ?? charter.Flags;
        return new Round(
            ToolsFor(open.Engine, open.Self with { Actor = actor }),
            terms?.Over(own) ?? own,
            charter with { Flags = charter.Deputy?.Facts?.Restrict(flags) ?? flags },
            shares => commons.Lookups.Borrow(own.Registries, charter.Deputy is null ? open.Engine.Info : null, shares && commons.Stewards.Count > 1 ? due : null));
    }

    /// <summary>There is news from its agent, or a new link to it.</summary>
    public void Stir()
    {
        NextTry = default;
        site?.Stir();
    }

    /// <summary>Null while the engine is down.</summary>
    public async Task<Site?> ConnectAsync(CancellationToken ct)
    {
        if (site is { HasHungUp: false } || time.GetUtcNow() < NextTry)
        {
            return site;
        }

        // It may be back as another version.
        EngineClient? engine = null;
        try
        {
            engine = await EngineClient.ConnectAsync(charter.Engine, log, ct);
            var self = Owner.ThisProcess(Charter.Scheduler, charter.Deputy is null ? await OwnContainer.FindAsync(engine, ct) : null);
            var key = KeyOf(engine.Info.Key);
            commons.Claim(charter.Host, key);
            if (Office.Engine != key)
            {
                var other = Office;
                Office = OpenOffice(key);
                await other.DisposeAsync();
            }

            var before = site;
            site = new Site(ToolsFor(engine, self), wake);
            await (before?.DisposeAsync() ?? ValueTask.CompletedTask);
        }
        catch (ProblemException cause)
        {
            engine?.Dispose();
            await LoseAsync(cause.Problems[0]);
            return null;
        }

        await site.ListeningAsync();
        site.Stir();
        NoteSeen();
        (NextTry, board.Outage) = (time.GetUtcNow() + TimeSpan.FromSeconds(1), null);
        if (downSince is not null && (hasTold || !isAwaited))
        {
            log.Info($"The engine at {charter.Engine} answers again.");
        }

        (downSince, hasTold) = (null, false);
        events.Publish(new Trouble(EngineTopic, null));
        if (commons.Config.Problems.Count == 0)
        {
            // It may have been mended while Pawl was down.
            events.Publish(new Trouble(ConfigFile.Name, null));
        }

        return site;
    }

    public async Task LoseAsync(Problem why)
    {
        void Warn() => log.Warn($"{why} Pawl keeps trying.");

        var (now, lost) = (time.GetUtcNow(), site);
        NoteSeen();
        site = null;
        await (lost?.DisposeAsync() ?? ValueTask.CompletedTask);
        board.Outage = why;
        if (downSince is null)
        {
            // An agent dials in a moment after it has joined, or after the server has started.
            isAwaited = lost is null && charter.Deputy is { ConnectedAt: null };
            if (!isAwaited)
            {
                Warn();
            }

            Doubt(why);
        }

        downSince ??= now;
        NextTry = now + TimeSpan.FromTicks(Math.Clamp((now - downSince.Value).Ticks / 4, TimeSpan.TicksPerSecond, 15 * TimeSpan.TicksPerSecond));
        if (!hasTold && now - downSince >= Blip)
        {
            hasTold = true;
            if (isAwaited)
            {
                Warn();
            }

            events.Publish(new Trouble(EngineTopic, $"Nothing is checked while the engine is away. {why}"));
            Ping(ok: false);
        }
    }

    /// <summary>The server's own work has failed, as on a full disk.</summary>
    public void Fail(Problem why)
    {
        Doubt(why);
        events.Publish(new Trouble(WorkTopic, $"A round of checks broke off. {why}"));
        Ping(ok: false);
    }

    /// <summary>A full check has run to its end.</summary>
    public void Succeed(bool wentWell)
    {
        doubted.Clear();
        NoteSeen();
        events.Publish(new Trouble(WorkTopic, null));
        Ping(wentWell);
    }

    /// <summary>The names whose results an outage has turned into failures.</summary>
    public HashSet<string> TakeDoubted() => Interlocked.Exchange(ref doubted, []);

    /// <param name="nextCheck">Null when the server ends.</param>
    public void Announce(DateTimeOffset? nextCheck)
    {
        if (announced != (Office, nextCheck))
        {
            Office.State.NextCheck.Write(charter.Engine.ToString(), nextCheck);
            announced = (Office, nextCheck);
        }
    }

    public void Reconfigure() => Office.Notifier.Settings = config().Notify;

    public async ValueTask DisposeAsync()
    {
        events.Published -= Tell;
        await (site?.DisposeAsync() ?? ValueTask.CompletedTask);
        site?.Tools.Attempt(() => Announce(null));
        NoteSeen();
        await Task.WhenAny(ping, Task.Delay(TimeSpan.FromSeconds(2)));
        await Office.DisposeAsync();
    }

    private void Doubt(Problem why)
    {
        doubted.UnionWith(board.Results.Keys);
        board.Post([.. board.Results.Values.Select(result => CheckResult.Failed(result.Workload, result.Policy, [why]) with { Version = result.Version })], _ => false);
    }

    private void Tell(PawlEvent news)
    {
        if (news is Trouble trouble)
        {
            Office.Notifier.Hear(trouble);
            if (trouble.Message is not null)
            {
                Office.Notifier.Flush();
            }
        }
    }

    // A slow receiver must not delay an update.
    private void Ping(bool ok) => ping = commons.Pulse(charter.Host, ok) is { } all && ping.IsCompleted ? Office.Notifier.PingAsync(all, CancellationToken.None) : ping;

    private Office OpenOffice(string engine) => new(commons.State, engine, charter.Host, config().Notify, log, time);

    private string KeyOf(string engine) => charter.Deputy is null ? engine : Enlistment.EngineOf(charter.Host);

    // An agent that has been forgotten must not be written back.
    private void NoteSeen() => site?.Tools.Attempt(() =>
    {
        board.LastSeen = time.GetUtcNow();
        if (charter.Deputy is null || commons.State.Enlistments.Find(charter.Host) is not null)
        {
            commons.State.Hosts.Save(new KnownHost(charter.Host, Office.Engine, board.LastSeen.Value.ToUnixTimeMilliseconds(), charter.Deputy is not null));
        }
    });

    private SwapTools ToolsFor(EngineClient engine, Owner self) => new(engine, Office.State, self, charter.HostHooks, events, log, time)
    {
        GateSettings = () => config().Gates,
        Backups = tools => new Backups.BackupGate(tools, () => config().Backup),
    };
}
