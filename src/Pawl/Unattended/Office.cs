using Pawl.Notifications;
using Pawl.Store;

namespace Pawl.Unattended;

/// <summary>What outlasts an engine's outage: its state, and the outbox that tells of it.</summary>
internal sealed class Office : IAsyncDisposable
{
    private readonly CancellationTokenSource closing = new();
    private Task? delivering;

    public Office(State shared, string engine, string host, NotifySettings settings, Log log, TimeProvider time)
    {
        (Engine, State) = (engine, shared.For(engine));
        Notifier = new Notifier(State, settings, log, time, host);
        Notifier.Hasten();
    }

    public string Engine { get; }

    public State State { get; }

    public Notifier Notifier { get; }

    /// <summary>Sends in the background from now on.</summary>
    public void Open() => delivering ??= Task.Run(() => Notifier.RunAsync(closing.Token));

    public async ValueTask DisposeAsync()
    {
        // What is being sent gets a moment, since a message that is cut off is sent again.
        if (delivering is not null)
        {
            using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(3));
            await ((Task)Notifier.DeliverAsync(patience.Token)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await closing.CancelAsync();
            await delivering;
        }

        closing.Dispose();
    }
}
