using System.Globalization;
using System.Text.RegularExpressions;
using Pawl.Engine;

namespace Pawl.Updates.Swaps;

/// <summary>What a parked container's name records, so that it can be put back with nothing else to go by.</summary>
internal sealed record ParkedName(string Name, RestartPolicy Restart, bool WasRunning, bool HasSnapshot)
{
    public override string ToString() =>
        $"{Name}.pawl-old.{Restart.Name}{(Restart.Retries > 0 ? $"-{Restart.Retries}" : "")}{(WasRunning ? "" : ".stopped")}{(HasSnapshot ? ".data" : "")}";
}

/// <summary>Labels cannot change, so a container's name says how far its swap has come. Later releases must read these names.</summary>
internal static partial class SwapNames
{
    /// <summary>The replacement before its turn. Only one can exist, which keeps a second updater out.</summary>
    public static string New(string name) => name + ".pawl-new";

    /// <summary>A replacement that had the real name, and is being undone.</summary>
    public static string Failed(string name) => name + ".pawl-failed";

    /// <summary>A replacement that never had the real name, and is being undone.</summary>
    public static string Unused(string name) => name + ".pawl-unused";

    /// <summary>An old <c>--rm</c> container, which the engine removes when it stops.</summary>
    public static string Leaving(string name) => name + ".pawl-gone";

    /// <summary>An old container whose name someone else has taken. It belongs to no swap any more.</summary>
    public static string Kept(string name, Container old) => $"{name}.pawl-kept-{old.ShortId}";

    /// <summary>Held by the one Pawl that recovers a swap.</summary>
    public static string RecoveryClaim(string swap) => swap + ".pawl-recovery";

    public static bool IsRecoveryClaim(string name) => name.EndsWith(".pawl-recovery", StringComparison.Ordinal);

    /// <summary>The real name behind a swap's temporary one, or null for any other name.</summary>
    public static string? RealName(string name) => Temporary().Match(name) is { Success: true } match ? match.Groups["name"].Value : null;

    public static ParkedName? AsParked(string name) => Temporary().Match(name).Groups is var parts && parts["policy"].Success
        ? new ParkedName(
            parts["name"].Value,
            new RestartPolicy(parts["policy"].Value, parts["retries"].Success ? long.Parse(parts["retries"].Value, CultureInfo.InvariantCulture) : 0),
            !parts["stopped"].Success,
            parts["data"].Success)
        : null;

    [GeneratedRegex(@"^(?<name>.+)\.pawl-(?:new|failed|unused|gone|old\.(?<policy>no|always|unless-stopped|on-failure)(?:-(?<retries>[0-9]{1,18}))?(?<stopped>\.stopped)?(?<data>\.data)?)\z")]
    private static partial Regex Temporary();
}
