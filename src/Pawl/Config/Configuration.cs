using Pawl.Backups;
using Pawl.Gates;
using Pawl.Notifications;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Schedules;
using Pawl.Settings;
using Pawl.Stacks;

namespace Pawl.Config;

/// <summary>All that <c>pawl.yml</c> and the <c>PAWL_*</c> variables say. Each folder reads its own keys.</summary>
internal sealed record Configuration
{
    /// <summary>Null where there is no file.</summary>
    public string? Path { get; init; }

    public required TimeZoneInfo Zone { get; init; }

    public required GateSettings Gates { get; init; }

    public RegistryOptions Registries => Gates.Registries;

    public required NotifySettings Notify { get; init; }

    public required ApiSettings Api { get; init; }

    public required Rulebook Rules { get; init; }

    public required ServeSettings Serve { get; init; }

    public required AccessSettings Access { get; init; }

    public required NetworkSettings Network { get; init; }

    /// <summary>The hosts of this run: those that the file lists, or else one named <c>local</c>. <c>--host</c> narrows them to one.</summary>
    public required IReadOnlyList<HostSettings> Hosts { get; init; }

    /// <summary>Empty where the file has no <c>hosts</c>.</summary>
    public required IReadOnlyList<HostSettings> ListedHosts { get; init; }

    /// <summary>In one host's view, what it was made from.</summary>
    public Configuration? General { get; init; }

    public required AgentSettings Agents { get; init; }

    public required BackupSettings Backup { get; init; }

    /// <summary>Null where none is set.</summary>
    public Pushgateway? Pushgateway => Backup.Pushgateway;

    public required IReadOnlyList<Care.Chore> Chores { get; init; }

    public required StackSettings Stack { get; init; }

    public static Configuration Read(Section root)
    {
        var named = root.Find("timezone", "The time zone of windows and schedules (default: the system's)");
        var zone = root.Try(named, Zones.Parse) ?? TimeZoneInfo.Local;
        var (gates, notify, access) = (GateSettings.Read(root, RegistrySettings.Read(root)), NotifySettings.Read(root, zone), AccessSettings.Read(root));
        var stack = StackSettings.Read(root);
        var (api, rules, serve) = (ApiSettings.Read(root), stack.Over(RulesReader.Read(root, named)), ServeSettings.Read(root, zone, stack.UpdatesUnasked ? StackSettings.UsualInterval : null));
        var (hosts, backup) = (HostSettings.Read(root, rules.Selection, serve.Checks), BackupSettings.Read(root, zone, notify.Instance));
        return new Configuration
        {
            Zone = zone,
            Gates = gates,
            Notify = notify,
            Api = api,
            Rules = rules,
            Serve = serve,
            Stack = stack,
            Access = access,
            Agents = AgentSettings.Read(root),
            Backup = backup,
            Network = NetworkSettings.Read(root, notify.PublicUrl, access),
            Hosts = HostSettings.Chosen(root, hosts),
            ListedHosts = hosts,
            Chores = Care.Chore.Read(root, hosts.Count == 0 ? [HostSettings.Local] : [.. hosts.Where(host => !host.IsAgent).Select(host => host.Name)], backup),
        };
    }

    /// <summary>As one host sees it: with its own schedule, window and selection, and the entries named <c>HOST/NAME</c>, which hold for an agent that is not listed too.</summary>
    public Configuration For(string host) => HostView.Of(General ?? this, host);
}
