using System.Text.Json;
using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Notifications;
using Pawl.Notifications.Wording;
using Pawl.Policies;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Dialects.Drydock;

/// <summary>The container as triggers get it: in templates, as JSON, and flat for MQTT, commands and metrics.</summary>
internal sealed class DrydockVoice(Given? title, Given? body) : Voice
{
    private const string UsualBody = "${container.name}: ${container.updateKind.kind} ${container.updateKind.localValue} → ${container.updateKind.remoteValue}${container.result.link ? '\\n' + container.result.link : ''}";

    private readonly Interpolation? heading = title is null ? null : new(title);
    private readonly Interpolation text = new(body ?? new Given(UsualBody, "the usual text"));

    public static JsonObject Container(Particulars about, News? update, string? watcher = null, Func<string, string>? escape = null)
    {
        string? Safe(string? value) => string.IsNullOrEmpty(value) ? null : (escape ?? (plain => plain))(Printable.Line(value, 2000));
        _ = ImageReference.TryParse(about.Image, out var image, out _);
        var (tag, platform) = (image?.FollowedTag, about.Platform.Split('/'));
        var isDigest = about.NewTag == tag;
        var labels = Json.TryParse(about.Labels).StringMap();
        string? Label(string name) => Safe(labels.GetValueOrDefault("dd." + name) ?? labels.GetValueOrDefault("wud." + name));
        return Tidy(new JsonObject
        {
            ["id"] = about.Id,
            ["name"] = Safe(about.Name),
            ["displayName"] = Safe(about.DisplayName),
            ["displayIcon"] = Label("display.icon") ?? "mdi:docker",
            ["includeTags"] = Label("tag.include"),
            ["excludeTags"] = Label("tag.exclude"),
            ["transformTags"] = Label("tag.transform"),
            ["linkTemplate"] = Label("link.template"),
            ["triggerInclude"] = Label("trigger.include"),
            ["triggerExclude"] = Label("trigger.exclude"),
            ["labels"] = labels.Select(label => KeyValuePair.Create(label.Key, Safe(label.Value) ?? "")).ToJsonObject(),
            ["status"] = about.State,
            ["watcher"] = watcher ?? about.Host ?? "local",
            ["image"] = new JsonObject
            {
                ["id"] = about.ImageId,
                ["name"] = Safe(image?.Repository.Path ?? about.Image),
                ["registry"] = new JsonObject { ["name"] = image is null ? null : Safe(Server.Api.Components.RegistryId(image.Repository.Registry)), ["url"] = Safe(image?.Repository.Registry) },
                ["tag"] = new JsonObject { ["value"] = Safe(tag), ["semver"] = tag is not null && Versions.TagVersion.Parse(tag) is not null },
                ["digest"] = new JsonObject { ["watch"] = true, ["value"] = about.RunningDigest, ["repo"] = about.RunningDigest },
                ["os"] = Safe(platform[0]),
                ["architecture"] = Safe(platform.ElementAtOrDefault(1)),
                ["variant"] = Safe(platform.ElementAtOrDefault(2)),
            },
            ["result"] = new JsonObject { ["tag"] = Safe(about.NewTag ?? tag), ["digest"] = about.NewDigest, ["link"] = update?.Link },
            ["updateAvailable"] = update is not null,
            ["updateKind"] = update is null ? new JsonObject { ["kind"] = "unknown" } : new JsonObject
            {
                ["kind"] = isDigest ? "digest" : "tag",
                ["localValue"] = isDigest ? about.RunningDigest : Safe(tag),
                ["remoteValue"] = isDigest ? about.NewDigest : Safe(about.NewTag),
                ["semverDiff"] = isDigest ? null : update.Bump switch { Bump.Build => "prerelease", Bump.None => "unknown", var bump => bump.Word() },
            },
        });
    }

    /// <summary>Keys in snake case, joined by <c>_</c>.</summary>
    public static IEnumerable<KeyValuePair<string, JsonNode?>> Flat(JsonNode? node, string prefix = "") => node.Members().SelectMany(member =>
        prefix + Branch.VariableFor(JsonNamingPolicy.SnakeCaseLower.ConvertName(member.Key)).ToLowerInvariant() is var key && member.Value is JsonObject ? Flat(member.Value, key + "_") : [KeyValuePair.Create(key, member.Value?.DeepClone())])
            .DistinctBy(member => member.Key);

    public override Speech Say(Message message, Letterhead head, bool isSeparate)
    {
        JsonArray All() => new([.. message.News.Select(news => Container(news.About!, news))]);
        var first = Container(message.News[0].About!, message.News[0]);
        var facts = Facts((JsonObject)first.DeepClone());
        (facts["containers"], facts["count"]) = (All(), message.News.Count);
        var words = (title ?? body) is null ? null : Bulletin.Of(heading?.Render(facts) ?? Phrases.Title(message, head), Tone.Info,
            escape => string.Join("\n\n", message.News.Select(news => text.Render(Facts(Container(news.About!, news, escape: escape))))));
        List<(string Name, string Value)> flat = [.. Flat(first).Select(each => (each.Key, Interpolation.Show(each.Value)))];
        return isSeparate && message.News.Count == 1
            ? new Speech(words, first, [("container_json", first.ToJsonString()), .. flat]) { Query = [.. flat.Where(each => !each.Name.StartsWith("labels_", StringComparison.Ordinal)).Select(each => (each.Name, (string?)each.Value))] }
            : new Speech(words, All(), [("containers_json", All().ToJsonString())]);
    }

    public override (JsonObject State, JsonObject Discovery)? Show(Particulars about, News? update, string topic) => (new JsonObject(Flat(Container(about, update, topic.Split('/')[^2]))), new JsonObject
    {
        ["force_update"] = true,
        ["value_template"] = "{{ value_json.image_tag_value }}",
        ["latest_version_topic"] = topic,
        ["latest_version_template"] = "{{ (value_json.result_digest or 'new')[:15] if value_json.update_kind_kind == 'digest' else value_json.result_tag }}",
        ["json_attributes_topic"] = topic,
        ["release_url"] = update?.Link,
    });

    /// <summary>With the short names of the first templates.</summary>
    private static JsonObject Facts(JsonObject container)
    {
        (string Name, string[] Path)[] old =
        [
            ("id", ["id"]), ("name", ["name"]), ("watcher", ["watcher"]), ("kind", ["updateKind", "kind"]), ("semver", ["updateKind", "semverDiff"]),
            ("local", ["updateKind", "localValue"]), ("remote", ["updateKind", "remoteValue"]), ("link", ["result", "link"]),
        ];
        return new JsonObject(old.Select(each => KeyValuePair.Create(each.Name, container.At(each.Path)?.DeepClone()))) { ["container"] = container };
    }

    private static JsonObject Tidy(JsonObject map) =>
        new(map.Where(member => member.Value is not null).Select(member => KeyValuePair.Create(member.Key, (JsonNode?)(member.Value is JsonObject inner ? Tidy(inner) : member.Value!.DeepClone()))));
}
