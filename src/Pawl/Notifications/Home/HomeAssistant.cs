using System.Collections.Immutable;
using Pawl.Checks;

namespace Pawl.Notifications.Home;

/// <summary>Keeps an update entity for each container in Home Assistant, through each MQTT target that asks for that. With none, it opens nothing.</summary>
/// <param name="install">Called with a container's name when its install button is pressed. The entity shows progress until the task ends.</param>
internal sealed class HomeAssistant(NotifySettings settings, Func<string, Task> install, Log log, TimeProvider time)
{
    private readonly Alarm alarm = new(time);
    private readonly Lock gate = new();
    private ImmutableList<BrokerLink> links = [];
    private Fleet fleet = new(ImmutableDictionary<string, Entity>.Empty, IsComplete: false);

    public NotifySettings Settings
    {
        get;
        set
        {
            field = value;
            alarm.Ring();
        }
    } = settings;

    public bool IsChecking
    {
        get => fleet.IsChecking;
        set
        {
            using var alone = gate.EnterScope();
            if (value != fleet.IsChecking)
            {
                fleet = fleet with { IsChecking = value };
                links.ForEach(link => link.Show(fleet));
            }
        }
    }

    /// <summary>Quick: the brokers are told in the background.</summary>
    public void Show(IReadOnlyList<CheckResult> results, bool complete)
    {
        lock (gate)
        {
            var shown = Wanted().Any() ? results.Select(Entity.Of).Select(entity => KeyValuePair.Create(entity.Name, entity)) : [];
            fleet = new Fleet((complete ? fleet.Entities.Clear() : fleet.Entities).SetItems(shown), Wanted().Any() && (complete || fleet.IsComplete), fleet.IsChecking);
            links.ForEach(link => link.Show(fleet));
        }
    }

    /// <summary>Until cancelled, and then it returns.</summary>
    public async Task RunAsync(CancellationToken ct)
    {
        while (!ct.IsCancellationRequested)
        {
            var (wanted, instance) = (Wanted().ToList(), Settings.Instance);
            if (!wanted.Select(target => BrokerLink.IdentityOf(target, instance)).SequenceEqual(links.Select(link => link.Identity)))
            {
                await StopAsync();
                lock (gate)
                {
                    links = [.. wanted.Select(target => new BrokerLink(target, instance, fleet, install, log, time))];
                }
            }

            await alarm.SleepAsync(null, ct);
        }

        await StopAsync();
    }

    private IEnumerable<Target> Wanted() => Settings.Targets.Where(target => target.Address.Broker?.DiscoveryPrefix is not null);

    private Task StopAsync() => Task.WhenAll(links.Select(link => link.DisposeAsync().AsTask()));
}
