using System.Runtime.InteropServices;
using Pawl.Engine;

namespace Pawl.Updates.Swaps;

/// <summary>The process that runs a swap, named so that another can see whether it still lives.</summary>
/// <param name="Machine">The machine's id and host name: where both match and the boot does not, the machine has restarted.</param>
/// <param name="Processes">The PID namespace. A process id means something only inside it.</param>
/// <param name="Began">The process's start in clock ticks, since ids are used again.</param>
internal sealed partial record Owner(string Actor, string? Machine, string? Boot, string? Processes, int Pid, string? Began, string? Container, DateTimeOffset? ContainerStartedAt)
{
    private const int NoSuchProcess = 3;

    public static Owner ThisProcess(string actor, Container? container) => new(
        actor,
        container is null && Read("/etc/machine-id") is { Length: > 0 } id ? Images.Digest.Of(System.Text.Encoding.UTF8.GetBytes(id + Environment.MachineName)).Abbreviation : null,
        Read("/proc/sys/kernel/random/boot_id"),
        new FileInfo("/proc/self/ns/pid").LinkTarget,
        Environment.ProcessId,
        Status(Environment.ProcessId)?.Began,
        container?.Id,
        container?.StartedAt);

    /// <summary>Null where that cannot be seen from here, and for the observer itself, which may have given up on a swap and lives on.</summary>
    public async Task<bool?> IsAliveAsync(Owner observer, EngineClient engine, CancellationToken ct)
    {
        if (this with { Actor = observer.Actor } == observer)
        {
            return null;
        }

        if (Boot is not null && Processes is not null && (Boot, Processes) == (observer.Boot, observer.Processes) && Pid > 0)
        {
            // /proc can be mounted to hide other users' processes; a signal that does nothing still finds them.
            return Status(Pid) is { } status ? status.Began == Began && status.State != "Z" : Signal(Pid, 0) != 0 && Marshal.GetLastPInvokeError() == NoSuchProcess ? false : null;
        }

        if (Container is not null)
        {
            return await engine.Containers.InspectAsync(Container, ct) is { IsRunning: true, IsRestarting: false } its && its.StartedAt == ContainerStartedAt ? null : false;
        }

        return Machine is not null && Machine == observer.Machine && Boot != observer.Boot ? false : null;
    }

    // The second field is the program's name in brackets, which may hold spaces.
    private static (string State, string Began)? Status(int pid) =>
        Read($"/proc/{pid}/stat")?.Split(") ")[^1].Split(' ') is { Length: > 19 } fields ? (fields[0], fields[19]) : null;

    private static string? Read(string path)
    {
        try
        {
            return File.ReadAllText(path).Trim();
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    [LibraryImport("libc", EntryPoint = "kill", SetLastError = true)]
    private static partial int Signal(int pid, int signal);
}
