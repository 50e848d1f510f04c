using System.Globalization;
using Pawl.Policies;

namespace Pawl.Dialects.Updock;

internal static class UpdockLabels
{
    public const string Prefix = "com.updock.";
    public const string Updates = "updock.updates";
    public const string Precedence = "updock.precedence";
    public const string Hooks = "updock.hooks";

    /// <summary><c>disable</c> comes first, so that it beats <c>enable</c>.</summary>
    public static IEnumerable<Alias> Read(IReadOnlyDictionary<string, string> labels) => labels
        .Where(label => label.Key.StartsWith(Prefix, StringComparison.Ordinal) && !string.IsNullOrWhiteSpace(label.Value))
        .OrderBy(label => label.Key != Prefix + "disable").Select(label => Read(label.Key, label.Value.Trim())).OfType<Alias>();

    private static Alias? Read(string key, string value)
    {
        var (name, isOn) = (key[Prefix.Length..], Knobs.Truth(value));
        return name switch
        {
            "disable" when isOn == true => new("pawl.enable", "false", key),
            "enable" when isOn is { } on => new("pawl.enable", on ? "true" : "false", key, on ? Updates : null),
            "monitor-only" or "no-pull" when isOn is { } on => new("pawl." + name, on ? "true" : "false", key, !on ? Precedence : name == "no-pull" ? Updates : null),
            "scope" or "stop-signal" or "depends-on" => new("pawl." + name, value, key),
            "lifecycle.pre-check" or "lifecycle.post-check" or "lifecycle.pre-update" or "lifecycle.post-update" => new("pawl.hook." + name.Split('.')[1], value, key, Hooks),
            "lifecycle.pre-update-timeout" or "lifecycle.post-update-timeout" when int.TryParse(value, CultureInfo.InvariantCulture, out var minutes) =>
                new($"pawl.hook.{name.Split('.', '-')[1]}-update.timeout", $"{(minutes is > 0 and < 1440 ? minutes : 1440)}m", key, Hooks),
            _ => null,
        };
    }
}
