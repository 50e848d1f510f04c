using System.Runtime.CompilerServices;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Notifications;
using Pawl.Policies;
using Pawl.ReleaseNotes;
using Pawl.Store;
using Pawl.Text;
using Pawl.Unattended;
using Pawl.Versions;

namespace Pawl.Server.Api;

/// <summary>Turns the board's results into views. Each is made once, so a list asks neither the engine nor the state.</summary>
internal sealed class ContainerViews
{
    /// <summary>Of a longer list, each is made as it is sent and then let go: ten thousand would take more memory than the checks do.</summary>
    private const int MostKept = 2000;

    private readonly ConditionalWeakTable<Steward, ConditionalWeakTable<CheckResult, ContainerView>> made = [];

    /// <summary>The state has changed under results that have not.</summary>
    public void Forget(Steward steward) => made.Remove(steward);

    /// <summary>All hosts share their scans.</summary>
    public void ForgetAll() => made.Clear();

    public ContainerView Of(Located found) => Of(found.Steward, [found.Result], keeps: true)[0];

    /// <summary>In the same order, as long as each host's stand together.</summary>
    public IReadOnlyList<ContainerView> Of(IReadOnlyList<Located> some) => some.Count > MostKept ? new Passing(this, some) : [.. ByHost(some, keeps: true)];

    /// <exception cref="ProblemException">No engine has ever answered, and an empty list would read as nothing to update.</exception>
    public static List<Located> All(IReadOnlyList<Steward> hosts) => hosts.Count > 0 && hosts.All(steward => steward.Board is { LastCheck: null, Results.IsEmpty: true, Outage: not null }) && hosts[0].Board.Outage is { } outage
        ? throw new ProblemException(outage)
        : [.. hosts.SelectMany(steward => steward.Board.Results.Values, (steward, result) => new Located(steward, result))];

    private IEnumerable<ContainerView> ByHost(IEnumerable<Located> some, bool keeps) => some.GroupBy(each => each.Steward, each => each.Result).SelectMany(host => Of(host.Key, host, keeps));

    private List<ContainerView> Of(Steward steward, IEnumerable<CheckResult> results, bool keeps)
    {
        var (cache, state, agent) = (made.GetOrCreateValue(steward), steward.Office.State, steward.Charter.Deputy?.Name);
        var (answers, scanned) = (new Lazy<ILookup<string, Answer>>(() => state.Answers.All().ToLookup(answer => answer.Name)), new Lazy<IReadOnlySet<string>>(state.Scans.Known));
        var active = steward.Operations.All.Where(operation => operation is { EndedAt: null, Request.Kind: OperationKind.Update or OperationKind.Rollback })
            .SelectMany(operation => operation.Request.Names, (operation, name) => (operation, name)).ToLookup(each => each.name, each => each.operation);
        ContainerView Make(CheckResult result) => Describe(result) with { Agent = agent, UpdatePolicy = PolicyOf(result, [.. answers.Value[result.Workload.Name]]), Security = SecurityView.Of(result, state, scanned.Value) };
        return [.. results.Select(result => keeps ? cache.GetValue(result, Make) : Make(result)).Select(view => active[view.Name].LastOrDefault() is { } operation
            ? view with { UpdateOperation = new ActiveOperation(operation.Id, OperationView.StatusOf(operation), OperationView.PhaseOf(operation)) }
            : view)];
    }

    /// <summary>What a person has skipped, denied or snoozed is not available, as in Drydock.</summary>
    public static bool IsAvailable(CheckResult result) => result is { Status: Status.Outdated, Decision: not Decision.Hold { For: Wait.User } };

