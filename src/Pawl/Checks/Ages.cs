using Pawl.Images;
using Pawl.Policies;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Checks;

/// <summary>How long one workload's candidates have been out: since the registry got them, or else since Pawl first saw them. An image's own date can be anything.</summary>
internal sealed class Ages(Workload workload, ImageIdentity? running, Policy policy, CheckOptions options, RegistryImages images, DateTimeOffset now)
{
    private readonly string repository = images.Repository.ToString();
    private readonly Dictionary<Digest, Digest> standsInFor = [];

    private bool Matters => policy.MinimumAge > TimeSpan.Zero;

    /// <summary>A check opens the state for this only where a policy needs it.</summary>
    private Sightings? Seen => Matters || options.Sightings is { IsValueCreated: true } ? options.Sightings?.Value : null;

    public bool IsRipe(Offer offer) => !Matters || options.TakesHighest || offer.Since + policy.MinimumAge <= now;

    public bool HasSeen(string tag) => Seen?.Of(repository, tag).Count > 0;

    /// <summary>Since its tag pointed at it, that has gone back to an earlier image.</summary>
    public bool WasTakenBack(string tag, Digest digest, Digest present) => HasSeen(tag) && Seen!.Note(repository, tag, present.ToString(), now.ToUnixTimeMilliseconds()) is var sightings
        && sightings.Select(each => Digest.Parse(each.Digest)).SkipWhile(each => each != digest).ToList() is var since && (since.Count == 0 || since.Skip(1).Any(each => running?.Has(each) == true));

    public void NoteCurrent(string tag, Digest digest)
    {
        if (HasSeen(tag))
        {
            Seen!.Note(repository, tag, digest.ToString(), now.ToUnixTimeMilliseconds());
        }
    }

    /// <summary>The tag's newest image that is old enough, or else the one that will be so first. A tag that moves daily would otherwise never be taken.</summary>
    public async Task<Offer> BestAsync(Offer current)
    {
        var sightings = Seen?.Note(repository, current.Tag, current.Digest.ToString(), now.ToUnixTimeMilliseconds()) ?? [];
        var best = current with { Since = await SinceAsync(current) };
        foreach (var earlier in AfterRunning(sightings, current).Reverse().Skip(1))
        {
            if (IsRipe(best))
            {
                break;
            }

            var older = current with { Digest = Digest.Parse(earlier.Digest), Since = SinceOf(earlier) };
            if (older.Since < best.Since && await images.KnowsAsync(older.Digest) && (running is null || !await images.IsSameAsync(older.Digest, running)))
            {
                (best, standsInFor[older.Digest]) = (older, current.Digest);
            }
        }

        return best;
    }

    public async Task<DateTimeOffset?> SinceAsync(Offer offer)
    {
        var digest = offer.Digest.ToString();
        var sighting = Seen?.Of(repository, offer.Tag).FirstOrDefault(each => each.Digest == digest)
            ?? (offer.ApprovedBy is null ? Seen?.Note(repository, offer.Tag, digest, now.ToUnixTimeMilliseconds())[^1] : null);
        var since = sighting is null ? Matters ? now : null : (DateTimeOffset?)SinceOf(sighting);
        if (IsRipe(offer with { Since = since }) || sighting?.Pushed is not null || await images.PushedAsync(offer.Tag, offer.Digest) is not { } pushed)
        {
            return since;
        }

        Seen?.SetPushed(repository, offer.Tag, digest, pushed.ToUnixTimeMilliseconds());
        return pushed < since ? pushed : since;
    }

    public IEnumerable<string> Remarks(Offer chosen) => standsInFor.TryGetValue(chosen.Digest, out var newest)
        ? [$"that is {chosen.Digest.Abbreviation}, since its newest image, {newest.Abbreviation}, is younger still"]
        : [];

    private static DateTimeOffset SinceOf(Sighting sighting) => DateTimeOffset.FromUnixTimeMilliseconds(Math.Min(sighting.Seen, sighting.Pushed ?? long.MaxValue));

    // An earlier image of its own tag must not be older than what runs, which the user may have pulled while Pawl was not looking.
    private IEnumerable<Sighting> AfterRunning(IReadOnlyList<Sighting> sightings, Offer current) => current.Bump != Bump.Digest ? sightings
        : sightings.ToList().FindLastIndex(each => running?.Has(Digest.Parse(each.Digest)) == true) is >= 0 and var index ? sightings.Skip(index + 1)
        : sightings.Where(each => each.Seen > workload.Container?.Created?.ToUnixTimeMilliseconds());
}
