using System.Globalization;
using Pawl.Policies;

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

    public static IEnumerable<Alias> Read(IReadOnlyDictionary<string, string> labels) => labels
        .Where(label => label.Key.StartsWith(Prefix, StringComparison.Ordinal) && !string.IsNullOrWhiteSpace(label.Value))
        .Select(label => Read(label.Key, label.Value.Trim())).OfType<Alias>();

    private static Alias? Read(string key, string value)
    {
        Alias As(string label, string text, string? trust = null) => new("pawl." + label, text, key, trust);
        Alias? Switch(string label, bool restricts, string trust) => Knobs.Truth(value) is { } on ? As(label, on ? "true" : "false", on == restricts ? null : trust) : null;

        var name = key[Prefix.Length..];
        return name switch
        {
            "enable" => Switch(name, restricts: false, Updates),
            "monitor-only" => Switch(name, restricts: true, Precedence),
            "scope" or "depends-on" or "stop-signal" => As(name, value),
            "lifecycle.pre-check" or "lifecycle.post-check" or "lifecycle.pre-update" or "lifecycle.post-update" => As("hook." + name["lifecycle.".Length..], value, Hooks),
            "lifecycle.pre-check-timeout" or "lifecycle.post-check-timeout" or "lifecycle.pre-update-timeout" or "lifecycle.post-update-timeout" =>
                int.TryParse(value, CultureInfo.InvariantCulture, out var minutes) ? As($"hook.{name["lifecycle.".Length..^"-timeout".Length]}.timeout", $"{(minutes is > 0 and < 1440 ? minutes : 1440)}m", Hooks) : null,
            _ => null,
        };
    }
}