    private static ContainerView Describe(CheckResult result)
    {
        var (workload, container, labels) = (result.Workload, result.Workload.Container!, result.Workload.Labels);
        var (details, hold, offered) = (ContainerDetails.Of(container), result.Decision as Decision.Hold, result.Status == Status.Outdated ? Reporter.Offered(result) : null);
        var (image, isAvailable) = (ImageOf(result, out var reference), IsAvailable(result));
        var standing = new Standing(
            result.Status.Word(), result.Reason, workload.Image, labels.Own(KnownLabels.Group) ?? labels.Own(KnownLabels.DisplayGroup) ?? workload.Project, workload.Project, workload.Service,
            result.Version, result.NewVersion, result.Patch, result.Minor, result.Newest, result.Status == Status.Outdated ? hold?.For.ToString().ToLowerInvariant() : null, hold?.Until, result.Offer?.ApprovedBy);
        var found = result.Status is Status.Failed or Status.Skipped ? new ResultView(null, null, null, null, result.Reason)
            : new ResultView(offered?.Tag ?? image.Tag.Value, offered is null ? result.Digest?.ToString() : offered.Digest, Masked(offered?.Link), result.Pin, isAvailable ? null : result.Reason);

        return new ContainerView(
            container.Id, workload.Name, workload.Host, labels.Any(KnownLabels.DisplayName) ?? workload.Name, labels.Any(KnownLabels.DisplayIcon) ?? "mdi:docker", container.State, isAvailable,
            image, found, KindOf(offered, image), details.Labels, new DetailsView(details.Ports, details.Mounts, details.Networks, details.Environment), standing)
        {
            Health = container.Health.Length > 0 ? container.Health : null,
            Link = reference is null ? null : Masked(NotesLink.For(new NotesRequest(reference.Repository, null, image.Tag.Value, labels.Keys.ToDictionary(key => key, key => labels.Any(key) ?? "")))?.AbsoluteUri),
            LinkTemplate = Masked(labels.Any(NotesRequest.LinkLabel)),
            IncludeTags = labels.Any(LookupLabels.Include),
            ExcludeTags = labels.Any(LookupLabels.Exclude),
            TransformTags = labels.Any(LookupLabels.Transform),
            TagFamily = labels.Any(LookupLabels.Family),
            DependsOn = labels.List(KnownLabels.DependsOn) is [_, ..] needed ? needed : null,
            UpdateDetectedAt = result.Offer?.Since,
            Error = result.Problems.Count > 0 ? new MessageView(string.Join(' ', result.Problems)) : null,
        };
    }

    private static string? Masked(string? text) => text is null ? null : Secrets.MaskInline(text);

    private static ImageView ImageOf(CheckResult result, out ImageReference? reference)
    {
        var (workload, platform) = (result.Workload, result.Workload.Platform);
        _ = ImageReference.TryParse(workload.Image, out reference, out _);
        var (tag, host) = (reference?.FollowedTag ?? reference?.Digest?.ToString() ?? "unknown", reference?.Repository.Registry ?? "unknown");
        var digest = (workload.Running?.Index ?? (workload.Running?.Digests is [var first, ..] ? first : null))?.ToString();
        return new ImageView(
            workload.Container!.ImageId, reference?.Repository.Path ?? workload.Image, new RegistryRef(Components.RegistryId(host), host),
            new TagView(tag, reference?.Tag is not null && TagVersion.Parse(tag) is not null), new DigestView(result.Status != Status.Skipped, digest, digest),
            platform?.Architecture, platform?.Os, platform?.Variant is { Length: > 0 } variant ? variant : null, workload.LocalImage?.Raw.Time("Created"), result.Version);
    }

    private static UpdateKindView KindOf(News? offered, ImageView image) => offered switch
    {
        null => new UpdateKindView("unknown"),
        _ when offered.Tag == image.Tag.Value => new UpdateKindView("digest", image.Digest.Value ?? image.Id, offered.Digest),
        _ => new UpdateKindView("tag", image.Tag.Value, offered.Tag, offered.Bump switch { Bump.Major => "major", Bump.Minor => "minor", Bump.Patch => "patch", Bump.Build => "prerelease", _ => "unknown" }),
    };

    private static UpdatePolicyView? PolicyOf(CheckResult result, List<Answer> answers)
    {
        var skips = answers.FindAll(answer => answer.Kind is Answer.Skip or Answer.Deny);
        var days = answers.Find(answer => answer.Kind == Answer.MinimumAge)?.Days ?? (result.Policy.MinimumAge > TimeSpan.Zero ? result.Policy.MinimumAge.TotalDays : (double?)null);
        var policy = new UpdatePolicyView(
            skips.Where(skip => skip.Digest.Length == 0).Select(skip => skip.Tag).ToList() is [_, ..] tags ? tags : null,
            skips.Where(skip => skip.Digest.Length > 0).Select(skip => skip.Digest).Distinct().ToList() is [_, ..] digests ? digests : null,
            answers.Find(answer => answer.Kind == Answer.Snooze) is { } snooze ? DateTimeOffset.FromUnixTimeMilliseconds(snooze.Until) : null,
            days switch { null => null, 0 => "all", _ => "mature" },
            days > 0 ? days : null);
        return policy is (null, null, null, null, null) ? null : policy;
    }

    private sealed class Passing(ContainerViews views, IReadOnlyList<Located> found) : IReadOnlyList<ContainerView>
    {
        public int Count => found.Count;

        public ContainerView this[int index] => views.Of(found[index]);

        public IEnumerator<ContainerView> GetEnumerator() => views.ByHost(found, keeps: false).GetEnumerator();

        System.Collections.IEnumerator System.Collections.IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
