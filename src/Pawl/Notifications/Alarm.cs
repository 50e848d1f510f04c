namespace Pawl.Notifications;

/// <summary>Lets one loop sleep until a time, or until it is rung. A ring while the loop works is not lost.</summary>
internal sealed class Alarm(TimeProvider time)
{
    // A timer cannot be set for much longer, and the wall clock may be changed meanwhile.
    private static readonly TimeSpan Longest = TimeSpan.FromDays(1);

    private TaskCompletionSource rung = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Ring() => Volatile.Read(ref rung).TrySetResult();

    /// <summary>Also returns when cancelled.</summary>
    public async Task SleepAsync(DateTimeOffset? until, CancellationToken ct)
    {
        var wait = until - time.GetUtcNow() is { } span ? TimeSpan.FromMilliseconds(Math.Clamp(Math.Ceiling(span.TotalMilliseconds), 0, Longest.TotalMilliseconds)) : Timeout.InfiniteTimeSpan;
        await rung.Task.WaitAsync(wait, time, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Volatile.Write(ref rung, new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
    }
}
