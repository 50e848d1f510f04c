using System.Net;
using System.Net.Sockets;
using Pawl.Text;

namespace Pawl.Server.Access;

/// <summary>
/// Limits guesses by name and address together, by address, and by name. The last spares addresses where that name has logged in before,
/// so that strangers cannot lock its owner out.
/// </summary>
internal sealed class Throttle(TimeProvider time)
{
    public const int PerPair = 5;
    public const int PerAddress = 30;
    public const int PerName = 50;

    public static readonly TimeSpan Window = TimeSpan.FromMinutes(5);

    private const int MostTallies = 20_000;

    private readonly Dictionary<(string Address, string Name), (int Count, DateTimeOffset Until)> tallies = [];
    private readonly HashSet<(string Address, string Name)> familiar = [];
    private readonly Lock gate = new();

    /// <summary>One subscriber has a whole /64.</summary>
    public static string Origin(IPAddress? address) => address switch
    {
        null => "unknown",
        { IsIPv4MappedToIPv6: true } => address.MapToIPv4().ToString(),
        { AddressFamily: AddressFamily.InterNetworkV6 } => $"{new IPAddress([.. address.GetAddressBytes()[..8], .. new byte[8]])}/64",
        _ => address.ToString(),
    };

    /// <summary>Refuses one who has to wait. A guess is counted before it is judged, so that many at once gain nothing.</summary>
    /// <param name="name">A user's, or a colon and a token's.</param>
    public void Admit(string address, string name, bool isGuess)
    {
        lock (gate)
        {
            var now = time.GetUtcNow();
            ((string, string) Key, int Most)[] limits = [((address, name), name[0] == ':' ? PerAddress : PerPair), ((address, ""), PerAddress), (("", name), familiar.Contains((address, name)) ? int.MaxValue : PerName)];
            if (tallies.Count >= MostTallies)
            {
                tallies.Where(tally => tally.Value.Until <= now).ToList().ForEach(tally => tallies.Remove(tally.Key));
            }

            var until = tallies.Count >= MostTallies && !familiar.Contains((address, name)) ? now + Window
                : limits.Max(limit => tallies.TryGetValue(limit.Key, out var tally) && tally.Count >= limit.Most ? tally.Until : now);
            if (until > now)
            {
                throw new Refusal(429, "There have been too many failed logins.", $"Try again in {Durations.Describe(until - now)}.") { RetryAfter = until - now };
            }

            foreach (var (key, _) in isGuess ? limits : [])
            {
                tallies[key] = tallies.TryGetValue(key, out var tally) && tally.Until > now ? (tally.Count + 1, tally.Until) : (1, now + Window);
            }
        }
    }

    /// <summary>Takes back the one guess that was right. The wrong ones stay, or a dashboard behind the same proxy would wipe a stranger's.</summary>
    public void Forgive(string address, string name, bool wasGuess)
    {
        lock (gate)
        {
            if (familiar.Count < MostTallies)
            {
                familiar.Add((address, name));
            }

            foreach (var key in wasGuess ? [(address, name), (address, ""), ("", name)] : Array.Empty<(string, string)>())
            {
                if (tallies.TryGetValue(key, out var tally))
                {
                    tallies[key] = (tally.Count - 1, tally.Until);
                }
            }
        }
    }
}
