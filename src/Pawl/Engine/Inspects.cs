namespace Pawl.Engine;

/// <summary>Asks an engine about many things, several at a time.</summary>
/// <remarks>
/// Each request in flight holds buffers, and a controller asks hundreds of engines at the same moment. So the requests beyond an
/// engine's first come from one stock. Nobody waits for it, as a host that hangs must delay no other.
/// </remarks>
internal static class Inspects
{
    private const int MostExtra = 7;

    private static readonly SemaphoreSlim Stock = new(64);

    /// <summary>The answers, in the order of the names.</summary>
    public static async Task<T[]> EachAsync<T>(IReadOnlyList<string> names, Func<string, CancellationToken, Task<T>> inspect, CancellationToken ct)
    {
        var (found, extra) = (new T[names.Count], 0);
        while (extra < Math.Min(MostExtra, names.Count - 1) && Stock.Wait(0, CancellationToken.None))
        {
            extra++;
        }

        try
        {
            await Parallel.ForAsync(0, names.Count, new ParallelOptions { MaxDegreeOfParallelism = 1 + extra, CancellationToken = ct },
                async (index, token) => found[index] = await inspect(names[index], token));
            return found;
        }
        finally
        {
            if (extra > 0)
            {
                Stock.Release(extra);
            }
        }
    }
}
