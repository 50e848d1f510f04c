using Pawl.Tests.Notifications;

namespace Pawl.Tests.Backups;

/// <summary>A real sshd on loopback, with an account that is not root and that only it knows.</summary>
internal sealed class ReplicaHost(Running sshd, string folder, int port) : IDisposable
{
    /// <summary>The account's home, as the test sees it.</summary>
    public string Home => $"{folder}/home";

    public string Folder => folder;

    public int Port => port;

    public static async Task<ReplicaHost> StartAsync()
    {
        var (folder, port) = (Rig.NewFolder(), Servers.NextPort());
        await Scenario.ShellAsync($"""
            cd {folder}; mkdir -p home/.ssh /run/sshd
            for key in host "my key's" other; do ssh-keygen -q -t ed25519 -N '' -f "$key"; done
            cp "my key's.pub" home/.ssh/authorized_keys; chown -R 4321:4321 home
            echo "[127.0.0.1]:{port} $(cat host.pub)" >known
            cp /etc/passwd passwd; echo 'docker-backup:*:4321:4321::/mnt:/bin/sh' >>passwd
            """);
        return new ReplicaHost(await Servers.StartAsync(new Launch("unshare", "--mount", "sh", "-ec", $"""
            mount --bind {folder}/passwd /etc/passwd; mount --bind {folder}/home /mnt
            exec /usr/sbin/sshd -D -e -f /dev/null -h {folder}/host -o ListenAddress=127.0.0.1:{port} -o PidFile=none -o StrictModes=no -o PasswordAuthentication=no -o KexAlgorithms=curve25519-sha256 -o LogLevel=ERROR
            """), port), folder, port);
    }

    public void Serve(Homestead home)
    {
        home.Variables["PAWL_BACKUP_REPLICA"] = $"ssh://docker-backup@127.0.0.1:{port}";
        home.Variables["PAWL_BACKUP_REPLICA_IDENTITY_FILE"] = $"{folder}/my key's";
        home.Variables["PAWL_BACKUP_REPLICA_KNOWN_HOSTS_FILE"] = $"{folder}/known";
        home.Variables["PAWL_BACKUP_REPLICA_LOGS"] = $"{home.Folder}/log/*.json";
    }

    public Task MakeFoldersAsync() => Scenario.ShellAsync($"cd {Home}; install -d -o 4321 configs data logs");

    public void Dispose() => sshd.Dispose();
}
