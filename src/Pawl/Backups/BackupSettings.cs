using System.Text.Json.Nodes;
using Pawl.Backups.Offsite;
using Pawl.Notifications;
using Pawl.Settings;
using Pawl.Stacks;

namespace Pawl.Backups;

/// <summary>How one stack's data is copied.</summary>
/// <param name="Dump">A shell command that runs in its folder first.</param>
internal sealed record StackBackup(bool Stop = false, bool Volumes = false, string? Dump = null)
{
    public TimeSpan DumpTimeout { get; init; } = TimeSpan.FromHours(1);
}

/// <summary>The keys under <c>backup</c>, and where results go.</summary>
internal sealed record BackupSettings(string DockerRoot, string Root, TimeZoneInfo Zone)
{
    public const string UsualRoot = "/backup/docker";

    private const int UsualDays = 7, MostDays = 36_500;

    public int RetentionDays { get; init; } = UsualDays;

    public StackBackup Usual { get; init; } = new();

    public IReadOnlyDictionary<string, StackBackup> Stacks { get; init; } = new Dictionary<string, StackBackup>();

    /// <summary>Lines as in a <c>.gitignore</c> in <see cref="DockerRoot"/>. They hold for data too.</summary>
    public IReadOnlyList<string> Excluded { get; init; } = [];

    /// <summary>The same, for what is encrypted beside the <c>.env</c> files.</summary>
    public IReadOnlyList<string> SecretFiles { get; init; } = [];

    public Age Age { get; init; } = new([], null, null);

    public ReplicaSettings? Replica { get; init; }

    public string Instance { get; init; } = Environment.MachineName;

    public Pushgateway? Pushgateway { get; init; }

    public Graylog? Graylog { get; init; }

    public static BackupSettings Read(Section root, TimeZoneInfo zone, string instance)
    {
        var section = root.Map("backup", "What 'pawl backup' copies, and where to", "PAWL_BACKUP_");
        Given? Either(string variable, Given? own) => own is { Position: null } ? own : root.FindVariable(variable) ?? own;
        var days = Either("BACKUP_RETENTION_DAYS", section.Find(
            "retention_days", $"How long backups stay (default: {UsualDays}). Also BACKUP_RETENTION_DAYS", new JsonObject { ["type"] = "integer", ["minimum"] = 0, ["maximum"] = MostDays }));
        var usual = ReadStack(section, new StackBackup());
        return new BackupSettings(
            FullPath(root.FindVariable("DOCKER_ROOT")?.Text ?? StackFolders.UsualRoot),
            FullPath(Either("BACKUP_ROOT", section.Find("root", $"The folder that holds the backups (default: {UsualRoot}). Also BACKUP_ROOT"))?.Text ?? UsualRoot),
            zone)
        {
            RetentionDays = section.Try(days, text => (int?)Variables.ParseNumber(days!.Source, text, 0, MostDays)) ?? UsualDays,
            Usual = usual,
            Stacks = section.Named("stacks", "Each stack's own way, by its folder's name").DistinctBy(stack => stack.Name).ToDictionary(stack => stack.Name, stack => ReadStack(stack, usual) with
            {
                Dump = stack.Text("dump", "A shell command that runs in the stack's folder before its data is copied"),
                DumpTimeout = stack.Duration("dump_timeout", "How long that may take (default: 1h)") is { Ticks: > 0, TotalDays: < 30 } patience ? patience : usual.DumpTimeout,
            }),
            Excluded = [.. section.List("exclude", "What no backup holds, as lines of a .gitignore in DOCKER_ROOT").Select(line => line.Text)],
            SecretFiles = [.. section.List("secrets", "What is encrypted beside the .env files, as lines of a .gitignore in DOCKER_ROOT").Select(line => line.Text)],
            Age = Age.Read(section),
            Replica = ReplicaSettings.Read(section),
            Instance = instance,
            Pushgateway = Pushgateway.Read(root, instance),
            Graylog = Graylog.Read(root, instance),
        };
    }

    /// <summary>Takes <c>~/</c> too, which no shell has seen in a file or a unit.</summary>
    public static string FullPath(string path) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path is "" ? "." : path is ['~', '/', ..] ? Variables.Home + path[1..] : path));

    public StackBackup For(string stack) => Stacks.GetValueOrDefault(stack) ?? Usual;

    private static StackBackup ReadStack(Section section, StackBackup usual) => new(
        section.Switch("stop", "Stop a stack while its data is copied") ?? usual.Stop,
        section.Switch("volumes", "Copy named volumes with the data") ?? usual.Volumes);
}
