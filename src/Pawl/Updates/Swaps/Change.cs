using Pawl.Compose.Editing;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Store;
using Pawl.Updates.Hooks;
using Pawl.Updates.Recreation;
using Pawl.Updates.Snapshots;

namespace Pawl.Updates.Swaps;

internal enum Role
{
    /// <summary>Moves to a newer image.</summary>
    Update,

    /// <summary>Moves back to a restore point.</summary>
    Rollback,

    /// <summary>Stays on its image, but holds the id of a container that is replaced.</summary>
    Recreate,

    /// <summary>Is stopped before what it depends on, and started after it.</summary>
    Restart,
}

/// <summary>The image that a container moves to.</summary>
/// <param name="Digest">What to pull, unless the engine has <paramref name="ImageId"/>.</param>
internal sealed record Target(ImageReference Reference, Digest? Digest, string? ImageId = null);

/// <summary>What is planned for one container.</summary>
/// <param name="Target">Null where it stays on its image.</param>
internal sealed record Change(Original Original, Policy Policy, Role Role, Target? Target = null)
{
    public string Name => Original.Name;

    public Container Container => Original.Container;

    public string To => Target?.Reference.ToString() ?? Container.Image;

    /// <summary>What the user should know before saying yes.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    public IReadOnlyList<Hook> Hooks { get; init; } = [];

    public string? Probe { get; init; }

    public bool StartFirst { get; init; }

    public SnapshotScope? Snapshot { get; init; }

    /// <summary>Puts the new tag into its Compose files.</summary>
    public FileEdit? Edit { get; init; }

    /// <summary>The restore point that a rollback uses up.</summary>
    public RestorePoint? Point { get; init; }

    /// <summary>The snapshot that a rollback puts back.</summary>
    public Snapshot? Rewind { get; init; }

    /// <summary>Why Pawl rolls it back by itself. It goes into a label, so it quotes nothing.</summary>
    public string? Cause { get; init; }

    /// <summary>A person asked for this very change.</summary>
    public bool IsApproved { get; init; }

    /// <summary>Start it although it is not running now.</summary>
    public bool Revive { get; init; }

    /// <summary>A container that is only restarted has no replacement, and a rollback is there to bring a service back.</summary>
    public bool StaysDown => Policy.NoRestart && Role is Role.Update or Role.Recreate;

    public Change Noting(params IEnumerable<string> notes) => this with { Notes = [.. Notes, .. notes] };
}

/// <summary>The containers to stop, dependents first, and then those to start side by side.</summary>
internal sealed record Wave(IReadOnlyList<string> Down, IReadOnlyList<string> Up);

/// <summary>Containers that change as one: if one fails, all go back.</summary>
/// <param name="Changes">Each comes after those that it depends on.</param>
internal sealed record Unit(IReadOnlyList<Change> Changes, IReadOnlyList<Wave> Waves);
