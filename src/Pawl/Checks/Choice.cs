using Pawl.Images;
using Pawl.Policies;
using Pawl.Store;

namespace Pawl.Checks;

/// <summary>Climbs down a workload's ladder to the first image that exists, can run here, is wanted and is old enough.</summary>
internal sealed class Choice(Workload workload, ImageIdentity? running, Policy policy, CheckOptions options, RegistryImages images, DateTimeOffset now)
{
    /// <summary>Each try costs a pull on Docker Hub.</summary>
    private const int MostTagsTried = 10;

    private readonly List<Answer> answers = workload.Container is null ? [] : [.. options.Answers[workload.Name]];
    private readonly Ages ages = new(workload, running, policy, options, images, now);

    public Snooze? Snooze => answers.Find(answer => answer.Kind == Answer.Snooze) is { } snooze ? new Snooze(DateTimeOffset.FromUnixTimeMilliseconds(snooze.Until), snooze.Actor) : null;

    private string Wanted => workload.Platform is null ? "an image" : $"an image for {workload.Platform}";

    public async Task<Findings> MakeAsync(Findings found)
    {
        if (await ApprovedAsync(found) is { Rejection: null } approved)
        {
            return found with { Chosen = approved };
        }

        var (unfit, passedOver, young) = (new List<string>(), new Dictionary<string, string>(), new List<Offer>());
        Offer? chosen = null;
        foreach (var rung in new Ladder(found, policy).Rungs.Where(rung => rung.Objection is null))
        {
            if (unfit.Count == MostTagsTried)
            {
                throw new ProblemException($"None of the {MostTagsTried} highest tags of {images.Repository} has {Wanted}.", $"Leave them out with the label {LookupLabels.Exclude}.");
            }

            // Past a run of young releases, only those that an earlier check has seen can be old enough.
            if (young.Count >= MostTagsTried && !ages.HasSeen(rung.Tag))
            {
                continue;
            }

            var digest = rung.Bump == Bump.Digest ? found.Moved!.Digest : await images.FindAsync(rung.Tag);
            var offer = digest is null ? null : await ages.BestAsync(new Offer(rung.Tag, digest, rung.Bump));
            if (offer is not null && await SkipperOfAsync(offer) is { } skipper)
            {
                passedOver[rung.Tag] = Decision.SkippedBy + skipper;
            }
            else if (offer is null || (offer.Digest != found.Moved?.Digest && !await images.SuitsPlatformAsync(offer.Digest, readConfig: true)))
            {
                unfit.Add(rung.Tag);
                passedOver[rung.Tag] = $"it lacks {Wanted}";
            }
            else if (!ages.IsRipe(offer) && !policy.IsStepwise)
            {
                young.Add(offer);
                passedOver[rung.Tag] = "it " + Decision.TooYoung(offer.Since!.Value + policy.MinimumAge, policy);
            }
            else
            {
                chosen = offer;
                break;
            }
        }

        chosen ??= young.MinBy(offer => offer.Since);
        return found with
        {
            Chosen = chosen is null ? null : await CompleteAsync(chosen),
            Newer = found.Newer.Without(unfit),
            PassedOver = passedOver.Where(passed => passed.Key != chosen?.Tag).ToDictionary(),
            Ripens = young.Min(offer => offer.Since) + policy.MinimumAge,
            Remarks = [.. found.Remarks, .. unfit.Take(1).Select(tag => $"{tag} lacks {Wanted}"), .. chosen is null ? [] : ages.Remarks(chosen)],
        };
    }

    /// <summary>The image that the user asked for.</summary>
    public async Task<Offer> ExactAsync(Offer offer) => await CompleteAsync(offer with { Since = await ages.SinceAsync(offer) });

    /// <summary>The tag points at what runs, so whatever it pointed at in between has been taken back.</summary>
    public void NoteCurrent(string tag, Digest digest) => ages.NoteCurrent(tag, digest);

    // What was approved is what runs, even if the tag has moved on since, unless the publisher has withdrawn it.
    private async Task<Offer?> ApprovedAsync(Findings found)
    {
        if (answers.Find(answer => answer.Kind == Answer.Approve && answer.FromImage == workload.Container!.ImageId) is not { } approval || !Digest.TryParse(approval.Digest, out var digest))
        {
            return null;
        }

        var present = approval.Tag == found.Reference.FollowedTag ? found.Moved?.Digest : await images.FindAsync(approval.Tag);
        return present is not null && !ages.WasTakenBack(approval.Tag, digest, present) && await images.KnowsAsync(digest)
            ? await ExactAsync(new Offer(approval.Tag, digest, found.BumpTo(approval.Tag)) { ApprovedBy = approval.Actor })
            : null;
    }

    private async Task<string?> SkipperOfAsync(Offer offer) => options.TakesHighest ? null
        : answers.Find(answer => answer is { Kind: Answer.Skip, Digest: "" } && answer.Tag == offer.Tag && offer.Bump != Bump.Digest)?.Actor ?? await WhoSaidAsync(Answer.Skip, offer);

    // A rebuild for another platform gives the same image another digest.
    private async Task<string?> WhoSaidAsync(string kind, Offer offer)
    {
        foreach (var answer in answers.Where(answer => answer.Kind == kind))
        {
            if (Digest.TryParse(answer.Digest, out var digest) && (digest == offer.Digest || (answer.Tag == offer.Tag && await images.AreOneAsync(digest, offer.Digest))))
            {
                return answer.Actor;
            }
        }

        return null;
    }

    private async Task<Offer> CompleteAsync(Offer offer)
    {
        var rejections = options.Rejections.Where(rejection => workload.Container is not null && rejection.Name == workload.Name).ToList();
        var names = rejections.Count == 0 ? [] : await images.NamesAsync(offer.Digest);
        rejections.RemoveAll(rejection => names.All(name => name.ToString() != rejection.Digest));
        return offer with
        {
            Rejection = rejections.FirstOrDefault()?.Reason,
            RejectedAs = [.. rejections.Select(rejection => rejection.Digest)],
            Halt = options.Halts.FirstOrDefault(halt => workload.Running is not null && halt.Digest == offer.Digest.ToString()) is { } halt ? $"{halt.Name}: {halt.Reason}" : null,
            DeniedBy = await WhoSaidAsync(Answer.Deny, offer),
        };
    }
}
