using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Text;

namespace Pawl.Tests.Recreation;

/// <summary>All that inspect says of a container's settings, as <c>path=value</c> lines, less what differs between any two runs of one command.</summary>
internal static partial class Portrait
{
    public static SortedSet<string> Of(JsonNode container) => new(
        new[] { "Name", "Image", "Path", "Args", "Config", "HostConfig", "Mounts", "AppArmorProfile" }.SelectMany(key => Lines(key, container[key]))
            .Concat(Lines("Networks", container.At("NetworkSettings", "Networks")))
            .Concat(container.Members("NetworkSettings", "Ports").Select(port => $"Port.{port.Key}={(port.Value.IsEmpty() ? "exposed" : "published")}"))
            .Append($"Running={container.Flag("State", "Running")}")
            .Where(line => !Ignored().IsMatch(line))

            // The host name and an alias that the engine makes from the id.
            .Select(line => line.Replace(container.String("Id")[..12], "OWN-ID", StringComparison.Ordinal))

            // An anonymous volume's name is random. That it stays the same over an update is checked apart.
            .Select(line => line.StartsWith("Mounts.", StringComparison.Ordinal) ? RandomName().Replace(line, "ANONYMOUS") : line),
        StringComparer.Ordinal);

    public static IEnumerable<string> Differences(JsonNode fresh, JsonNode updated)
    {
        var (wanted, found) = (Of(fresh), Of(updated));
        return wanted.Except(found).Select(line => "  lacks " + line).Concat(found.Except(wanted).Select(line => "  has   " + line));
    }

    // Null, an empty list and an empty string all mean "not set" to the engine, so none of them gives a line.
    private static IEnumerable<string> Lines(string path, JsonNode? node) => node switch
    {
        JsonObject members when path is "Config.Labels" or "Config.Volumes" or "Config.ExposedPorts" => members.Select(member => $"{path}.{member.Key}={member.Value}"),
        JsonObject members => members.SelectMany(member => Lines($"{path}.{member.Key}", member.Value)),
        JsonArray items when path is "Mounts" => items.SelectMany(mount => Lines($"{path}.{mount!["Destination"]}", Normal(mount))),

        // The order of these means nothing. That of all other lists counts.
        JsonArray items when path is "Config.Env" or "HostConfig.Binds" || path.EndsWith(".Aliases", StringComparison.Ordinal) => items.Select(item => $"{path}={item}"),
        JsonArray items => items.SelectMany((item, index) => item is JsonValue ? [$"{path}.{index}={item}"] : Lines($"{path}.{index}", item)),
        _ => node is null || node.ToString() == "" ? [] : [$"{path}={node}"],
    };

    // A volume that is attached by name shows the default SELinux mode, which an anonymous one gets without showing it.
    private static JsonNode Normal(JsonNode mount)
    {
        var copy = mount.DeepClone();
        copy["Mode"] = RandomName().IsMatch(mount.String("Name")) ? "" : mount.String("Mode");
        return copy;
    }

    [GeneratedRegex(
        """
        ^Config\.Labels\.pawl\.swap\.                                   # Pawl's record of the swap
        | ^Networks\.[^.]+\.(EndpointID|IPAddress|MacAddress)=          # Assigned at start; chosen ones are in IPAMConfig and Config
        | ^HostConfig\.Binds=[0-9a-f]{64}:                              # How an anonymous volume is attached again; Mounts shows the effect
        | ^HostConfig\.Mounts\.\d+\.Source=[0-9a-f]{64}$                # The same, for --mount
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Ignored();

    [GeneratedRegex("[0-9a-f]{64}")]
    private static partial Regex RandomName();
}
