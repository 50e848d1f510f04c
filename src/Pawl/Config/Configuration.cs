using Pawl.Gates;
using Pawl.Notifications;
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

    public static Configuration Read(Section root)
    {
        var zone = root.Try(root.Find("timezone", "The time zone of windows and schedules (default: the system's)"), Zones.Parse) ?? TimeZoneInfo.Local;
        return new Configuration
        {
            Zone = zone,
            Gates = GateSettings.Read(root, RegistrySettings.Read(root)),
            Notify = NotifySettings.Read(root, zone),
        };
    }
}
