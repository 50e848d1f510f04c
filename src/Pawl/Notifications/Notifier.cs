using System.Collections.Concurrent;
using Pawl.Checks;
using Pawl.Events;
using Pawl.Notifications.Services;
using Pawl.Store;

namespace Pawl.Notifications;

/// <param name="Sent">Messages, since Pawl started.</param>
/// <param name="Failed">Tries, since Pawl started.</param>
/// <param name="Waiting">Messages in the outbox.</param>
/// <param name="Fault">Why the last try failed, if it did.</param>
internal sealed record Deliveries(Target Target, long Sent = 0, long Failed = 0, int Waiting = 0, string? Fault = null);

/// <summary>Tells each target what is new to it, once. Telling only writes to the outbox; delivering is separate, so no target can delay an update.</summary>
internal sealed class Notifier
{
    private readonly State state;
    private readonly string host;
    private readonly Log log;
    private readonly TimeProvider time;
    private readonly Alarm alarm;
    private readonly ConcurrentDictionary<string, Deliveries> counts = [];
    private volatile NotifySettings settings;

    /// <summary>A target that is new hears of the history from here on.</summary>
    public Notifier(State state, NotifySettings settings, Log log, TimeProvider time, string host = Workload.ThisHost)
    {
        (this.state, this.settings, this.log, this.time, this.host, alarm) = (state, settings, log, time, host, new Alarm(time));
        Edit(newsroom => newsroom.Enrol());
    }

    /// <summary>New settings may mend a URL, so what waits is tried at once.</summary>
    public NotifySettings Settings
    {
        get => settings;
        set
        {
            settings = value;
            Edit(newsroom => newsroom.Enrol());
            Hasten();
        }
    }

    /// <summary>Stands between Pawl and the web, where a test needs that.</summary>
    public Func<HttpMessageHandler>? Handler { get; init; }

    public IReadOnlyList<Deliveries> Counts =>
        [.. settings.Targets.Select(target => (counts.GetValueOrDefault(target.Name) ?? new Deliveries(target)) with { Target = target, Waiting = state.Outbox.For(target.Name).Count })];

    /// <summary>Queues at most one message for each target. Updates, rollbacks and failures come from the history.</summary>
    /// <param name="results">How things stand after the run.</param>
    /// <param name="complete">All containers were looked at, so what is not among them has gone.</param>
    /// <param name="before">The checks that led to the run's updates. They know the versions behind a floating tag, and the release notes.</param>
    /// <param name="passedOver">The plan's. Its failures are in no history.</param>
    public void Tell(IReadOnlyList<CheckResult> results, bool complete, IReadOnlyList<CheckResult>? before = null, IReadOnlyList<UpdateResult>? passedOver = null)
    {
        if (settings.Targets.Count > 0)
        {
            Edit(newsroom => newsroom.Tell(results, complete, before ?? [], passedOver ?? []));
            alarm.Ring();
        }
    }

    /// <summary>Queues a dialect's own words for every target, past their filters.</summary>
    public void Post(Wording.Bulletin bulletin, TimeSpan delay = default)
    {
        var message = Message.Of(Occasion.Run, time.GetUtcNow(), []) with { Bulletin = bulletin };
        state.Atomically(() => settings.Targets.ToList().ForEach(target => state.Outbox.Add(target.Name, $"{message.Occasion}", message.Serialize(), (message.At + delay).ToUnixTimeMilliseconds())));
        alarm.Ring();
    }

    /// <summary>Queues a dialect's own news for the targets that have a format, past their filters.</summary>
    /// <param name="remember">Notes that it is told, in the same transaction.</param>
    public void Announce(IReadOnlyList<News> news, Action remember)
    {
        Edit(newsroom =>
        {
            settings.Targets.Where(target => target.Voice is not null).ToList().ForEach(target => newsroom.Queue(target, Occasion.Run, news));
            remember();
        });
        alarm.Ring();
    }

