using System.Collections.Concurrent;

namespace Pawl.Registries;

/// <summary>Does each key's work once, and gives every caller the same answer or the same failure.</summary>
internal sealed class Shared<TKey, TValue>
    where TKey : notnull
{
    private readonly ConcurrentDictionary<TKey, Lazy<Task<TValue>>> answers = new();

    /// <summary><paramref name="ct"/> ends this caller's wait, and leaves the work running for the others.</summary>
    public Task<TValue> GetAsync(TKey key, Func<Task<TValue>> work, CancellationToken ct) =>
        ct.IsCancellationRequested ? Task.FromCanceled<TValue>(ct) : answers.GetOrAdd(key, _ => new Lazy<Task<TValue>>(work)).Value.WaitAsync(ct);
}
