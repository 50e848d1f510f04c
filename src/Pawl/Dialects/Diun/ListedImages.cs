using Pawl.Checks;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Dialects.Diun;

/// <summary>The file provider's lists. Their keys are those of the labels.</summary>
internal sealed class ListedImages(Setup setup, string? file, string? folder)
{
    /// <param name="ignore">Hears of each key that is not honoured, and why.</param>
    /// <exception cref="ProblemException">With the file and the place.</exception>
    public List<Workload> Read(Action<string, string> ignore) => [.. Paths().SelectMany(path => YamlReader.Read(setup.Read(path) ?? throw new ProblemException($"There is no file {Printable.Line(path)}.", "Mount it, or mend the path.")))
        .Where(document => document is not YamlScalar { IsNull: true })
        .SelectMany(document => (document as YamlList)?.Items ?? throw Misshapen(document)).Select(item => Of(item, ignore))];

    public static Workload Watched(string provider, string image, Dictionary<string, string> labels, Platform? platform) =>
        new(platform is null ? image : $"{image} {platform}", image) { Host = provider, Labels = Labels.OfUser(labels).Trusting([DiunLabels.Watch]), Platform = platform };

    private static ProblemException Misshapen(YamlNode node) => new($"{node.Position}: This is no list of images.", "Begin each entry with '- name: IMAGE'.");

    private static Workload Of(YamlNode item, Action<string, string> ignore)
    {
        if (item is not YamlMap map || map["name"] is not YamlScalar name)
        {
            throw Misshapen(item);
        }

        Dictionary<string, string> labels = [];
        foreach (var (key, value) in map.Entries.Where(entry => entry.Key.Value is not ("name" or "platform")))
        {
            if (key.Value == "metadata" && value is YamlMap metadata)
            {
                metadata.Entries.ToList().ForEach(entry => labels[$"diun.metadata.{entry.Key.Value}"] = (entry.Value as YamlScalar)?.Value ?? "");
            }
            else if (key.Value is "watch_repo" or "notify_on" or "include_tags" or "exclude_tags" or "hub_link" or "max_tags" or "sort_tags" or "regopt")
            {
                labels[$"diun.{key.Value}"] = string.Join(';', value.Scalars().Select(each => each.Scalar.Value));
            }
            else
            {
                ignore($"{key.Position}: {key.Value}", "Diun has no such key");
            }
        }

        string? Part(string key) => ((map["platform"] as YamlMap)?[key] as YamlScalar)?.Value;
        var image = ImageReference.TryParse(name.Value.Trim(), out var reference, out var problem) ? reference.ToString() : throw new ProblemException($"{name.Position}: {problem.Cause}", problem.Fix);
        var platform = Part("arch") is { } architecture ? Platform.Of(Part("os") ?? "linux", architecture, Part("variant")) : null;
        return Watched("file", image, labels, platform);
    }

    private IEnumerable<string> Paths() => folder is null ? file is null ? [] : [file]
        : Directory.Exists(folder) ? Directory.EnumerateFiles(folder).Where(path => Path.GetExtension(path).ToLowerInvariant() is ".yml" or ".yaml").Order(StringComparer.Ordinal)
        : throw new ProblemException($"There is no folder {Printable.Line(folder)}.", "Mount it, or mend the path.");
}
