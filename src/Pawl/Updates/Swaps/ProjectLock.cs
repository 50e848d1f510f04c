using Pawl.Checks;
using Pawl.Engine;
using Pawl.Settings;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Updates.Swaps;

/// <summary>Keeps Compose and swaps apart: beside a parked container, <c>compose up</c> removes the new one. Swaps share a project's lock, and Compose needs it alone.</summary>
internal sealed class ProjectLock : IDisposable
{
    /// <summary>Lies in a project's folder of the state while an apply has not ended.</summary>
    public const string Unsettled = "applying";

    private readonly List<IDisposable> held = [];

    public static string HomeOf(string stateFolder, string project) => Path.Combine(stateFolder, "stacks", Uri.EscapeDataString(project));

    /// <summary>Null where someone is in the way. The kernel releases it when its holder dies.</summary>
    public static IDisposable? TryTake(string stateFolder, string project, bool alone)
    {
        try
        {
            var path = Path.Combine(Folders.CreatePrivate(Path.Combine(stateFolder, "locks")), "project-" + Images.Digest.Of(System.Text.Encoding.UTF8.GetBytes(project)).Abbreviation);
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.Read, alone ? FileShare.None : FileShare.Read, 0);
        }
        catch (IOException taken) when (taken.HResult is 11 or 35) // EWOULDBLOCK on Linux and macOS.
        {
            return null;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw Database.Unusable(stateFolder, cause);
        }
    }

    /// <summary>For the swap of these containers.</summary>
    /// <exception cref="SwapFailure">It has to be put off.</exception>
    public static ProjectLock Share(SwapTools tools, IEnumerable<Container> containers)
    {
        var (all, folder) = (new ProjectLock(), tools.State.Folder);
        var projects = containers.Select(container => container.Labels.GetValueOrDefault(ContainerWorkload.ProjectLabel)).OfType<string>().Distinct();
        try
        {
            // The locks are those of this machine's projects.
            foreach (var project in OtherMachine.FilesOf(tools.Engine.Info.Address, tools.Self.Container is not null) is null ? projects : [])
            {
                all.held.Add(TryTake(folder, project, alone: false) ?? throw new SwapFailure(FailureKind.PutOff, $"its stack {Printable.Line(project, 80)} is being deployed"));
                if (File.Exists(Path.Combine(HomeOf(folder, project), Unsettled)))
                {
                    throw new SwapFailure(FailureKind.PutOff, $"an apply of its stack {Printable.Line(project, 80)} was interrupted, and 'pawl recover' has to settle that first");
                }
            }

            return all;
        }
        catch
        {
            all.Dispose();
            throw;
        }
    }

    public void Dispose() => held.ForEach(each => each.Dispose());
}