    /// <summary>Queues what is told each time that it happens, such as the end of a backup. To a service that pages people, a success would be an incident.</summary>
    public void Report(News news)
    {
        var targets = settings.Targets.Where(target => news.Kind != NewsKind.BackedUp || target.Type is not ("pagerduty" or "opsgenie"));
        Edit(newsroom => targets.Where(target => newsroom.Pass(target, news) is not null).ToList().ForEach(target =>
        {
            if (target.Route.Digest is not null)
            {
                state.News.KeepForDigest(target.Name, news.Serialize());
            }

            newsroom.Queue(target, Occasion.Run, target.Route.IsDigestOnly ? [] : [news]);
        }));
        alarm.Ring();
    }

    /// <summary>Queues what was raised, and what the history has gained, without waiting for a run.</summary>
    public void Flush() => Tell([], complete: false);

    /// <summary>Adds <see cref="News.Trouble"/> or <see cref="News.Vulnerable"/> to the next message.</summary>
    public void Raise(News news) => Edit(newsroom => newsroom.Raise(news with { Name = Reporter.NameOn(host, news.Name) }));

    /// <summary>It is over, and will be news if it returns.</summary>
    public void Settle(NewsKind kind, string name) => Edit(newsroom =>
        state.News.Standing().Where(row => row.Name == Reporter.NameOn(host, name)).Select(row => News.Parse(row.Body)).Where(news => news.Kind == kind).ToList().ForEach(newsroom.Settle));

    /// <summary>The same for a trouble whose end is news too.</summary>
    public void Resolve(string name, string message) => Edit(newsroom =>
        state.News.Standing().Where(row => row.Name == Reporter.NameOn(host, name)).ToList().ForEach(row => newsroom.Resolve(News.Parse(row.Body), message)));

    /// <summary>For the event stream: raises and settles troubles.</summary>
    public void Hear(PawlEvent heard)
    {
        if (heard is Trouble { Message: { } message } begun)
        {
            Raise(News.Trouble(begun.Topic, message));
        }
        else if (heard is Trouble over)
        {
            Settle(NewsKind.Trouble, over.Topic);
        }
    }

    /// <summary>Ends every back-off.</summary>
    public void Hasten()
    {
        settings.Targets.ToList().ForEach(target => state.Outbox.Hasten(target.Name));
        alarm.Ring();
    }

    /// <summary>One pass: makes the reminders and digests that are due, and sends what waits, targets side by side.</summary>
    /// <returns>When there is work again, unless something is told before.</returns>
    public async Task<DateTimeOffset?> DeliverAsync(CancellationToken ct)
    {
        var current = settings;
        DateTimeOffset? next = null;
        if (current.Targets.Any(target => target.Route is { Reminders: not null } or { Digest: not null }))
        {
            state.Atomically(() => next = new Almanac(state, current, time.GetUtcNow()).QueueWhatIsDue());
        }

        using var wire = new Wire(log, time, Handler);
        var retries = await Task.WhenAll(current.Targets.Select(target => new Courier(state.Outbox, target, current, wire, fault => Count(target, fault)).DeliverAsync(ct)));
        return retries.Append(next).Min();
    }

    /// <summary>Delivers until cancelled, and then returns.</summary>
    public async Task RunAsync(CancellationToken ct)
    {
        while (!ct.IsCancellationRequested)
        {
            DateTimeOffset? next = null;
            try
            {
                next = await DeliverAsync(ct);
            }
            catch (OperationCanceledException) when (ct.IsCancellationRequested)
            {
                // What was not sent stays in the outbox.
            }
            catch (Exception cause)
            {
                log.Warn($"Notifications wait for a minute: {cause.Message}");
                next = time.GetUtcNow().AddMinutes(1);
            }

            await alarm.SleepAsync(next, ct);
        }
    }

    public async Task PingAsync(bool ok, CancellationToken ct)
    {
        using var wire = new Wire(log, time, Handler);
        await (settings.Ping?.SendAsync(ok, wire, ct) ?? Task.CompletedTask);
    }

    private void Edit(Action<Newsroom> work) => state.Atomically(() => work(new Newsroom(state, settings.Targets, time.GetUtcNow(), host)));

    private void Count(Target target, string? fault)
    {
        Deliveries Add(Deliveries old) => old with { Sent = old.Sent + (fault is null ? 1 : 0), Failed = old.Failed + (fault is null ? 0 : 1), Fault = fault };
        counts.AddOrUpdate(target.Name, Add(new Deliveries(target)), (_, old) => Add(old));
    }
}
