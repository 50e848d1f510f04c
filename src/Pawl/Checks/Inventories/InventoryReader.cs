using System.Globalization;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Checks.Inventories;

/// <summary>Reads what <c>pawl inventory</c> wrote, and collects every fault. Keys that it does not know are a later version's.</summary>
internal sealed class InventoryReader(List<Problem> problems, Log log, DateTimeOffset now)
{
    private const string WriteAgain = "Correct it, or write the file again with 'pawl inventory'.";

    private static readonly TimeSpan Stale = TimeSpan.FromDays(7);

    /// <summary>Several inventories may follow each other, or stand in a list.</summary>
    public List<Workload> Read(TextFile file) => [.. PlacedJson.Read(file).SelectMany(document => document is YamlList { Items: [_, ..] items } ? items : [document]).SelectMany(ReadHost)];

    private List<Workload> ReadHost(YamlNode document)
    {
        if (document is not YamlMap map || map["inventory"] is not YamlScalar format || map["workloads"] is not YamlList entries)
        {
            problems.Add(document.Position.Problem("this is not an inventory: it lacks 'inventory' or the list 'workloads'.", "Write one with 'pawl inventory'."));
            return [];
        }

        if (!decimal.TryParse(format.Value, CultureInfo.InvariantCulture, out var number) || number != Inventory.Format)
        {
            problems.Add(format.Position.Problem(
                $"this inventory has format '{Printable.Line(format.Value, 20)}', and this Pawl reads format {Inventory.Format}.", number > Inventory.Format ? "Update Pawl on this host." : WriteAgain));
            return [];
        }

        var host = Text(map["host"]) ?? Path.GetFileNameWithoutExtension(document.Position.File.Path);
        if (DateTimeOffset.TryParse(Text(map["created"]), CultureInfo.InvariantCulture, out var created) && now - created > Stale)
        {
            log.Warn($"The inventory of {Printable.Line(host)} is {Durations.Describe(now - created)} old. The host may run other images by now.");
        }

        return [.. entries.Items.Select(entry => ReadWorkload(host, entry)).OfType<Workload>()];
    }

    private Workload? ReadWorkload(string host, YamlNode node)
    {
        var faultsBefore = problems.Count;
        if (node is not YamlMap entry || Text(entry["image"]) is not { } image)
        {
            problems.Add(node.Position.Problem("this workload has no 'image'.", WriteAgain));
            return null;
        }

        var (own, brought, skip) = (Labels(entry["labels"]), Labels(entry["image_labels"]), Text(entry["skip"]));
        _ = skip is null ? Parsed(entry["image"], ImageReference.Parse) : null;
        var workload = new Workload(Text(entry["name"]) ?? image, image)
        {
            Host = host,
            Project = Text(entry["project"]),
            Service = Text(entry["service"]),
            StatedVersion = Text(entry["version"]),
            Platform = Parsed(entry["platform"], Platform.Parse),
            SkipReason = skip,
            Running = Identity(entry["running"]),
            Tagged = Identity(entry["tagged"]),
            Labels = new Labels(own.UnionBy(brought, label => label.Key).ToDictionary(), brought.Where(label => !own.ContainsKey(label.Key)).ToDictionary()),
        };

        // With nothing to compare, a floating tag would pass for current.
        if (problems.Count == faultsBefore && skip is null && workload.Running is null or { Id: null, Digests.Count: 0 })
        {
            problems.Add(entry.Position.Problem("this workload does not say which image is 'running'.", WriteAgain));
        }

        return problems.Count == faultsBefore ? workload : null;
    }

    private ImageIdentity? Identity(YamlNode? node) => As<YamlMap>(node, "a map") is not { } image ? null
        : new ImageIdentity(Parsed(image["id"], Digest.Parse), [.. (As<YamlList>(image["digests"], "a list")?.Items ?? []).Select(item => Parsed(item, Digest.Parse)).OfType<Digest>()])
        {
            Index = Parsed(image["index"], Digest.Parse),
            Origin = Text(image["origin"])?.ToLowerInvariant() switch { "registry" => Origin.Registry, "built" => Origin.Built, _ => Origin.Unknown },
        };

    private Dictionary<string, string> Labels(YamlNode? node) => (As<YamlMap>(node, "a map")?.Entries ?? []).ToDictionary(label => label.Key.Value, label => Text(label.Value) ?? "");

    private string? Text(YamlNode? node) => As<YamlScalar>(node, "text")?.Value.Trim() is { Length: > 0 } text ? text : null;

    private T? Parsed<T>(YamlNode? node, Func<string, T> parse) where T : class
    {
        try
        {
            return Text(node) is { } text ? parse(text) : null;
        }
        catch (ProblemException cause)
        {
            problems.AddRange(cause.Problems.Select(problem => node!.Position.Problem(problem.Cause, problem.Fix)));
            return null;
        }
    }

    private T? As<T>(YamlNode? node, string expected) where T : YamlNode
    {
        if (node is null or YamlScalar { IsNull: true })
        {
            return null;
        }

        problems.AddRange(node is T ? [] : [node.Position.Problem($"this is {node.Kind}, where {expected} belongs.", WriteAgain)]);
        return node as T;
    }
}
