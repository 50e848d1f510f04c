namespace Pawl.Engine;

internal static class SocketAccess
{
    /// <summary>Why a socket may have refused this process.</summary>
    public static Problem Explain(EngineAddress address) => Explain(address, IsSelinuxConfined());

    public static Problem Explain(EngineAddress address, bool selinux) => new(
        $"Permission denied on the engine's socket {address.SocketPath}" + (selinux ? ", and SELinux confines this process." : "."),
        (selinux ? "SELinux keeps containers from the socket whatever its mode: run Pawl's container with --security-opt label=disable. Otherwise, add" : "Add")
        + " this user to the socket's group ('sudo usermod -aG docker $USER' and log in again; for a container, --group-add with the group's number), or use sudo.");

    // A context such as system_u:system_r:container_t:s0. AppArmor writes a bare profile name to the same file.
    private static bool IsSelinuxConfined()
    {
        try
        {
            return File.ReadAllText("/proc/self/attr/current").Split(':') is [_, _, not "unconfined_t", _, ..];
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
