using System.Collections.Immutable;
using System.Text;
using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Notifications.Services;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Notifications.Home;

/// <param name="IsComplete">A container that is not here has gone.</param>
internal sealed record Fleet(ImmutableDictionary<string, Entity> Entities, bool IsComplete, bool IsChecking = false);

/// <summary>What Home Assistant shows of one container.</summary>
/// <param name="IsKnown">False where it was not checked, which must not look like "up to date".</param>
internal sealed record Entity(string Name, string Host, string Container, string Image, string Installed, News? Update, bool IsKnown, string Reason)
{
    /// <summary>The policy offers an image. A version beyond it is shown, but not installed.</summary>
    public bool IsInstallable { get; init; }

    public Particulars? About { get; init; }

    public static Entity Of(CheckResult result)
    {
        var (workload, update) = (result.Workload, result.Status == Status.Outdated ? Reporter.Offered(result) : null);
        var installed = update?.From ?? result.Version ?? (ImageReference.TryParse(workload.Image, out var reference, out _) ? reference.FollowedTag : null) ?? "unknown";
        return new Entity(Reporter.NameOf(workload), workload.Host, workload.Name, workload.Image, installed, update, result.Status is Status.Current or Status.Outdated, result.Reason)
        {
            About = update?.About ?? Particulars.Of(result),
            IsInstallable = update is not null && (result.Offer is not null || result.Decision is Decision.Update),
        };
    }
}

/// <summary>The retained topics of Home Assistant's MQTT discovery, as data.</summary>
internal sealed class Entities(Broker broker, string instance, Wording.Voice? voice = null)
{
    public const string Install = "install", CommandSuffix = "/cmd";

    public string Status => $"{broker.Topic}/status";

    /// <summary>Each entity by its state topic.</summary>
    public Dictionary<string, Entity> Place(IEnumerable<Entity> entities)
    {
        Dictionary<string, Entity> placed = [];
        foreach (var entity in entities.OrderBy(entity => Slug(entity.Container) != entity.Container).ThenBy(entity => entity.Name, StringComparer.Ordinal))
        {
            // a.b and a-b would share a topic.
            var topic = $"{broker.Topic}/{Slug(entity.Host == Workload.ThisHost ? broker.Node ?? entity.Host : entity.Host)}/{Slug(entity.Container)}";
            placed[placed.ContainsKey(topic) ? $"{topic}-{Digest.Of(Encoding.UTF8.GetBytes(entity.Name)).Hex[..6]}" : topic] = entity;
        }

        return placed;
    }

    /// <summary>Null for a container that has gone: an empty payload removes a topic.</summary>
    public IEnumerable<(string Topic, string Payload)> Of(string topic, Entity? entity, bool isBusy)
    {
        var shown = entity?.About is { } about ? voice?.Show(about, entity.Update, topic) : null;
        yield return (ConfigTopic("update", topic), entity is null ? "" : Config("update", topic, Printable.Line(shown is null ? entity.Name : entity.About!.DisplayName), new JsonObject(shown?.Discovery.Select(each => KeyValuePair.Create(each.Key, each.Value?.DeepClone())) ?? [])
        {
            ["availability"] = new JsonArray(new JsonObject { ["topic"] = Status }, new JsonObject { ["topic"] = $"{topic}/availability" }),
            ["availability_mode"] = "all",
            ["command_topic"] = broker.TakesCommands ? topic + CommandSuffix : null,
            ["payload_install"] = broker.TakesCommands ? Install : null,
            ["icon"] = "mdi:docker",
        }));
        yield return ($"{topic}/availability", entity is null ? "" : entity.IsKnown ? "online" : "offline");
        yield return (topic, entity is null ? "" : Post.Serialize(shown?.State ?? new JsonObject
        {
            ["installed_version"] = entity.Installed,
            ["latest_version"] = entity.Update?.To ?? entity.Installed,
            ["title"] = Printable.Line(entity.Image),
            ["release_summary"] = Wording.Markup.Markdown.Escape(Wording.Pager.Cut(Printable.Line(entity.Reason), 255, Wording.Markup.Markdown.Escape)),
            ["release_url"] = entity.Update?.Link,
            ["in_progress"] = isBusy,
        }));
    }

    public IEnumerable<(string Topic, string Payload)> Totals(IReadOnlyCollection<Entity> entities, bool isChecking)
    {
        var updates = entities.Count(entity => entity.Update is not null);
        (string Component, string Key, string Name, string Value)[] sensors =
        [
            ("sensor", "total_count", "Containers", $"{entities.Count}"),
            ("sensor", "update_count", "Updates", $"{updates}"),
            ("binary_sensor", "update_status", "Updates available", updates > 0 ? "true" : "false"),
        ];
        IEnumerable<(string, string, string, string)> ofNode = broker.Node is not { } node ? []
            : sensors.Select(each => (each.Component, $"{Slug(node)}/{each.Key}", $"{each.Name} on {node}", each.Value))
                .Append(("binary_sensor", $"{Slug(node)}/running", $"Checking on {node}", isChecking ? "true" : "false"));
        foreach (var (component, key, name, value) in sensors.Concat(ofNode))
        {
            var (topic, isBinary) = ($"{broker.Topic}/{key}", component != "sensor");
            yield return (ConfigTopic(component, topic), Config(component, topic, name, new JsonObject { ["availability_topic"] = Status, ["payload_on"] = isBinary ? "true" : null, ["payload_off"] = isBinary ? "false" : null }));
            yield return (topic, value);
        }
    }

    private static string Slug(string name) => string.Concat(name.Select(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_' ? letter : '-'));

    private static string Id(string topic) => Slug(topic.Replace('/', '_'));

    private string ConfigTopic(string component, string topic) => $"{broker.DiscoveryPrefix}/{component}/{Id(topic)}/config";

    private string Config(string component, string topic, string name, JsonObject config)
    {
        (config["unique_id"], config["default_entity_id"], config["name"], config["state_topic"]) = (Id(topic), $"{component}.{Id(topic).Replace('-', '_').ToLowerInvariant()}", name, topic);
        config["device"] = new JsonObject
        {
            ["identifiers"] = new JsonArray($"pawl_{Id(broker.Topic)}"),
            ["name"] = $"Pawl on {instance}",
            ["model"] = "Pawl",
            ["sw_version"] = typeof(Entities).Assembly.GetName().Version?.ToString(3),
        };
        return Post.Serialize(config);
    }
}
