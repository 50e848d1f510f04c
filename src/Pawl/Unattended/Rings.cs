using Pawl.Checks;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Schedules;
using Pawl.Text;
using Pawl.Versions;

namespace Pawl.Unattended;

/// <summary>What one host runs, as far as the server knows.</summary>
/// <param name="IsKnown">It answers, and has been checked.</param>
internal sealed record Outlook(string Host, bool IsKnown, IEnumerable<CheckResult> Results);

/// <summary>Holds an update until the hosts of earlier rings have run its image for the soak time. Pure.</summary>
internal static class Rings
{
    /// <summary>Null where its ring's turn has come.</summary>
    public static (string Why, DateTimeOffset? Until)? Obstacle(string host, CheckResult result, IReadOnlyList<Outlook> hosts, DateTimeOffset now)
    {
        if (result is not { Findings: { Chosen: { } offer } found, Policy: { Rings.Count: > 0 } policy })
        {
            return null;
        }

        int RingOf(string name) => policy.Rings.TakeWhile(ring => !ring.Any(pattern => NamePattern.Matches(pattern, name))).Count();
        var (own, lines) = (RingOf(host), new[] { LineOf(found.Reference.FollowedTag), LineOf(offer.Tag) });

        // A slip in a canary's name must not send an untried image everywhere.
        if (policy.Rings.Take(own).SelectMany(ring => ring).FirstOrDefault(pattern => !hosts.Any(each => NamePattern.Matches(pattern, each.Host))) is { } stranger)
        {
            return ($"waits for the ring '{Printable.Line(stranger, 80)}', which names no host", null);
        }

        (string, DateTimeOffset?)? soaking = null;
        foreach (var earlier in hosts.Where(each => RingOf(each.Host) < own).OrderBy(each => RingOf(each.Host)))
        {
            var kin = earlier.Results.Where(other => other.Status != Status.Skipped && ImageReference.TryParse(other.Workload.Image, out var its, out _)
                && its.Repository == found.Reference.Repository && lines.Contains(LineOf(its.FollowedTag))).ToList();
            if (!earlier.IsKnown && (kin.Count > 0 || !earlier.Results.Any()))
            {
                return ($"waits for {earlier.Host}, of which nothing is known just now", null);
            }

            // One that is kept on another version for good does not hold the rest up, as long as one of that host has the image.
            var running = kin.FindAll(other => Runs(other, offer.Digest) && other.Workload.Container?.IsRunning == true);
            if ((kin.Find(other => !Runs(other, offer.Digest) && other.Findings?.Chosen?.Digest == offer.Digest && other.Decision is not Decision.Hold { Waits: false, For: Wait.Policy })
                ?? (running.Count == 0 ? kin.FirstOrDefault() : null)) is { } behind)
            {
                return ($"waits until {earlier.Host}/{behind.Workload.Name} runs it", null);
            }

            foreach (var canary in running)
            {
                var (name, container) = ($"{earlier.Host}/{canary.Workload.Name}", canary.Workload.Container!);
                if (container.IsRestarting || container.IsPaused || container.Health is "unhealthy" or "starting")
                {
                    return ($"waits until {name} is healthy on it", null);
                }

                // A restart begins the soak again.
                if (container.StartedAt + policy.Soak is { } ends && ends > now && !(soaking?.Item2 > ends))
                {
                    soaking = ($"soaks on {name} until {policy.Zone.Show(ends)}", ends);
                }
            }
        }

        return soaking;
    }

    private static bool Runs(CheckResult result, Digest digest) => result.Workload.Running?.Has(digest) == true || (result.Digest == digest && result is { Pull: false, Restart: false });

    // PostgreSQL 15 is no canary for 16.
    private static string? LineOf(string? tag) => tag is not null && TagVersion.Parse(tag) is { Numbers: [var major, ..] } ? $"{major}" : tag;
}
