using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Versions;

namespace Pawl.Checks;

/// <summary>Turns what inspect shows into a workload. The differences between image stores end here.</summary>
internal static class ContainerWorkload
{
    public const string ProjectLabel = "com.docker.compose.project";
    public const string ServiceLabel = "com.docker.compose.service";
    public const string LocalBuild = "its image was built or loaded on the host, not pulled";

    /// <param name="image">Null where it has gone.</param>
    /// <param name="tagged">What the container's tag names now, where that is not its image.</param>
    public static Workload Of(EngineInfo engine, Container container, LocalImage? image, LocalImage? tagged)
    {
        if (container.Service is { } service)
        {
            return ServiceWorkloads.Of(container, service);
        }

        var labels = new Labels(container.Labels, image?.Labels);
        var stated = RunsImageId(container) ? labels.Own(KnownLabels.Reference) : null;
        var reference = ImageReference.TryParse(stated ?? container.Image, out var parsed, out _) ? parsed : null;
        var descriptor = container.Raw.At("ImageManifestDescriptor");
        var running = Identify(engine, container.ImageId, image, descriptor.String("digest"));
        var subject = SubjectOf(container, labels);
        return new Workload(container.Name, stated ?? container.Image)
        {
            Project = subject.Project,
            Service = subject.Service,
            Labels = labels,
            Platform = image?.Raw.String("Architecture").Length > 0 ? image.Platform : PlatformOf(descriptor.At("platform"), "os", "architecture") ?? PlatformOf(engine.Raw, "OSType", "Architecture"),
            Running = running,
            Tagged = tagged is null || tagged.Id == container.ImageId ? null : Identify(engine, tagged.Id, tagged, ""),
            StatedVersion = labels.Own(LookupLabels.VersionPath) is { } path ? InspectPath.Version(container.Raw, path)
                : StatedVersion.Find(reference?.Repository.Path ?? "", image?.Labels ?? container.Labels, (image?.Config ?? container.Config).Strings("Env")),
            SkipReason = container switch
            {
                _ when container.Labels.ContainsKey(SwarmService.TaskLabel) => ServiceWorkloads.TaskReason(engine, container),
                _ when IsOneOff(container.Labels) => "it is a one-off container of 'docker compose run'",
                _ when stated is null && RunsImageId(container) => "it was started from an image id, which names no tag to follow",
                _ when reference is not null && labels.Own(LookupLabels.Image) is null && IsLocal(engine, reference, image, tagged) => LocalBuild,
                _ when reference is not null && running.Origin == Origin.Built && HasNoOwner(reference.Repository) => LocalBuild,
                _ => null,
            },
            Container = container,
            LocalImage = image,
        };
    }

    // Compose also labels the images that it builds, and 'docker run' inherits that.
    public static Subject SubjectOf(Container container, Labels labels) =>
        container.Service is { } service ? new(container.Name, container.Image, labels, service.Stack, service.NameInStack) { IsService = true }
        : container.Labels.ContainsKey("com.docker.compose.config-hash") || labels.Own(ProjectLabel) is not null ? new(container.Name, container.Image, labels, labels.Any(ProjectLabel), labels.Any(ServiceLabel)) { Id = container.Id }
        : new(container.Name, container.Image, labels) { Id = container.Id };

    public static bool IsOneOff(IReadOnlyDictionary<string, string> labels) => Switches.Parse(labels.GetValueOrDefault("com.docker.compose.oneoff", "")) == true;

    public static bool RunsImageId(Container container) => ImageReference.IsImageId(container.Image) || container.ImageId.StartsWith(LocalImage.NormalId(container.Image), StringComparison.Ordinal);

    /// <summary>A bare name such as <c>shop-web</c>. On Docker Hub it is an official image or nothing: never private, and never the user's.</summary>
    public static bool HasNoOwner(Repository repository) => repository.IsOnDockerHub && repository.Path.StartsWith("library/", StringComparison.Ordinal);

    // An image with no digest of this repository got its name on the host. One that has lost its name may have lost its digests with it.
    private static bool IsLocal(EngineInfo engine, ImageReference reference, LocalImage? image, LocalImage? tagged)
    {
        bool CameFromThere(LocalImage? each) => each?.Origins.Any(origin => origin.Repository == reference.Repository) == true;

        return (engine.IsPodman && reference.Repository.Registry == "localhost")
            || (reference.Digest is null && !CameFromThere(image) && !CameFromThere(tagged) && (tagged is not null || (image is not null && !UsesContainerd(engine, image))));
    }

    private static ImageIdentity Identify(EngineInfo engine, string id, LocalImage? image, string manifest)
    {
        var (digest, isContainerd) = (DigestOrNull(id), UsesContainerd(engine, image));
        var wasPulled = image?.Raw.At("Identity", "Pull").IsEmpty() == false || (image?.Origins.Any() == true && !isContainerd && !engine.IsPodman);
        var wasBuilt = image?.Raw.At("Identity", "Build").IsEmpty() == false || image?.Labels.ContainsKey(ProjectLabel) == true;
        return new ImageIdentity(digest, [.. (image?.Origins ?? []).Select(origin => origin.Digest).Append(DigestOrNull(manifest)).OfType<Digest>().Distinct()])
        {
            Index = isContainerd ? digest : null,
            Origin = wasPulled ? Origin.Registry : wasBuilt ? Origin.Built : Origin.Unknown,
        };
    }

    // A socket proxy may withhold /info, but only this store makes an image's id its repository digest.
    private static bool UsesContainerd(EngineInfo engine, LocalImage? image) =>
        engine.UsesContainerdStore || image?.Raw.At("Descriptor") is not null || image?.Origins.Any(origin => origin.Digest?.ToString() == image.Id) == true;

    private static Digest? DigestOrNull(string text) => Digest.TryParse(text, out var digest) ? digest : null;

    private static Platform? PlatformOf(JsonNode? node, string os, string architecture) =>
        node.String(architecture).Length > 0 ? Platform.Of(node.String(os), node.String(architecture), node.String("variant")) : null;
}
