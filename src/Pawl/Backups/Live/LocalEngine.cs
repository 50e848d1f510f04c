using Pawl.Backups.Files;
using Pawl.Compose;
using Pawl.Engine;
using Pawl.Updates.Helpers;
using Pawl.Updates.Swaps;

namespace Pawl.Backups.Live;

/// <summary>The containers of the machine that holds the stacks' folders, or the reason why they cannot be seen.</summary>
internal sealed class LocalEngine(BackupContext context)
{
    private const string FolderLabel = "com.docker.compose.project.working_dir";

    private EngineClient? engine;
    private PathMap paths = PathMap.None;

    /// <summary>Null where the engine answers.</summary>
    public Problem? Absence { get; private set; }

    /// <summary>No engine runs here at all, so no container does.</summary>
    public bool IsDown { get; private set; }

    /// <exception cref="ProblemException">There is none.</exception>
    public EngineClient Client => engine ?? throw new ProblemException(Absence!);

    public Container? Own { get; private set; }

    public IReadOnlyList<Container> Containers { get; private set; } = [];

    public Volumes Volumes => field ??= new Volumes(Client, new HelperContainers(Client, Own?.Id, () => HelperSweep.LabelFor(Owner.ThisProcess(context.Actor, Own), context.Time), context.Log));

    public static async Task<LocalEngine> FindAsync(BackupContext context, CancellationToken ct)
    {
        var host = new LocalEngine(context);
        try
        {
            var engine = await context.Engine();
            host.Own = await OwnContainer.FindAsync(engine, ct);
            host.engine = !engine.Info.Address.IsRemote || host.Own is not null ? engine
                : throw new ProblemException($"The engine at {engine.Info.Address} is another machine's, and backups are of this one's files.", "Run Pawl on that machine.");
            host.paths = PathMap.None.Through(host.Own?.Mounts.Select(mount => (mount.Source, mount.Destination)) ?? []);
            await host.RefreshAsync(ct);
        }
        catch (ProblemException cause)
        {
            (host.engine, host.Absence) = (null, cause.Problems[0]);
            host.IsDown = cause is EngineException { InnerException.InnerException: System.Net.Sockets.SocketException { SocketErrorCode: not System.Net.Sockets.SocketError.AccessDenied } };
        }

        return host;
    }

    /// <summary>A run may take hours, and containers are replaced meanwhile.</summary>
    public async Task RefreshAsync(CancellationToken ct) => Containers = engine is null ? [] : await engine.Containers.InspectAllAsync(
        (await engine.Containers.ListAsync(includeStopped: true, ct)).Where(listed => !HelperContainers.IsHelper(listed.Name, listed.Labels)).Select(listed => listed.Id), ct);

    /// <summary>Starts what a killed backup had stopped.</summary>
    public Task ResumeAsync(CancellationToken ct) => engine is null ? Task.CompletedTask : Pause.ResumeAsync(engine, context.StateFolder, context.Log, ct);

    /// <summary>With the image's own told apart.</summary>
    public async Task<Policies.Labels> LabelsOfAsync(Container container, CancellationToken ct) =>
        Checks.ContainerWorkload.Of(Client.Info, container, await Client.Images.InspectAsync(container.ImageId, ct), null).Labels;

    /// <summary>Where Pawl sees a path of the engine's host.</summary>
    public string Here(string hostPath) => Posix.RealPath(paths.ToLocal(hostPath));

    /// <summary>Those that Compose made from this folder, and any other that writes to something in it.</summary>
    public List<Container> MembersOf(string folder) => [.. Containers.Where(container => IsFrom(container, folder)
        || container.Mounts.Any(mount => mount is { Type: "bind", Writable: true } && Here(mount.Source) is var path && (Trees.IsIn(path, folder) || Trees.IsIn(path, Posix.RealPath($"{folder}/{Sieve.DataFolder}")))))];

    public bool IsFrom(Container container, string folder) => container.Labels.GetValueOrDefault(FolderLabel) is { Length: > 0 } its && Trees.IsIn(Here(its), folder);
}
