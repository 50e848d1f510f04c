using System.Text.Json.Nodes;
using Pawl.Engine;

namespace Pawl.Updates.Swaps;

/// <summary>A container that is never started. It holds a name, which the engine gives to only one asker, and a label.</summary>
internal static class Placeholder
{
    public static Task<string> CreateAsync(ContainerApi containers, string name, string imageId, string label, string value) => containers.CreateAsync(name, new JsonObject
    {
        ["Image"] = imageId,
        ["Entrypoint"] = new JsonArray("/pawl-placeholder"),
        ["Labels"] = new JsonObject { [label] = value },
        ["HostConfig"] = new JsonObject { ["NetworkMode"] = "none" },
    });
}
