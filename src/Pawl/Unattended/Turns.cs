using Pawl.Images;

namespace Pawl.Unattended;

/// <summary>Which hosts are taking which image just now, for policies that let only some do so at a time.</summary>
internal sealed class Turns
{
    private readonly HashSet<(Digest Digest, string Host)> taken = [];

    /// <summary>A host that has the turn keeps it.</summary>
    /// <param name="most">0 for no limit.</param>
    public bool TryTake(string host, Digest digest, int most)
    {
        lock (taken)
        {
            return most == 0 || taken.Contains((digest, host)) || (taken.Count(turn => turn.Digest == digest) < most && taken.Add((digest, host)));
        }
    }

    public void Return(string host)
    {
        lock (taken)
        {
            taken.RemoveWhere(turn => turn.Host == host);
        }
    }
}
