using System.Globalization;
using Pawl.Text;

namespace Pawl.Policies;

/// <summary>One setting of a <see cref="Policy"/>. The same row gives its label, its flag and their messages.</summary>
/// <param name="Expected">The values, as a message or the help names them.</param>
/// <param name="Apply">Gives null for a value that it does not know.</param>
/// <param name="Restricts">Whether a change only holds Pawl back, so that an image's own label may make it.</param>
internal sealed record PolicyKey(string Name, string Help, string Expected, Func<Policy, string, Policy?> Apply, Func<Policy, bool>? Restricts = null)
{
    public static PolicyKey Ignore { get; } = new("ignore", "Neither check nor update", Switches.Examples,
        (policy, text) => Switches.Parse(text) is { } on ? policy with { Ignore = on } : null, changed => changed.Ignore);

    public static IReadOnlyList<PolicyKey> All { get; } =
    [
        Ignore,
        new("strategy", "The largest step allowed (default: digest, which stays on the tag)", "pin, digest, patch, minor or major",
            (policy, text) => ParseStrategy(text) is { } strategy ? policy with { Strategy = strategy } : null, changed => changed.Strategy == Strategy.Pin),
        new("rollback", "Whether a failed update is undone (default: on-failure)", "on-failure or never",
            (policy, text) => Either(text, "on-failure", "never") is { } first ? policy with { RollsBack = first } : null),
        new("health-timeout", "How long a health check may take to pass (default: 60s, or what its own retries need)", Durations.Examples,
            (policy, text) => ParseWait(text) is { } timeout ? policy with { HealthTimeout = timeout } : null),
        new("settle", "How long a container with no health check must stay up (default: 10s)", Durations.Examples,
            (policy, text) => ParseWait(text) is { } settle ? policy with { Settle = settle } : null),
        new("order", "Whether the new container starts before the old one stops (default: stop-first)", "stop-first or start-first",
            (policy, text) => Either(text, "start-first", "stop-first") is { } first ? policy with { StartFirst = first } : null),
        new("snapshot", "Copy the container's data before the update, and restore it on a rollback", Switches.Examples,
            (policy, text) => Switches.Parse(text) is { } on ? policy with { Snapshot = on } : null),
        new("keep", "How many restore points to keep for each container (default: 3)", "a whole number from 0 to 100",
            (policy, text) => int.TryParse(text, CultureInfo.InvariantCulture, out var keep) && keep is >= 0 and <= 100 ? policy with { Keep = keep } : null),
    ];

    public string Label => "pawl." + Name;

    public string Flag => "--" + Name;

    private static Strategy? ParseStrategy(string text) => text.Trim().ToLowerInvariant() switch
    {
        "pin" => Strategy.Pin,
        "digest" => Strategy.Digest,
        "patch" => Strategy.Patch,
        "minor" => Strategy.Minor,
        "major" or "all" => Strategy.Major,
        _ => null,
    };

    private static TimeSpan? ParseWait(string text) => Durations.TryParse(text, out var wait) && wait <= TimeSpan.FromDays(1) ? wait : null;

    private static bool? Either(string text, string first, string second) =>
        text.Trim().ToLowerInvariant().Replace('_', '-') is var word && word == first ? true : word == second ? false : null;
}
