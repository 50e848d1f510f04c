using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Updates.Recreation;

/// <summary>
/// A container's <c>Config</c> less what its image supplied. Inspect shows the two as one, and a whole copy would freeze the old image's defaults.
/// </summary>
internal sealed class UserSettings
{
    /// <summary>Lists the user's settings that happen to equal the image's, which the next update would otherwise take for defaults.</summary>
    private const string ChosenLabel = "pawl.swap.chosen";

    private const string ComposePrefix = "com.docker.compose.";

    private readonly JsonNode? oldDefaults;
    private readonly JsonNode? newDefaults;
    private readonly IReadOnlyList<string> chosenBefore;
    private readonly SortedSet<string> chosen = new(StringComparer.Ordinal);

    private UserSettings(Original original, LocalImage? next)
    {
        (oldDefaults, newDefaults) = (original.Image?.Config, next?.Config);
        chosenBefore = Json.TryParse(original.Labels.Own(ChosenLabel) ?? "[]").Strings();
    }

    public static JsonObject Of(Original original, LocalImage? next)
    {
        var settings = new UserSettings(original, next);
        var config = original.Container.Config?.DeepClone().AsObject() ?? [];
        settings.SubtractCommand(config);
        settings.SubtractEnvironment(config);
        settings.SubtractMembers(config, key => key is "User" or "WorkingDir" or "StopSignal" or "Shell" or "OnBuild" or "ArgsEscaped");
        settings.SubtractMembers(config["Healthcheck"], _ => true, "Healthcheck");
        settings.SubtractMembers(config["Volumes"], _ => true, "Volumes");
        settings.SubtractMembers(config["ExposedPorts"], port => original.Container.HostConfig.At("PortBindings", port) is null, "ExposedPorts");
        if (config["Healthcheck"].IsEmpty())
        {
            config.Remove("Healthcheck");
        }

        settings.SubtractLabels(config, original, next);
        return config;
    }

    private static bool Same(JsonNode? first, JsonNode? second) => JsonNode.DeepEquals(first, second) || (IsUnset(first) && IsUnset(second));

    // An empty object is how a port or a volume is set.
    private static bool IsUnset(JsonNode? value) => value is not JsonObject && value.IsEmpty();

    private bool IsUsers(string setting, bool equalsOldDefault, bool equalsNewDefault)
    {
        var users = !equalsOldDefault || chosenBefore.Contains(setting);

        // Without the old image, everything looks like the user's; what equals the new default most likely never was.
        if (users && equalsNewDefault && oldDefaults is not null)
        {
            chosen.Add(setting);
        }

        return users;
    }

    private void SubtractMembers(JsonNode? members, Func<string, bool> applies, params string[] path)
    {
        foreach (var (key, value) in members.Members().Where(member => applies(member.Key)).ToList())
        {
            string[] place = [.. path, key];

            // A label with no value is still a label.
            bool IsDefault(JsonNode? defaults) => path is ["Labels"] ? JsonNode.DeepEquals(value, defaults.At(place)) : Same(value, defaults.At(place));
            if (!IsUsers(string.Join('.', place), IsDefault(oldDefaults), IsDefault(newDefaults)))
            {
                members!.AsObject().Remove(key);
            }
        }
    }

    private void SubtractEnvironment(JsonObject config) => config["Env"] = config.Strings("Env")
        .Where(entry => IsUsers("Env." + entry.Split('=')[0], oldDefaults.Strings("Env").Contains(entry), newDefaults.Strings("Env").Contains(entry)))
        .ToJsonArray();

    // An entry point of the user's own switches the image's command off, so the two are judged together.
    private void SubtractCommand(JsonObject config)
    {
        bool Matches(JsonNode? defaults, string key) => config.Strings(key).SequenceEqual(defaults.Strings(key));
        if (oldDefaults is null && config.Strings("Entrypoint").Count == 0)
        {
            return;
        }

        var commandSwitchedOff = config.Strings("Cmd").Count == 0 && !Matches(oldDefaults, "Cmd");
        if (!IsUsers("Entrypoint", Matches(oldDefaults, "Entrypoint") && !commandSwitchedOff, Matches(newDefaults, "Entrypoint")))
        {
            config.Remove("Entrypoint");
        }
        else if (config["Entrypoint"] is not JsonArray { Count: 0 } || !Matches(oldDefaults, "Cmd"))
        {
            // --entrypoint "" is stored as no entry point at all. Only an empty list, as Compose sends, lets the image's command through.
            config["Entrypoint"] = config.Strings("Entrypoint").DefaultIfEmpty("").ToJsonArray();
            return;
        }

        SubtractMembers(config, key => key == "Cmd");
    }

    private void SubtractLabels(JsonObject config, Original original, LocalImage? next)
    {
        var labels = original.Container.Labels.Where(label => !label.Key.StartsWith("pawl.swap.", StringComparison.Ordinal)).ToJsonObject();
        config["Labels"] = labels;

        // An image that Compose built carries its project and service too, yet Compose loses sight of a container without them.
        var ofCompose = original.Labels.Own(ComposePrefix + "config-hash") is not null;
        SubtractMembers(labels, key => !(ofCompose && key.StartsWith(ComposePrefix, StringComparison.Ordinal)), "Labels");
        if (labels.ContainsKey(ComposePrefix + "image") && next is not null && next.Id != original.Container.ImageId)
        {
            // Compose recreates a container whose label is not the local image's id or, in its newest versions, the platform's manifest.
            var byManifest = labels.String(ComposePrefix + "image") == original.Container.Raw.String("ImageManifestDescriptor", "digest");
            labels[ComposePrefix + "image"] = (byManifest ? next.ManifestFor(next.Platform) : null) ?? next.Id;
        }

        if (chosen.Count > 0)
        {
            labels[ChosenLabel] = chosen.ToJsonArray().ToJsonString();
        }

        if (original.Labels.AreDoubtful)
        {
            labels[Labels.DoubtMark] = "true";
        }
    }
}
