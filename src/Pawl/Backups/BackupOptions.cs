using Pawl.Engine;
using Pawl.Notifications;

namespace Pawl.Backups;

/// <summary>What one run does beside the archive of configs.</summary>
internal sealed record BackupOptions
{
    public bool Data { get; init; }

    public bool Verify { get; init; }

    /// <summary>Backups and logs.</summary>
    public bool Replicate { get; init; }

    public bool ReplicateLogs { get; init; }

    /// <summary>For every stack, whatever the settings say of it.</summary>
    public bool Volumes { get; init; }

    /// <summary>The same.</summary>
    public bool Stop { get; init; }

    /// <summary>Fail where there is no key to encrypt for. With one, secrets are always backed up.</summary>
    public bool Secrets { get; init; }

    /// <summary>Whose data to copy. None means all.</summary>
    public IReadOnlyList<string> Stacks { get; init; } = [];

    /// <summary>For another run to end, in place of failing.</summary>
    public bool Waits { get; init; } = true;

    /// <summary>To the Pushgateway, Graylog and the notification targets, where those are set.</summary>
    public bool Reports { get; init; } = true;
}

/// <summary>All that a backup or a restore works with.</summary>
/// <param name="Engine">This machine's. It may throw: what needs no engine goes on without. It stays the caller's to dispose of.</param>
internal sealed record BackupContext(BackupSettings Settings, Func<Task<EngineClient>> Engine, string StateFolder, Log Log, TimeProvider Time)
{
    public string Actor { get; init; } = "backup";

    /// <summary>Labels may run commands on this host.</summary>
    public bool HostHooks { get; init; }

    /// <summary>Gets the result. Delivering is the caller's.</summary>
    public Notifier? Notifier { get; init; }
}
