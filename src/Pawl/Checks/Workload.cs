using Pawl.Compose;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;

namespace Pawl.Checks;

/// <summary>Something that has an image: a container, a Swarm service, a reference, a service in a file, a line of an inventory.</summary>
/// <param name="Image">As it is written, which may not be a valid reference.</param>
internal sealed record Workload(string Name, string Image)
{
    public const string ThisHost = "local";

    public string Host { get; init; } = ThisHost;

    public string? Project { get; init; }

    public string? Service { get; init; }

    public Labels Labels { get; init; } = Labels.None;

    /// <summary>Null where nobody knows, as for a file that may be deployed anywhere.</summary>
    public Platform? Platform { get; init; }

    /// <summary>The image that it runs. Null for a reference or a file, which run nothing.</summary>
    public ImageIdentity? Running { get; init; }

    /// <summary>The image that its tag names on the host, where that is another.</summary>
    public ImageIdentity? Tagged { get; init; }

    /// <summary>What its image says of itself, or what <c>pawl.version.path</c> points at.</summary>
    public string? StatedVersion { get; init; }

    /// <summary>Why it is passed over, where its source already knows.</summary>
    public string? SkipReason { get; init; }

    /// <summary>Why its source could not be read.</summary>
    public IReadOnlyList<Problem> Problems { get; init; } = [];

    /// <summary>For a Swarm service, its <see cref="ServiceView"/>.</summary>
    public Container? Container { get; init; }

    /// <summary>Null also where a container's image has gone.</summary>
    public LocalImage? LocalImage { get; init; }

    /// <summary>Where a Compose file or a Dockerfile names its image.</summary>
    public FileSource? File { get; init; }

    public Subject Subject => new(Name, Image, Labels, Project, Service) { IsService = Container?.Service is not null, Id = Container?.Id };

    /// <summary>With the labels that the file gives it.</summary>
    public Workload Under(PolicyResolver policies) => policies.LabelsOf(Subject) is var labels && labels != Labels
        ? this with { Labels = labels, StatedVersion = Container is not null && labels.Own(LookupLabels.VersionPath) is { } path ? InspectPath.Version(Container.Raw, path) : StatedVersion }
        : this;

    /// <exception cref="ProblemException">The text is not a reference.</exception>
    public static Workload OfReference(string text) => new(text, ImageReference.Parse(text.Trim()).ToString());

    /// <summary>Stands for a file or a stack that could not be read, so that it fails as a row of its own.</summary>
    public static Workload Broken(string name, IReadOnlyList<Problem> problems) => new(name, "") { Problems = problems };
}

/// <summary>All that is needed to plan an edit.</summary>
internal sealed record FileSource(ComposeProject Project, ComposeService Service, WrittenImage Image);

/// <summary>The digests by which an image on a host can be recognised in a registry.</summary>
/// <param name="Id">The engine's: a config's digest, or under containerd an index's or a manifest's.</param>
/// <param name="Digests">Of indexes and manifests. Content has the same digest in every repository.</param>
internal sealed record ImageIdentity(Digest? Id, IReadOnlyList<Digest> Digests)
{
    /// <summary>The digest that it was pulled by, where <see cref="Id"/> is not a config's.</summary>
    public Digest? Index { get; init; }

    public Origin Origin { get; init; }

    public bool Has(Digest digest) => digest == Id || Digests.Contains(digest);
}

/// <summary>What the engine can tell of where an image came from.</summary>
internal enum Origin
{
    Registry,

    /// <summary>The containerd store and Podman give a local build a repository digest too.</summary>
    Unknown,

    /// <summary>Built here, though it may have been pushed since.</summary>
    Built,
}
