using System.CommandLine;

namespace Pawl.Cli;

/// <summary>The flags of every command that asks registries. What they say is in the configuration's <c>Registries</c>.</summary>
internal static class RegistryFlags
{
    public static void AddTo(Command command)
    {
        command.Add(SettingFlags.Value("--concurrency", "N", "Requests in flight for each registry (default 16)"));
        command.Add(SettingFlags.Value("--delay", "DURATION", "The least time between two requests to a registry (default none)"));
        command.Add(SettingFlags.Value("--timeout", "DURATION", "How long a registry may take to answer (default 15s)"));
        command.Add(SettingFlags.Value("--retries", "N", "Further tries after a rate limit or a server error (default 3)"));
        command.Add(SettingFlags.List("--registry-mirror", "URL", "Ask this mirror before Docker Hub"));
        command.Add(SettingFlags.List("--insecure-registry", "HOST", "Allow plain HTTP or any certificate for this registry or address range"));
        command.Add(SettingFlags.List("--certs-dir", "PATH", "A folder laid out as /etc/docker/certs.d"));
    }
}
