namespace Pawl.Registries.Wire;

/// <summary>Lets a registry's requests go in turn: so many at once, so far apart, and none during a pause.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The semaphore never makes a wait handle, and requests may still leave after their run has ended.")]
internal sealed class Throttle(int limit, TimeSpan spacing, TimeProvider time)
{
    private readonly SemaphoreSlim slots = new(limit);
    private readonly Lock gate = new();
    private readonly long began = time.GetTimestamp();
    private TimeSpan nextStart;
    private int owed;
    private int callers;
    private int round;

    public int Limit { get; private set; } = limit;

    /// <summary>Whether some request is waiting for another to end.</summary>
    public bool HasQueue => Volatile.Read(ref callers) > Limit;

    private TimeSpan Now => time.GetElapsedTime(began);

    /// <summary>Returns the round that the request belongs to, for <see cref="SlowDown"/>.</summary>
    public async Task<int> EnterAsync(CancellationToken ct)
    {
        Interlocked.Increment(ref callers);
        await slots.WaitAsync(ct);
        while (true)
        {
            TimeSpan wait;
            lock (gate)
            {
                wait = nextStart - Now;
                if (wait <= TimeSpan.Zero)
                {
                    nextStart = Now + spacing;
                    return round;
                }
            }

            await Task.Delay(wait + TimeSpan.FromMilliseconds(1), time, ct);
        }
    }

    public void Leave()
    {
        lock (gate)
        {
            Interlocked.Decrement(ref callers);
            if (owed > 0)
            {
                owed--;
                return;
            }
        }

        slots.Release();
    }

    /// <summary>Pauses every request and halves the limit. Requests that were in flight together halve it once; the first of them gets true.</summary>
    public bool SlowDown(int refusedRound, TimeSpan pause)
    {
        lock (gate)
        {
            nextStart = Now + pause > nextStart ? Now + pause : nextStart;
            if (refusedRound != round)
            {
                return false;
            }

            round++;
            owed += Limit / 2;
            Limit -= Limit / 2;
            while (owed > 0 && slots.Wait(0))
            {
                owed--;
            }

            return true;
        }
    }
}
