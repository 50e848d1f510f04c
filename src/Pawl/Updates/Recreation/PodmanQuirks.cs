using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Updates.Recreation;

/// <summary>Podman's inspect output is not valid input for its create.</summary>
internal static class PodmanQuirks
{
    public static void Mend(JsonObject body, EngineInfo engine)
    {
        if (!engine.IsPodman)
        {
            return;
        }

        var host = body["HostConfig"]!.AsObject();
        if (host.Number("MemorySwappiness") is <= 0)
        {
            host.Remove("MemorySwappiness");
        }

        if (host.Number("NanoCpus") is > 0)
        {
            host.Remove("CpuPeriod");
            host.Remove("CpuQuota");
        }

        foreach (var device in host.Objects("Devices").Where(device => device.String("CgroupPermissions") == ""))
        {
            device["CgroupPermissions"] = "rwm";
        }
    }
}
