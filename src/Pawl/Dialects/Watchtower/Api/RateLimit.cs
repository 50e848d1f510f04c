namespace Pawl.Dialects.Watchtower.Api;

/// <summary>So many requests from each address in a minute.</summary>
internal sealed class RateLimit(int most, TimeProvider time)
{
    private const int MostAddresses = 20_000;
    private readonly Dictionary<string, int> counts = [];
    private DateTimeOffset ends;

    /// <summary>Null where it may pass, else how long it has to wait.</summary>
    public TimeSpan? Admit(string address)
    {
        lock (counts)
        {
            var now = time.GetUtcNow();
            if (now >= ends)
            {
                counts.Clear();
                ends = now.AddMinutes(1);
            }

            return (counts.Count < MostAddresses || counts.ContainsKey(address)) && (counts[address] = Math.Min(counts.GetValueOrDefault(address), most) + 1) <= most ? null : ends - now;
        }
    }
}
