using System.Collections.Concurrent;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;
using Pawl.Notifications.Services;
using Pawl.Text;

namespace Pawl.Notifications.Home;

/// <summary>The standing connection to one broker. It publishes what has changed, and all of it again after an outage.</summary>
internal sealed class BrokerLink : IAsyncDisposable
{
    private static readonly TimeSpan BetweenPresses = TimeSpan.FromSeconds(30);

    private readonly Target target;
    private readonly Broker broker;
    private readonly Entities entities;
    private readonly Func<string, Task> install;
    private readonly Log log;
    private readonly TimeProvider time;
    private readonly Alarm alarm;
    private readonly CancellationTokenSource stop = new();
    private readonly ConcurrentDictionary<string, bool> announced = [];
    private readonly ConcurrentDictionary<string, (DateTimeOffset At, bool IsBusy)> presses = [];
    private readonly Task running;
    private volatile Fleet fleet;
    private int failures;

    public BrokerLink(Target target, string instance, Fleet fleet, Func<string, Task> install, Log log, TimeProvider time)
    {
        (this.target, broker, this.fleet, this.install, this.log, this.time) = (target, target.Address.Broker!, fleet, install, log, time);
        (Identity, entities, alarm) = (IdentityOf(target, instance), new Entities(broker, instance, target.Voice), new Alarm(time));
        running = Task.Run(RunAsync);
    }

    public string Identity { get; }

    public static string IdentityOf(Target target, string instance) => $"{target.Address.Broker!.Identity} {instance} {string.Join(',', target.Route.Containers)}";

    public void Show(Fleet now)
    {
        fleet = now;
        alarm.Ring();
    }

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await running;
        stop.Dispose();
    }

    private Dictionary<string, Entity> Place(Fleet now) => entities.Place(now.Entities.Values.Where(entity => target.Route.Takes(entity.Name)));

    private async Task RunAsync()
    {
        while (!stop.IsCancellationRequested)
        {
            using var mqtt = new MqttClientFactory().CreateMqttClient();
            try
            {
                await ServeAsync(mqtt, stop.Token);
            }
            catch (Exception cause) when (!stop.IsCancellationRequested)
            {
                if (failures++ == 0)
                {
                    log.Warn($"Home Assistant cannot be reached through {target.Name}: {Printable.Line(target.Address.Mask(cause.Message)).TrimEnd('.')}. Pawl keeps trying.");
                }

                await Task.Delay(TimeSpan.FromSeconds(Math.Min(60, 1 << Math.Min(failures - 1, 6))), time, stop.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
            catch (Exception) when (stop.IsCancellationRequested)
            {
                // The broker publishes the will.
            }
        }
    }

    private async Task ServeAsync(IMqttClient mqtt, CancellationToken ct)
    {
        mqtt.ApplicationMessageReceivedAsync += received => Hear(received.ApplicationMessage);
        mqtt.DisconnectedAsync += _ => Task.Run(alarm.Ring, CancellationToken.None);

        // Only MQTT 5 says that a command was retained when it arrives live.
        await broker.ConnectAsync(mqtt, "-home", options => options.WithProtocolVersion(MqttProtocolVersion.V500).WithWillTopic(entities.Status).WithWillPayload("offline").WithWillRetain(), ct);
        var topics = new MqttClientSubscribeOptionsBuilder().WithTopicFilter($"{broker.Topic}/+/+/availability", noLocal: true);
        using (var deadline = Wire.Deadline(ct))
        {
            await mqtt.SubscribeAsync((broker.TakesCommands ? topics.WithTopicFilter($"{broker.Topic}/+/+{Entities.CommandSuffix}", MqttQualityOfServiceLevel.AtMostOnce, retainAsPublished: true) : topics).Build(), deadline.Token);
        }

        Dictionary<string, string> published = [];
        while (!ct.IsCancellationRequested)
        {
            foreach (var (topic, payload) in Wanted().Where(each => (broker.Announces || !each.Topic.EndsWith("/config", StringComparison.Ordinal) || each.Topic.StartsWith(broker.Topic + "/", StringComparison.Ordinal)) && published.GetValueOrDefault(each.Topic) != each.Payload))
            {
                await Broker.PublishAsync(mqtt, topic, payload, retain: true, ct);
                published[topic] = payload;
                if (payload.Length == 0)
                {
                    published.Remove(topic);
                }
            }

            failures = mqtt.IsConnected ? 0 : throw new DeliveryException("The connection was lost");
            await alarm.SleepAsync(null, ct);
        }

        using var farewell = new CancellationTokenSource(TimeSpan.FromSeconds(2));
        await Broker.PublishAsync(mqtt, entities.Status, "offline", retain: true, farewell.Token);
        await Broker.LeaveAsync(mqtt);
    }

    private IEnumerable<(string Topic, string Payload)> Wanted()
    {
        var now = fleet;
        var placed = Place(now);
        placed.Keys.ToList().ForEach(topic => announced[topic] = true);
        List<string> gone = [.. announced.Keys.Where(topic => now.IsComplete && !placed.ContainsKey(topic) && announced.TryRemove(topic, out _))];
        return
        [
            .. gone.SelectMany(topic => entities.Of(topic, null, isBusy: false)),
            .. placed.SelectMany(each => entities.Of(each.Key, each.Value, presses.GetValueOrDefault(each.Key).IsBusy)),
            .. now.IsComplete ? entities.Totals(placed.Values, now.IsChecking) : [],
            (entities.Status, "online"),
        ];
    }

    private Task Hear(MqttApplicationMessage message)
    {
        var (topic, payload) = (message.Topic[..message.Topic.LastIndexOf('/')], message.Payload.Length > 64 ? "" : message.ConvertPayloadToString() ?? "");
        if (!message.Topic.EndsWith(Entities.CommandSuffix, StringComparison.Ordinal))
        {
            // What an earlier Pawl announced, and may have to be removed.
            if (message.Retain && payload.Length > 0 && announced.TryAdd(topic, true))
            {
                alarm.Ring();
            }
        }
        else if (broker.TakesCommands && !message.Retain && payload == Entities.Install && Place(fleet).GetValueOrDefault(topic) is { } entity)
        {
            if (!entity.IsInstallable)
            {
                log.Info($"Home Assistant asked to update {Printable.Line(entity.Name)}, but there is nothing that its policy allows: {Printable.Line(entity.Reason)}");
            }
            else if (!presses.TryGetValue(topic, out var last) || (!last.IsBusy && time.GetUtcNow() - last.At >= BetweenPresses))
            {
                presses[topic] = (time.GetUtcNow(), true);
                _ = Task.Run(() => InstallAsync(topic, entity.Container));
            }
        }

        return Task.CompletedTask;
    }

    private async Task InstallAsync(string topic, string name)
    {
        alarm.Ring();
        try
        {
            await install(name);
        }
        catch (Exception cause)
        {
            log.Warn($"Home Assistant asked to update {Printable.Line(name)}, which failed: {cause.Message}");
        }

        presses[topic] = (presses[topic].At, false);
        alarm.Ring();
    }
}
