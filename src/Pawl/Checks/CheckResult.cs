using Pawl.Images;
using Pawl.Policies;
using Pawl.Store;

namespace Pawl.Checks;

internal enum Status
{
    Current,
    Outdated,
    Skipped,
    Failed,
}

internal sealed record CheckOptions
{
    /// <summary>The tag to move to, whatever the strategy says. It may be a lower one.</summary>
    public string? To { get; init; }

    /// <summary>The engine's, so they count for its containers alone.</summary>
    public IReadOnlyList<Rejection> Rejections { get; init; } = [];

    /// <summary>The other hosts' rejections, which halt their digests here too.</summary>
    public IReadOnlyList<Rejection> Halts { get; init; } = [];

    /// <summary>By container name.</summary>
    public ILookup<string, Answer> Answers { get; init; } = Array.Empty<Answer>().ToLookup(answer => answer.Name);

    /// <summary>Null counts every image as just seen.</summary>
    public Lazy<Sightings>? Sightings { get; init; }

    /// <summary>The one moment that all of a run's decisions go by.</summary>
    public DateTimeOffset Now { get; init; } = DateTimeOffset.UtcNow;

    /// <summary>Decides as the server does, which needs approvals.</summary>
    public bool IsUnattended { get; init; }

    /// <summary>Offers even an image that was rolled back, skipped or is too young, and outside its window.</summary>
    public bool Insist { get; init; }

    /// <summary>Goes outside its window, as the group of one that the user insists on must.</summary>
    public bool Hurries { get; init; }

    /// <summary>Insisting also changes which image is picked, unless the user has seen the one that is meant.</summary>
    public bool TakesHighest => Insist && !IsExact;

    /// <summary>The user named the workloads, which lets a pinned one follow its tag.</summary>
    public bool Approved { get; init; }

    /// <summary>The user has seen the very image that is offered, which lets a pinned one take it.</summary>
    public bool IsExact { get; init; }

    /// <summary>The decisions will be carried out, so a moved tag's platform is worth one more request.</summary>
    public bool Updating { get; init; }

    /// <summary>Goes before the policies' <c>no-pull</c>.</summary>
    public bool? NoPull { get; init; }

    public Asking Asking => new(Now) { IsNamed = Approved, IsExact = IsExact || To is not null, Insists = Insist, Hurries = Hurries || Insist, IsUnattended = IsUnattended };

    public CheckOptions Knowing(State state) =>
        this with { Rejections = state.Rejections.All(), Halts = state.Rejections.Elsewhere(), Answers = state.Answers.All().ToLookup(answer => answer.Name), Sightings = new(state.Sightings) };
}

/// <summary>What a check says of one workload. Null means none, or unknown.</summary>
internal sealed record CheckResult(Workload Workload, Policy Policy, Status Status, Decision Decision)
{
    public string Reason => Decision.Reason;

    /// <summary>A newer image for its tag is already on the host.</summary>
    public bool? Restart { get; init; }

    /// <summary>The registry's tag has moved.</summary>
    public bool? Pull { get; init; }

    public string? Patch { get; init; }

    public string? Minor { get; init; }

    public string? Newest { get; init; }

    /// <summary>What it runs.</summary>
    public string? Version { get; init; }

    /// <summary>The image that the strategy picks, also where it is held back.</summary>
    public Offer? Offer { get; init; }

    /// <summary>The kind of update that <see cref="Offer"/> is, or without one, <see cref="Newest"/>.</summary>
    public Bump Bump { get; init; }

    /// <summary>The version of <see cref="Offer"/>. Behind a floating tag, only <see cref="VersionFinder"/> knows it.</summary>
    public string? NewVersion { get; init; }

    /// <summary>For a floating tag, the tag that keeps it in its version's range.</summary>
    public string? Pin { get; init; }

    /// <summary>What the decision went by. Null for a workload that was skipped or failed.</summary>
    public Findings? Findings { get; init; }

    /// <summary>When the decision may change with no news from anywhere.</summary>
    public DateTimeOffset? Reconsider => new[] { (Decision as Decision.Hold)?.Until, Findings?.Ripens }.Min();

    /// <summary>Only where <see cref="NotesFinder"/> was asked.</summary>
    public FoundNotes? Notes { get; init; }

    /// <summary>The repository that was asked.</summary>
    public Repository? Repository { get; init; }

    /// <summary>What its tag points at in the registry.</summary>
    public Digest? Digest { get; init; }

    /// <summary>What could not be checked. An outdated workload has some where its tag has moved but the tag list failed.</summary>
    public IReadOnlyList<Problem> Problems { get; init; } = [];

    public static CheckResult Skipped(Workload workload, Policy policy, string reason) => new(workload, policy, Status.Skipped, new Decision.Hold(reason));

    public static CheckResult Failed(Workload workload, Policy policy, IReadOnlyList<Problem> problems) =>
        new(workload, policy, Status.Failed, new Decision.Hold(string.Join(' ', problems))) { Problems = problems };
}
