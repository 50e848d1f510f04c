using Pawl.Images;
using Pawl.Yaml;

namespace Pawl.Compose;

/// <summary>What Compose would make of some files. A Dockerfile given alone is a project of one built service.</summary>
/// <param name="Files">The main files, without those that they include or extend.</param>
/// <param name="Services">All of them, whatever their profiles, in the order written.</param>
/// <param name="Warnings">What is worth saying but stops nothing.</param>
internal sealed record ComposeProject(string Name, string Folder, IReadOnlyList<string> Files, IReadOnlyList<ComposeService> Services, IReadOnlyList<Problem> Warnings)
{
    /// <summary>How it was read, for the planning of edits.</summary>
    public required ProjectLoader Loader { get; init; }

    public ComposeService? Find(string service) => Services.FirstOrDefault(known => known.Name == service);
}

/// <param name="Image">Null if there is none, or if it can't be read. For a built service it names the result, which no registry need have.</param>
/// <param name="BaseImages">The FROM lines of its Dockerfile, less <c>scratch</c> and earlier stages.</param>
/// <param name="IsActive">Whether the chosen profiles turn it on.</param>
/// <param name="Problems">Faults that fail this service alone.</param>
internal sealed record ComposeService(
    string Name,
    Position Position,
    WrittenImage? Image,
    IReadOnlyList<WrittenImage> BaseImages,
    IReadOnlyDictionary<string, string> Labels,
    string? ContainerName,
    bool IsBuilt,
    IReadOnlyList<string> Profiles,
    bool IsActive,
    IReadOnlyList<Problem> Problems)
{
    public IReadOnlyList<string> DependsOn { get; init; } = [];

    /// <summary>Read only when asked for, since no check needs it.</summary>
    public Func<ServiceStart> Start { get; init; } = () => new([], [], new Dictionary<string, string>(), []);

    public IEnumerable<WrittenImage> AllImages => Image is null ? BaseImages : [Image, .. BaseImages];
}

/// <summary>An <c>image:</c> or a <c>FROM</c>.</summary>
/// <param name="Platform">From <c>--platform</c> or the service's <c>platform</c>; null for the machine's own.</param>
/// <param name="Stage">The name after a FROM's <c>AS</c>.</param>
internal sealed record WrittenImage(ImageReference Reference, Platform? Platform, Position Position, Traced Source, string? Stage = null);
