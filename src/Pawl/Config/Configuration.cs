using Pawl.Gates;
using Pawl.Notifications;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Schedules;
using Pawl.Settings;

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

    public static Configuration Read(Section root)
    {
        var named = root.Find("timezone", "The time zone of windows and schedules (default: the system's)");
        var zone = root.Try(named, Zones.Parse) ?? TimeZoneInfo.Local;
        var (gates, notify, access) = (GateSettings.Read(root, RegistrySettings.Read(root)), NotifySettings.Read(root, zone), AccessSettings.Read(root));
        return new Configuration
        {
            Zone = zone,
            Gates = gates,
            Notify = notify,
            Api = ApiSettings.Read(root),
            Rules = RulesReader.Read(root, named),
            Serve = ServeSettings.Read(root, zone),
            Access = access,
            Network = NetworkSettings.Read(root, notify.PublicUrl, access),
        };
    }
}
