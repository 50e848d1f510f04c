using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Text;
using Pawl.Updates.Planning;
using Pawl.Yaml;

namespace Pawl.Dialects.Watchtower.Api;

/// <summary>What <c>POST /v1/services</c> takes: a part of Compose's format, as the engine's requests. Pure. A key outside that part is refused, never dropped.</summary>
/// <param name="Resources">The networks and volumes to create where they are missing, by the engine's route.</param>
/// <param name="Services">Each after those that it depends on.</param>
internal sealed partial record Application(string Name, IReadOnlyList<(string Kind, JsonObject Body)> Resources, IReadOnlyList<AppService> Services)
{
    /// <summary>JSON is YAML too. Every value becomes text.</summary>
    public static JsonNode? Parse(TextFile file)
    {
        static JsonNode? Convert(YamlNode node) => node switch
        {
            YamlMap map => new JsonObject(map.Entries.Select(entry => KeyValuePair.Create(entry.Key.Value, Convert(entry.Value)))),
            YamlList list => new JsonArray([.. list.Items.Select(Convert)]),
            _ => node is YamlScalar { IsNull: false } scalar ? scalar.Value : null,
        };

        return YamlReader.Read(file) is [YamlMap only] ? Convert(only) : throw new ProblemException("The request is not one JSON or YAML object.", "");
    }

    /// <exception cref="ProblemException">The first fault.</exception>
    public static Application Read(JsonNode? spec)
    {
        Only(spec, "the application", "name", "version", "services", "networks", "volumes");
        var (name, services) = (Named(spec.String("name"), "The application's name"), spec.Members("services").ToDictionary(service => Named(service.Key, "A service's name"), service => service.Value));
        if (services.Count is 0 or > 200)
        {
            throw new ProblemException($"The application has {services.Count} services.", "Give 1 to 200, under 'services'.");
        }

        string NameOf(string kind, string key) => spec.String(kind, key, "name") is [_, ..] own ? own : IsOn(spec.At(kind, key), "external") ? key
            : key == "default" || spec.Members(kind).Any(member => member.Key == key) ? $"{name}_{key}" : key;
        IEnumerable<string> Needs(string service) => AppService.Keys(services[service].At("depends_on")).Select(other => services.ContainsKey(other) ? other
            : throw new ProblemException($"{service} depends on '{Printable.Line(other, 80)}', which is no service here.", ""));

        List<AppService> ordered = [.. Graphs.InOrder(services.Keys, Needs).Select(service => AppService.Read(name, service, services[service], NameOf))];
        var usesDefault = ordered.Exists(service => service.Body.String("HostConfig", "NetworkMode") == NameOf("networks", "default"));
        var declared = spec.Members("networks").Select(member => (Kind: "networks", member.Key)).Union(usesDefault ? [("networks", "default")] : []).Concat(spec.Members("volumes").Select(member => (Kind: "volumes", member.Key)));
        return new Application(name, [.. declared.Where(each => !IsOn(spec.At(each.Kind, each.Key), "external")).Select(each => (each.Kind, Resource(each.Kind, NameOf(each.Kind, each.Key), spec.At(each.Kind, each.Key))))], ordered);
    }

    public static bool IsOn(JsonNode? map, string key) => map.At(key) is not null && (Switches.Parse(map.String(key)) ?? throw Settings.Variables.Invalid(key, map.String(key), Switches.Examples));

    public static string Named(string text, string what) => Shape().IsMatch(text) ? text : throw new ProblemException($"{what} is missing, or is no name.", "Use letters, digits, dots, dashes and underscores.");

    public static void Only(JsonNode? map, string what, params string[] keys)
    {
        if (map.Members().Select(member => member.Key).FirstOrDefault(key => !keys.Contains(key) && !key.StartsWith("x-", StringComparison.Ordinal)) is { } other)
        {
            throw new ProblemException($"Pawl cannot deploy '{Printable.Line(other, 80)}' in {what}.", $"It takes {string.Join(", ", keys)}. For more, use Compose itself.");
        }
    }

    private static JsonObject Resource(string kind, string name, JsonNode? spec)
    {
        Only(spec, Printable.Line(name, 80), "name", "driver", "driver_opts", "labels", "external", "internal", "attachable");
        return new JsonObject
        {
            [nameof(Name)] = Named(name, "A network's or volume's name"),
            ["Driver"] = spec.String("driver"),
            [kind == "networks" ? "Options" : "DriverOpts"] = AppService.Pairs(spec.At("driver_opts")).ToJsonObject(),
            ["Labels"] = AppService.Pairs(spec.At("labels")).ToJsonObject(),
            ["Internal"] = IsOn(spec, "internal"),
            ["Attachable"] = IsOn(spec, "attachable"),
        };
    }

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9_.-]{0,127}\z")]
    private static partial Regex Shape();
}
