using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>What an engine says of itself.</summary>
/// <param name="Raw">Null where a socket proxy withholds it.</param>
internal sealed record EngineInfo(EngineAddress Address, Version ApiVersion, bool IsPodman, JsonNode? Raw)
{
    /// <summary>Tells engines apart in the state, by whichever address they are reached. Podman's own ID changes with every call.</summary>
    public string Key => Raw is null ? Address.ToString() : $"{Raw.String(IsPodman ? "Name" : "ID")}:{Raw.String("DockerRootDir")}";

    public bool UsesContainerdStore =>
        Raw.At("DriverStatus") is JsonArray rows && rows.Any(row => row.Strings() is ["driver-type", "io.containerd.snapshotter.v1"]);

    public IReadOnlyList<string> Mirrors => Raw.Strings("RegistryConfig", "Mirrors");

    /// <summary>Host names, and address ranges in CIDR form.</summary>
    public IReadOnlyList<string> InsecureRegistries =>
    [
        .. Raw.Members("RegistryConfig", "IndexConfigs").Where(index => index.Value.At("Secure") is not null && !index.Value.Flag("Secure")).Select(index => index.Key),
        .. Raw.Strings("RegistryConfig", "InsecureRegistryCIDRs"),
    ];

    /// <summary>Before API 1.44, Docker takes only one.</summary>
    public bool JoinsAllNetworksAtCreate => IsPodman || Speaks(44);

    public bool Speaks(int minorVersion) => ApiVersion >= new Version(1, minorVersion);

    public static async Task<EngineInfo> ReadAsync(EngineConnection connection, CancellationToken ct)
    {
        var info = new EngineInfo(connection.Address, connection.ApiVersion, connection.IsPodman, null);
        try
        {
            return info with { Raw = await connection.JsonAsync(EngineRequest.Get("info", "describe itself"), ct) };
        }
        catch (EngineException cause) when (cause.IsForbidden)
        {
            return info;
        }
    }
}
