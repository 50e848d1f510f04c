using Pawl.Yaml;

namespace Pawl.Compose.Editing;

/// <summary>An interpolated value other than an image. It may be a secret, so it is only ever compared.</summary>
/// <param name="IsFromFile">Whether an <c>env_file</c> or <c>label_file</c> holds it.</param>
internal sealed record Setting(string[] Keys, string Value, Position Position, bool IsFromFile = false)
{
    public static IEnumerable<Setting> OfService(List<Layer> layers, SourceFiles files) =>
        layers.SelectMany(layer => Of(layer, "image").Concat(OfFiles(layer, "env_file", files)).Concat(OfFiles(layer, "label_file", files)));

    public static IEnumerable<Setting> OfProject(Layer document) => Of(document, "services");

    // An extension such as x-common counts where it is merged in, not where it is written.
    private static IEnumerable<Setting> Of(Layer layer, string except) =>
        from entry in (layer.Node as YamlMap)?.Entries ?? []
        where entry.Key.Value != except && !entry.Key.Value.StartsWith("x-", StringComparison.Ordinal)
        from found in entry.Value.Scalars()
        let keys = (string[])[entry.Key.Value, .. found.Keys]
        let text = (layer with { Node = found.Scalar }).Expand()?.Text
        select new Setting(keys, $"{text}\n{(NamedVariable(keys, text) is { } name ? layer.Variables[name]?.Text : "")}", found.Scalar.Position);

    // These take a variable's value by its name alone, with no $.
    private static string? NamedVariable(string[] keys, string? text) => keys switch
    {
        ["environment", "-"] or ["build", "args", "-"] or ["configs" or "secrets", _, "environment"] => text,
        ["environment", _] or ["build", "args", _] when text is null => keys[^1],
        _ => null,
    };

    private static IEnumerable<Setting> OfFiles(Layer layer, string key, SourceFiles files)
    {
        // Compose lets such a file see the project's variables, and only then its own.
        var variables = layer.Variables.Weaker();
        foreach (var item in layer[key]?.Items ?? [])
        {
            if ((item["path"] ?? item).Expand() is { } path && new Findings([]).Try(() => files.Read(ServiceReader.Resolve(item, path.Text), FileSyntax.Env)) is { } file)
            {
                EnvFile.Load(file, variables, []);
            }
        }

        return variables.Own.Select(variable => new Setting([key, variable.Key], variable.Value.Text, layer[key]!.Node.Position, true));
    }
}
