using Pawl.Images;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Compose;

/// <summary>Reads the few settings of a service that bear on updates. A fault in any other setting is Compose's to report.</summary>
internal sealed class ServiceReader(List<Layer> layers, SourceFiles files, Findings findings)
{
    public static bool IsRemote(string path) => path.Contains("://", StringComparison.Ordinal) || path.StartsWith("git@", StringComparison.Ordinal) || path.StartsWith("github.com/", StringComparison.Ordinal);

    public static string Resolve(Layer layer, string path) =>
        SourceFiles.Resolve(layer.Folder, path is "~" or ['~', '/', ..] && layer.Variables["HOME"] is { } home ? home.Text + path[1..] : path);

    public ComposeService Read(string name, IReadOnlyList<string> activeProfiles)
    {
        var position = layers[^1].Node.Position;
        List<string> profiles = [.. layers.Under("profiles").SelectMany(list => list.Items).Select(item => findings.Text(item, "a profile")).OfType<string>().Distinct()];
        var isActive = profiles.Count == 0 || activeProfiles.Contains("*") || profiles.Exists(activeProfiles.Contains);
        if (!isActive)
        {
            findings = new Findings([]);
        }

        layers.FindAll(layer => layer.Node is not YamlMap && !layer.IsEmpty).ForEach(layer => findings.WrongKind(layer, $"the service '{Printable.Line(name)}'", "a map"));
        var platformLayer = layers.Last("platform");
        var platform = findings.Platform(findings.Text(platformLayer, "platform") ?? layers[^1].Variables["DOCKER_DEFAULT_PLATFORM"]?.Text, platformLayer?.Node.Position ?? position);
        var build = layers.Under("build").FindAll(layer => !layer.IsEmpty);

        var imageLayer = layers.Last("image");
        var image = findings.Scalar(imageLayer, "image") is { } written && (written.Text.Length > 0 || build.Count == 0) ? findings.Image(written, platform, imageLayer!.Node.Position) : null;
        if (imageLayer is null && build.Count == 0 && layers.Last("provider") is null && layers.Last("extends") is null && findings.Problems.Count == 0)
        {
            findings.Problems.Add(position.Problem($"the service '{Printable.Line(name)}' has neither an image nor a build.", "Check the spelling and indentation of 'image:'. An override file is read together with its main file."));
        }

        var containerName = layers.Last("container_name")?.Expand() is { Flaws: [], Text: [_, ..] text } ? text : null;
        return new ComposeService(name, position, image, build.Count > 0 ? ReadBaseImages(build, platform) : [], ReadLabels(), containerName, build.Count > 0, profiles, isActive, findings.Problems)
        {
            DependsOn = [.. layers.Under("depends_on").SelectMany(Names).Distinct()],
            Start = () => ServiceStart.Read(layers, files),
        };
    }

    private static IEnumerable<string> Names(Layer listOrMap) =>
        listOrMap.Node is YamlMap map ? map.Entries.Select(entry => entry.Key.Value) : listOrMap.Items.Select(item => item.Expand()?.Text).OfType<string>();

    private Dictionary<string, string> ReadLabels()
    {
        var labels = layers.Pairs("labels", findings, (_, _) => Traced.Empty);

        // A Swarm service's own labels go before those of its containers.
        layers.Under("deploy").Pairs("labels", findings, (_, _) => Traced.Empty).ToList().ForEach(label => labels[label.Key] = label.Value);
        foreach (var item in layers.Under("label_file").SelectMany(list => list.Items).Reverse())
        {
            if (findings.Text(item, "label_file") is { } path && findings.Try(() => files.Read(Resolve(item, path), FileSyntax.Env), item.Node.Position) is { } file)
            {
                var listed = item.Variables.Weaker();
                EnvFile.Load(file, listed, findings.Problems);
                listed.Own.ToList().ForEach(label => labels.TryAdd(label.Key, label.Value));
            }
        }

        // An unset variable in a proxy's label is no concern of Pawl's.
        foreach (var label in labels.Where(label => label.Key.StartsWith("pawl.", StringComparison.OrdinalIgnoreCase)))
        {
            findings.Accept(label.Value);
        }

        return labels.ToDictionary(label => label.Key, label => label.Value.Text);
    }

    private List<WrittenImage> ReadBaseImages(List<Layer> build, Platform? platform)
    {
        // `build: ./app` is short for a context.
        var contextLayer = build.Select(layer => layer.Node is YamlMap ? layer["context"] : layer).LastOrDefault(layer => layer is not null) is { Node.Tag: not Layers.Reset } given ? given : null;
        var context = findings.Text(contextLayer, "a build's context") ?? ".";
        var (inline, position) = (build.Last("dockerfile_inline"), build[^1].Node.Position);
        Dockerfile? dockerfile = null;
        if (inline is not null)
        {
            // Compose expands the text first, but only what reaches a FROM matters.
            dockerfile = findings.Scalar(inline, "dockerfile_inline") is { } text ? new Dockerfile(text, inline.Node.Position, findings) : null;
        }
        else if (IsRemote(context))
        {
            findings.Problems.Add(position.Problem("the build's context is remote, so its FROM lines can't be read.", "Check that Dockerfile in a copy of its repository."));
        }
        else
        {
            var path = SourceFiles.Resolve(Resolve(contextLayer ?? build[0], context), findings.Text(build.Last("dockerfile"), "dockerfile") ?? "Dockerfile");
            string[] spellings = Path.GetFileName(path) == "Dockerfile" ? [path, path[..^10] + "dockerfile", path[..^10] + "Containerfile"] : [path];
            var file = findings.Try(() => files.Read(spellings.FirstOrDefault(files.Exists, path), FileSyntax.Dockerfile), position);
            dockerfile = file is null ? null : new Dockerfile(Traced.Of(file), new Position(file, 0), findings);
        }

        return dockerfile?.BaseImages(
            build.Pairs("args", findings, (layer, name) => layer.Variables[name]),
            build.Pairs("additional_contexts", findings, (_, _) => null),
            platform) ?? [];
    }
}
