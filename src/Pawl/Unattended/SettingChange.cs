using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Recreation;

namespace Pawl.Unattended;

/// <summary>A setting that a container takes from its image, and that another image has otherwise. Values are masked, and null where it is not set.</summary>
/// <param name="Setting">Such as <c>Cmd</c>, <c>Env.PATH</c> or <c>Healthcheck.Interval</c>.</param>
internal sealed record SettingChange(string Setting, string? Before, string? After)
{
    private static readonly string[] Plain = ["Entrypoint", "Cmd", "User", "WorkingDir", "StopSignal"];
    private static readonly string[] Maps = ["Labels", "Healthcheck", "ExposedPorts", "Volumes"];

    /// <summary>Lays what the swap would carry over on top of the image, as the engine does.</summary>
    public static IReadOnlyList<SettingChange> Between(Original original, LocalImage next)
    {
        var (users, before, after) = (Flatten(UserSettings.Of(original, next)), Flatten(original.Container.Config), Flatten(next.Config));
        if (users.ContainsKey("Entrypoint"))
        {
            after.Remove("Cmd");
        }

        users.ToList().ForEach(setting => after[setting.Key] = setting.Value);
        var veil = new Veil(original.Container);
        string? Shown(string key, string? value) => value is null ? null : key.Split('.', 2) switch
        {
            ["Env", _] => Secrets.Masked,
            ["Labels", var label] => veil.Label(label, value),
            _ => veil.Text(value),
        };

        return [.. before.Keys.Union(after.Keys).Where(key => before.GetValueOrDefault(key) != after.GetValueOrDefault(key)).Order(StringComparer.Ordinal)
            .Select(key => new SettingChange(key, Shown(key, before.GetValueOrDefault(key)), Shown(key, after.GetValueOrDefault(key))))];
    }

    private static Dictionary<string, string> Flatten(JsonNode? config)
    {
        Dictionary<string, string> flat = [];
        foreach (var key in Plain.Where(key => !config.At(key).IsEmpty()))
        {
            flat[key] = string.Join(' ', config.Strings(key));
        }

        foreach (var parts in config.Strings("Env").Select(entry => entry.Split('=', 2)))
        {
            flat["Env." + parts[0]] = parts[^1];
        }

        foreach (var map in Maps)
        {
            foreach (var (key, value) in config.Members(map).Where(member => !ContainerDetails.IsBookkeeping(member.Key) && (map != "Healthcheck" || !member.Value.IsEmpty())))
            {
                flat[$"{map}.{key}"] = value is JsonObject ? "set"
                    : value.Number() is not { } number ? string.Join(' ', value.Strings())
                    : key == "Retries" ? $"{number}" : Durations.Describe(TimeSpan.FromTicks(number / 100));
            }
        }

        return flat;
    }
}
