using Pawl.Checks;
using Pawl.Config;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Registries;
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
    private readonly LiveConfig config;
    private readonly Board board;
    private readonly EventStream events;
    private readonly Log log;
    private readonly TimeProvider time;
    private readonly Action wake;

    private Site? site;
    private RegistryConnections? registries;
    private HashSet<string> doubted = [];
    private DateTimeOffset? downSince;
    private (Office?, DateTimeOffset?) announced;
    private bool hasTold;
    private Task ping = Task.CompletedTask;

    public Link(Charter charter, LiveConfig config, Board board, EventStream events, Log log, TimeProvider time, Action wake)
    {
        (this.charter, this.config, this.board, this.events, this.log, this.time, this.wake) = (charter, config, board, events, log, time, wake);

        // An engine that is down at the start cannot say which it is, and its outbox has to be sent all the same.
        using (var state = State.Open(charter.StateFolder, "", time))
        {
            Office = OpenOffice(state.NextCheck.EngineAt(charter.Engine.ToString()) ?? "");
        }

        events.Published += Tell;
    }

    public Office Office { get; private set; }

    public DateTimeOffset NextTry { get; private set; }

    public Round OpenRound(string actor) => site is { } open && registries is { } connections
        ? new Round(ToolsFor(open.Tools.Engine, open.Tools.Self with { Actor = actor }), config.Current, charter, connections)
        : throw new ProblemException(board.Outage ?? new Problem("Pawl has not reached its engine yet.", "Try again in a moment."));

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
            var self = Owner.ThisProcess(Charter.Scheduler, await OwnContainer.FindAsync(engine, ct));
            if (Office.Engine != engine.Info.Key)
            {
                var other = Office;
                Office = OpenOffice(engine.Info.Key);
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
        registries ??= ConnectionsFor(site);
        (NextTry, board.Outage) = (time.GetUtcNow() + TimeSpan.FromSeconds(1), null);
        if (downSince is not null)
        {
            log.Info($"The engine at {charter.Engine} answers again.");
        }

        (downSince, hasTold) = (null, false);
        events.Publish(new Trouble(EngineTopic, null));
        if (config.Problems.Count == 0)
        {
            // It may have been mended while Pawl was down.
            events.Publish(new Trouble(ConfigFile.Name, null));
        }

        return site;
    }

    public async Task LoseAsync(Problem why)
    {
        var (now, lost) = (time.GetUtcNow(), site);
        site = null;
        await (lost?.DisposeAsync() ?? ValueTask.CompletedTask);
        board.Outage = why;
        if (downSince is null)
        {
            log.Warn($"{why} Pawl keeps trying.");
            Doubt(why);
        }

        downSince ??= now;
        NextTry = now + TimeSpan.FromTicks(Math.Clamp((now - downSince.Value).Ticks / 4, TimeSpan.TicksPerSecond, 15 * TimeSpan.TicksPerSecond));
        if (!hasTold && now - downSince >= Blip)
        {
            hasTold = true;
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

    public void Reconfigure()
    {
        Office.Notifier.Settings = config.Current.Notify;
        Interlocked.Exchange(ref registries, site is null ? null : ConnectionsFor(site))?.Dispose();
    }

    public async ValueTask DisposeAsync()
    {
        events.Published -= Tell;
        await (site?.DisposeAsync() ?? ValueTask.CompletedTask);
        site?.Tools.Attempt(() => Announce(null));
        await Task.WhenAny(ping, Task.Delay(TimeSpan.FromSeconds(2)));
        await Office.DisposeAsync();
        registries?.Dispose();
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
    private void Ping(bool ok) => ping = ping.IsCompleted ? Office.Notifier.PingAsync(ok, CancellationToken.None) : ping;

    private Office OpenOffice(string engine) => new(charter.StateFolder, engine, config.Current.Notify, log, time);

    private RegistryConnections ConnectionsFor(Site open) => new(config.Current.Registries.WithEngine(open.Tools.Engine.Info.Mirrors, open.Tools.Engine.Info.InsecureRegistries), log, time);

    private SwapTools ToolsFor(EngineClient engine, Owner self) => new(engine, Office.State, self, charter.HostHooks, events, log, time) { GateSettings = () => config.Current.Gates };
}
