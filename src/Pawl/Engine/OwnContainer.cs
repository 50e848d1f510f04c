using System.Text.RegularExpressions;

namespace Pawl.Engine;

internal static partial class OwnContainer
{
    /// <summary>Whether this process goes on after an update, where its command line does not tell.</summary>
    public static bool? Stays { get; set; }

    /// <summary>The container that this process runs in, if it is one of this engine's.</summary>
    public static async Task<Container?> FindAsync(EngineClient engine, CancellationToken ct) =>
        Id() is { } id ? await engine.Containers.InspectAsync(id, ct) : null;

    // With a private control group namespace, only the source of the /etc/hostname mount gives the id away.
    public static string? Id() => new[] { InControlGroup().Match(Read("/proc/self/cgroup")), InMounts().Match(Read("/proc/self/mountinfo")) }
        .FirstOrDefault(match => match.Success)?.Groups["id"].Value;

    private static string Read(string path) => File.Exists(path) ? File.ReadAllText(path) : "";

    [GeneratedRegex(@"[/-](?<id>[0-9a-f]{64})(\.scope)?(/container)?$", RegexOptions.Multiline)]
    private static partial Regex InControlGroup();

    [GeneratedRegex(@"/(?<id>[0-9a-f]{64})/(userdata/)?hostname /etc/hostname ")]
    private static partial Regex InMounts();
}
