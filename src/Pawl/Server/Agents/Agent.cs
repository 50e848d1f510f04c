using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Pawl.Agents;
using Pawl.Store;
using Pawl.Text;
using Pawl.Unattended;
using Pawl.Updates.Swaps;

namespace Pawl.Server.Agents;

/// <summary>Runs a host's steward, and keeps a link to its controller beside it. The steward's work never depends on the link.</summary>
internal sealed class Agent(AgentOptions options, Fleet fleet, Log log, TimeProvider time)
{
    private const string CredentialKey = "agent.credential", JoinedKey = "agent.name", LinkedLock = "agent";

    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(15), AfterRefusal = TimeSpan.FromMinutes(1);

    private readonly Steward steward = fleet.Hosts[0];
    private readonly Preferences kept = fleet.State.Preferences;
    private IDisposable? linkedOnce;

    /// <summary>An agent runs on this state and has reached its controller. So a new version that cannot is rolled back, and a controller that is away later is no fault of the agent's.</summary>
    public static bool IsHealthy(string stateFolder)
    {
        var exists = File.Exists(Path.Combine(stateFolder, "locks", LinkedLock));
        using var free = exists ? SwapLock.TryTake(stateFolder, LinkedLock) : null;
        return exists && free is null;
    }

    /// <summary>Until cancelled.</summary>
    /// <exception cref="ProblemException">It has never joined, and cannot.</exception>
    public async Task RunAsync(CancellationToken ct)
    {
        using var uplink = new Uplink(options);
        using var relay = new EngineRelay(steward.Charter.Engine, options.ReportsOnly, log);
        await using var tunnel = new Tunnel();
        var builder = tunnel.CreateBuilder();
        builder.Services.AddSingleton<IHostLifetime, WebServer.NoLifetime>();
        await using var app = builder.Build();
        app.Map("/engine/{**path}", (RequestDelegate)relay.PassAsync);
        new AgentDesk(steward, options.ReportsOnly, time).Map(app);
        await app.StartAsync(ct);

        // The link stays until the swaps that have begun are finished, so that their outcome is told.
        using var working = CancellationTokenSource.CreateLinkedTokenSource(ct);
        using var linked = new CancellationTokenSource();
        var (work, link) = (fleet.RunAsync(working.Token), KeepLinkAsync(uplink, tunnel, linked.Token));
        await Task.WhenAny(work, link);
        await working.CancelAsync();
        await work;
        await linked.CancelAsync();
        using (linkedOnce)
        {
            await link;
        }
    }

    private async Task KeepLinkAsync(Uplink uplink, Tunnel tunnel, CancellationToken ct)
    {
        var (pause, said) = (TimeSpan.Zero, "");
        while (!ct.IsCancellationRequested)
        {
            pause = TimeSpan.FromTicks(Math.Clamp(pause.Ticks * 3 / 2, TimeSpan.TicksPerSecond / 4, LongestPause.Ticks));
            try
            {
                if (Greeting() is { } hello)
                {
                    var (welcome, link) = await uplink.DialAsync(Credential(), hello, ct);
                    await using var open = link;
                    kept.Save(KeyOf(JoinedKey), welcome.Name);
                    linkedOnce ??= SwapLock.TryTake(fleet.State.Folder, LinkedLock);
                    log.Info($"Connected to {options} as {Printable.Line(welcome.Name)}{(options.ReportsOnly ? ", to report only" : "")}.");
                    var began = time.GetTimestamp();
                    await tunnel.ServeAsync(link, "controller", ct);
                    (pause, said) = (time.GetElapsedTime(began) > TimeSpan.FromSeconds(1) ? TimeSpan.Zero : pause, "");
                    (ct.IsCancellationRequested ? Log.Silent : log).Warn("The link to the controller has ended. What has begun goes on, and the agent dials again.");
                }
            }
            catch (ProblemException cause) when (cause is not TurnedAway || kept.Find(KeyOf(JoinedKey)) is not null)
            {
                (said == cause.Message ? Log.Silent : log).Warn($"{cause.Message} The agent keeps trying.");
                (pause, said) = (cause is TurnedAway ? AfterRefusal : pause, cause.Message);
            }
            catch (OperationCanceledException) when (ct.IsCancellationRequested)
            {
                return;
            }

            // The jitter keeps hundreds of agents from dialling a restarted controller at once.
            await Task.Delay(pause * (0.5 + Random.Shared.NextDouble()), time, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Null until it knows its engine, by which it is named and known again.</summary>
    private Hello? Greeting()
    {
        var (engine, hasJoined) = (steward.Engine, kept.Find(KeyOf(JoinedKey)) is not null);
        return !hasJoined && options.JoinToken is null
            ? throw new TurnedAway($"This agent has not joined {options}, and has no join token.", "On the controller, 'pawl agent invite NAME' gives one. Put it in PAWL_JOIN_TOKEN.")
            : engine is null && !(hasJoined && steward.Board.Outage is not null) ? null
            : new Hello(Protocol.Versions, options.JoinToken, options.Name ?? engine?.Raw.String("Name"), engine?.Raw.String("ID"), fleet.State.News.EndOfHistory());
    }

    // It is saved before it is sent.
    private string Credential()
    {
        if (kept.Find(KeyOf(CredentialKey)) is not { } credential)
        {
            kept.Save(KeyOf(CredentialKey), credential = Registrar.NewSecret());
        }

        return credential;
    }

    // A mistyped address must not learn the credential that the real controller takes.
    private string KeyOf(string what) => $"{what} {options.Controller.AbsoluteUri.TrimEnd('/')}";
}
