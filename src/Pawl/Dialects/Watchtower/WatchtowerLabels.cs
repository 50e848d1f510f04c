using System.Globalization;
using System.Text.Json.Nodes;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Dialects.Watchtower;

/// <summary>The labels of the original and its forks. As there, a boolean that does not parse counts as absent.</summary>
internal static class WatchtowerLabels
{
    public const string Instance = "com.centurylinklabs.watchtower";
    public const string Prefix = Instance + ".";

    /// <summary><c>enable=true</c>, and the labels that choose how an update goes.</summary>
    public const string Updates = "watchtower.updates";

    /// <summary>A <c>false</c> that lifts what the settings say.</summary>
    public const string Precedence = "watchtower.precedence";
    public const string Hooks = "watchtower.hooks";

    private const string Zodiac = "com.centurylinklabs.zodiac.original-image";
    private const string Lifecycle = "lifecycle.";

    public static IReadOnlyList<(string, string)> Idle { get; } =
    [
        (Prefix + "no-init-deps", "Pawl gives no warning for it to silence"),
    ];

    public static IEnumerable<Alias> Read(IReadOnlyDictionary<string, string> labels) => labels
        .Where(label => (label.Key.StartsWith(Prefix, StringComparison.Ordinal) || label.Key == Zodiac) && !string.IsNullOrWhiteSpace(label.Value))
        .OrderBy(label => label.Key, StringComparer.Ordinal).Select(label => Read(label.Key, label.Value.Trim(), labels)).OfType<Alias>();

    /// <summary>As <c>docker exec --user</c> takes it. Zero is the fork's way to say none.</summary>
    public static string? User(int? user, int? group) => group > 0 ? $"{user ?? 0}:{group}" : user > 0 ? $"{user}" : null;

    private static Alias? Read(string key, string value, IReadOnlyDictionary<string, string> labels)
    {
        Alias As(string label, string text, string? trust = null) => new("pawl." + label, text, key, trust);
        Alias? Switch(string label, bool restricts, string trust) => Knobs.Truth(value) == restricts ? As(label, restricts ? "true" : "false")
            : WatchtowerDialect.Truth(value) is null ? null : As(label, restricts ? "false" : "true", trust);
        int? Number(string name) => int.TryParse(labels.GetValueOrDefault(Prefix + name), CultureInfo.InvariantCulture, out var number) ? number : null;

        var name = key == Zodiac ? key : key[Prefix.Length..];
        return name switch
        {
            Zodiac => As("reference", value),
            "enable" => Switch(name, restricts: false, Updates),
            "monitor-only" or "no-pull" => Switch(name, restricts: true, Precedence),
            "scope" or "depends-on" or "stop-signal" => As(name, value),
            "cooldown-delay" or "image-cooldown" => As("minimum-age", Timing.Cooldown(value), value.All(letter => letter is not (>= '1' and <= '9')) ? Updates : null),
            "blue-green.drain" => As("drain", value),
            "health-check-timeout" => As("health-timeout", value),
            "update-strategy" => value.ToLowerInvariant() switch { "blue-green" => As("order", "start-first", Updates), "recreate" or "rolling-restart" => As("order", "stop-first"), _ => null },
            "lifecycle.uid" or "lifecycle.gid" => Number(name) is null ? null : As("hook.user", User(Number("lifecycle.uid"), Number("lifecycle.gid")) ?? "0", Hooks),
            "lifecycle.pre-check" or "lifecycle.post-check" or "lifecycle.pre-update" or "lifecycle.post-update" => As("hook." + name[Lifecycle.Length..], Introduction(labels) + value, Hooks),

            // Zero is no limit, and a swap needs one.
            "lifecycle.pre-check-timeout" or "lifecycle.post-check-timeout" or "lifecycle.pre-update-timeout" or "lifecycle.post-update-timeout" =>
                Number(name) is { } minutes ? As($"hook.{name[Lifecycle.Length..^"-timeout".Length]}.timeout", $"{(minutes is > 0 and < 1440 ? minutes : 1440)}m", Hooks) : null,
            _ => null,
        };
    }

    /// <summary>A line of shell that sets <c>WT_CONTAINER</c>. Names, ids and references hold nothing that JSON would escape.</summary>
    private static string Introduction(IReadOnlyDictionary<string, string> labels)
    {
        var rest = new JsonObject
        {
            ["stop_signal"] = labels.GetValueOrDefault(Prefix + "stop-signal", "SIGTERM"),
            ["labels"] = labels.Where(label => label.Key.StartsWith(Prefix, StringComparison.Ordinal)).ToJsonObject(),
        }.ToJsonString();
        return $$"""export WT_CONTAINER='{"name":"'"$PAWL_CONTAINER"'","id":"'"$PAWL_CONTAINER_ID"'","image_name":"'"$PAWL_IMAGE"'",{{rest[1..].Replace("'", @"'\''", StringComparison.Ordinal)}}'; """;
    }
}
