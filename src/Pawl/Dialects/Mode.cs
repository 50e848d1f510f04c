using Pawl.Config;
using Pawl.Server;
using Pawl.Server.Access;
using Pawl.Server.Agents;
using Pawl.Unattended;

namespace Pawl.Dialects;

/// <summary>Pawl in another tool's place: the ordinary steward, on a translated document.</summary>
/// <param name="Listens">Whether it opens a port.</param>
internal sealed record Mode(Translation Translation, Charter Charter, LiveConfig Config, bool Listens, Log Log, TimeProvider Time, CancellationToken Interrupted)
{
    private static readonly TimeSpan LongestDelivery = TimeSpan.FromMinutes(1);

    private Conduct Conduct => Translation.Conduct;

    /// <summary>As <c>pawl serve</c>.</summary>
    public async Task<int> ServeAsync()
    {
        await using var fleet = new Fleet(Charter with { IsAgent = Translation.Agent is not null }, Config, Log, Time);
        fleet.ForEachHost(steward => steward.Events.Published += new Chronicle(steward).Hear);
        fleet.ForEachHost(steward => steward.Events.Published += new IdleLabels(Translation.Dialect, steward.Log).Hear);
        await Conduct.BeginAsync(this, fleet);
        await using var web = Listens ? await WebServer.StartAsync(fleet, Log, Time, Interrupted, new Annex(app => fleet.Hosts.Take(1).ToList().ForEach(first => Conduct.Map(app, first)), Conduct.Metrics)) : null;
        Log.Info($"Pawl {About.Version} stands in for {Translation.Dialect.Title}. It checks {Config.Current.Serve.Checks}{(web is null ? "" : $", and listens on {web.Urls.First()}")}.");
        web?.Announce();

        await (Translation.Agent is { } agent ? new Agent(agent, fleet, Log, Time).RunAsync(Interrupted) : fleet.RunAsync(Interrupted));
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(1));
        await (web?.StopAsync(patience.Token) ?? Task.CompletedTask);
        return 0;
    }

    /// <summary>Reaches the engine, does the work, and sends what is to be told. The work may use <see cref="Steward.CheckOnceAsync"/> or <see cref="Steward.OpenRound"/>.</summary>
    /// <param name="narrates">Logs what <c>pawl serve</c> would.</param>
    /// <exception cref="ProblemException">The engine is down.</exception>
    public async Task<int> OnceAsync(Func<Steward, Task<int>> work, bool narrates = true)
    {
        await using var steward = new Steward(Charter, Config, Log, Time);
        steward.Events.Published += narrates ? new Chronicle(steward).Hear : _ => { };
        await steward.ConnectAsync(Interrupted);
        steward.Events.Published += new IdleLabels(Translation.Dialect, Log).Hear;
        await Conduct.BeginAsync(this, steward);
        var code = await work(steward);

        using var patience = new CancellationTokenSource(LongestDelivery);
        await ((Task)steward.Office.Notifier.DeliverAsync(patience.Token)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return code;
    }
}
