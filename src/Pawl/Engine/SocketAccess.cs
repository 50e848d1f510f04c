namespace Pawl.Engine;

internal static class SocketAccess
{
    /// <summary>Why a socket may have refused this process.</summary>
    public static Problem Explain(EngineAddress address) => Explain(address, OwnSecurityContext());

    /// <param name="context">Such as <c>system_u:system_r:container_t:s0</c>. AppArmor gives a bare profile name instead.</param>
    public static Problem Explain(EngineAddress address, string context)
    {
        var selinux = context.Split(':') is [_, _, not ("unconfined_t" or "spc_t"), _, ..];
        return new Problem(
            $"Permission denied on the engine's socket {address.SocketPath}" + (selinux ? ", and SELinux confines this process." : "."),
            (selinux ? "SELinux keeps containers from the socket whatever its mode: run Pawl's container with --security-opt label=disable. Otherwise, add" : "Add")
            + " this user to the socket's group ('sudo usermod -aG docker $USER' and log in again; for a container, --group-add with the group's number), or use sudo.");
    }

    private static string OwnSecurityContext()
    {
        try
        {
            return File.ReadAllText("/proc/self/attr/current");
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }
}
