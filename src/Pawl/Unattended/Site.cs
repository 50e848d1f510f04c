using System.Collections.Concurrent;
using Pawl.Engine;
using Pawl.Updates.Swaps;

namespace Pawl.Unattended;

/// <summary>An engine for as long as it answers, and word of the containers that change on it.</summary>
internal sealed class Site : IAsyncDisposable
{
    private readonly CancellationTokenSource closing = new();
    private readonly ConcurrentDictionary<string, bool> changed = [];
    private readonly TaskCompletionSource listening = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Task events;

    public Site(SwapTools tools, Action wake)
    {
        Tools = tools;
        events = ListenAsync(wake);
    }

    public SwapTools Tools { get; }

    /// <summary>Its event stream has ended, as it does when the engine restarts.</summary>
    public bool HasHungUp { get; private set; }

    /// <summary>A socket proxy withholds the events, so changes have to be looked for.</summary>
    public bool IsDeaf { get; private set; }

    public bool HasChanges => !changed.IsEmpty;

    /// <summary>Podman sends no headers before its first event, so the wait is bounded.</summary>
    public Task ListeningAsync() => Task.WhenAny(listening.Task, events, Task.Delay(TimeSpan.FromSeconds(1)));

    /// <summary>Anything may have changed.</summary>
    public void Stir() => changed[""] = true;

    public HashSet<string> TakeChanges() => [.. changed.Keys.Where(id => changed.TryRemove(id, out _))];

    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync();
        await events;
        closing.Dispose();
        Tools.Engine.Dispose();
    }

    private async Task ListenAsync(Action wake)
    {
        try
        {
            await Tools.Engine.Connection.FollowEventsAsync(listening.SetResult, id => changed[id] = true, closing.Token);
        }
        catch (EngineException cause) when (!cause.IsOutage)
        {
            Tools.Log.Debug($"Containers are listed once a minute, for want of events. {cause.Message}");
            IsDeaf = true;
            return;
        }
        catch (Exception cause) when (cause is EngineException or OperationCanceledException or IOException)
        {
            Tools.Log.Debug($"The engine's events ended: {cause.Message}");
        }

        HasHungUp = true;
        wake();
    }
}
