using System.Collections.Concurrent;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Versions;

namespace Pawl.Checks;

/// <summary>Looks workloads up side by side and decides on each. A fault fails only the rows that it touches.</summary>
/// <param name="details">Adds versions and release notes, for the policies that hold a breaking change.</param>
internal sealed class Checker(RegistryClient registry, PolicyResolver policies, Log log, Detailer? details = null)
{
    // Replicas ask the same, and both compiling a pattern and ranking a long list take milliseconds.
    private readonly ConcurrentDictionary<string, Lazy<LookupLabels>> lookupLabels = new();
    private readonly ConcurrentDictionary<(Repository, string, TagRules), Lazy<Task<NewerTags>>> rankings = new();

    /// <summary>One result for each workload, in the same order.</summary>
    public async Task<IReadOnlyList<CheckResult>> CheckAsync(IReadOnlyList<Workload> workloads, CheckOptions options, CancellationToken ct)
    {
        if (options.To is { } tag && !ImageReference.IsTag(tag))
        {
            throw new ProblemException($"'{Text.Printable.Line(tag, 80)}' is not a tag.", "Give the tag alone, such as 1.27.4.");
        }

        foreach (var doubt in workloads.SelectMany(workload => KnownLabels.Doubts(workload.Name, workload.Labels)))
        {
            log.WarnOnce(doubt);
        }

        var results = await Task.WhenAll(workloads.Select(workload => workload.Under(policies)).Select(async workload => await CheckAsync(workload, options, ct) with { Version = VersionOf(workload) }));
        var careful = Enumerable.Range(0, results.Length).Where(index => results[index] is { Policy.HoldsBreaking: true, Findings.Chosen: not null }).ToList();
        if (details is not null && careful.Count > 0)
        {
            // Only the notes up to the image that would be taken count, and a rebuild of the same version has none.
            foreach (var (index, detailed) in careful.Zip(await details.AddNotesAsync([.. careful.Select(index => results[index] with { Newest = null })], ct)))
            {
                var found = detailed.Findings! with { Breaking = detailed.Notes is { } notes && notes.From != notes.To ? notes.Notes.Warning : null };
                results[index] = detailed with { Newest = results[index].Newest, Findings = found, Decision = Decision.Decide(found, detailed.Policy, options.Asking) };
            }
        }

        Array.ForEach(results, result => log.Debug($"{result.Workload.Name}: {result.Reason}"));
        return results;
    }

    /// <summary>The tag's version, unless the image states a more exact one or the user said where to look.</summary>
    private static string? VersionOf(Workload workload)
    {
        var tagged = ImageReference.TryParse(workload.Image, out var reference, out _) && reference.Tag is { } tag ? TagVersion.Parse(tag) : null;
        var stated = workload.StatedVersion is { } text ? TagVersion.Parse(text) : null;
        return stated is not null && (tagged is null || workload.Labels.Own(LookupLabels.VersionPath) is not null || stated.Refines(tagged))
            ? stated.Text
            : tagged?.Text;
    }

    private async Task<CheckResult> CheckAsync(Workload workload, CheckOptions options, CancellationToken ct)
    {
        var policy = Policy.Default;
        if (workload is { Container.Service.Fault: not null, Problems.Count: > 0 } && policies.Rules.Selection.Services != Reach.None)
        {
            // Any of the services that it stands for may be among the selected.
            return CheckResult.Failed(workload, policy, workload.Problems);
        }

        try
        {
            var resolved = policies.Resolve(workload.Subject);
            policy = workload.Container is not null && options.Answers[workload.Name].FirstOrDefault(answer => answer.Kind == Store.Answer.MinimumAge) is { } age
                ? resolved.Policy with { MinimumAge = TimeSpan.FromDays(age.Days) }
                : resolved.Policy;
            var isLocal = (options.NoPull ?? policy.NoPull) && workload.Running is not null;
            if ((Exclusion(workload, resolved) ?? (isLocal && workload.SkipReason == ContainerWorkload.LocalBuild ? null : workload.SkipReason)) is { } reason)
            {
                return CheckResult.Skipped(workload, policy, reason);
            }

            var reference = workload.Problems.Count == 0 ? ImageReference.Parse(workload.Image) : throw new ProblemException(workload.Problems);
            if (reference.FollowedTag is null && options.To is null)
            {
                return CheckResult.Skipped(workload, policy, "it is pinned to a digest, and names no tag to follow");
            }

            if (isLocal && workload.Subject.IsService)
            {
                return CheckResult.Skipped(workload, policy, "no-pull cannot apply to a service, since each node has its own images");
            }

            if (isLocal)
            {
                return options.To is null ? LocalLookup.Of(workload, reference, policy, options) : throw new ProblemException("Under no-pull a container only follows its own tag.", "Add --no-pull=false to move it to another.");
            }

            var labels = LabelsOf(workload.Labels);
            var images = new RegistryImages(registry, labels.Repository ?? reference.Repository, workload.Platform, ct);
            var lookup = new Lookup(workload, reference, policy, options, images);
            var result = await (options.To is { } tag ? lookup.MoveAsync(tag) : lookup.FollowAsync(NewerAsync(workload, reference, images.Repository, labels.Rules, ct)));
            return result.Status == Status.Current && workload.Container?.Service?.Unfinished is { } doubt ? CheckResult.Skipped(workload, policy, doubt) : result;
        }
        catch (ProblemException cause)
        {
            return CheckResult.Failed(workload, policy, cause.Problems);
        }
    }

    // A bare reference has no name or label to be selected by.
    private string? Exclusion(Workload workload, Resolved resolved) =>
        resolved.Policy.Ignore ? resolved.Settings[PolicyKey.Ignore].Origin is var origin && origin.EndsWith(PolicyKey.Ignore.Label, StringComparison.Ordinal) ? "the label pawl.ignore is set" : $"it is ignored by {origin}"
        : workload is { Running: null, File: null } ? null
        : policies.Rules.Selection.Exclusion(workload.Subject, workload.Container?.IsRestarting == true);

    private LookupLabels LabelsOf(Labels labels) => lookupLabels
        .GetOrAdd(string.Join('\0', LookupLabels.Keys.Select(key => $"{labels.Own(key) is null}{labels.Any(key)}")), _ => new(() => LookupLabels.Read(labels))).Value;

    private Task<NewerTags> NewerAsync(Workload workload, ImageReference reference, Repository repository, TagRules rules, CancellationToken ct)
    {
        var pointedAt = workload.Labels.Own(LookupLabels.VersionPath) is null ? null : workload.StatedVersion;
        if ((rules.Read(reference.FollowedTag!) ?? (pointedAt is null ? null : rules.Read(pointedAt))) is not { } running)
        {
            return Task.FromResult(NewerTags.None);
        }

        return rankings.GetOrAdd((repository, running.Tag, rules), _ => new(async () => NewerTags.Find(running, await registry.TagsAsync(repository, ct), rules))).Value;
    }
}
