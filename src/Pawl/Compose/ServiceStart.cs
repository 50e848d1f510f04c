using System.Text.RegularExpressions;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Compose;

/// <summary>What a service's program is given: its arguments, its variables and the host's files.</summary>
/// <param name="Binds">From the path inside to that on the host.</param>
internal sealed partial record ServiceStart(IReadOnlyList<string> Entrypoint, IReadOnlyList<string> Command, IReadOnlyDictionary<string, string> Variables, IReadOnlyList<(string Inside, string OnHost)> Binds)
{
    public static ServiceStart Read(List<Layer> layers, SourceFiles files)
    {
        var findings = new Findings([]);
        var variables = layers.Pairs("environment", findings, (layer, name) => layer.Variables[name]);
        foreach (var item in layers.Under("env_file").SelectMany(list => list.Items).Reverse())
        {
            if ((item["path"] ?? item).Expand()?.Text is { } written && ServiceReader.Resolve(item, written) is var path && files.Exists(path))
            {
                var listed = item.Variables.Weaker();
                EnvFile.Load(files.Read(path, FileSyntax.Env), listed, findings.Problems);
                listed.Own.ToList().ForEach(variable => variables.TryAdd(variable.Key, variable.Value));
            }
        }

        var binds = layers.Under("volumes").SelectMany(list => list.Items)
            .Select(item => (Item: item, Parts: item.Expand()?.Text.Split(':') ?? [item["source"]?.Expand()?.Text ?? "", item["target"]?.Expand()?.Text ?? ""]))
            .Where(bind => bind.Parts is [['.' or '/' or '~', ..], ['/', ..], ..]).Select(bind => (bind.Parts[1].TrimEnd('/'), ServiceReader.Resolve(bind.Item, bind.Parts[0])));
        return new(Words(layers.Last("entrypoint")), Words(layers.Last("command")), variables.ToDictionary(variable => variable.Key, variable => variable.Value.Text), [.. binds]);
    }

    /// <exception cref="ProblemException">With every bad line.</exception>
    public static Dictionary<string, string> ReadEnvFile(string path)
    {
        var (variables, problems) = (Compose.Variables.Of(new Dictionary<string, string>()), new List<Problem>());
        var file = TextFile.Read(path);
        EnvFile.Load(file, variables, problems);
        problems.AddRange(variables.Own.Where(variable => file.IsLegacyCodePage && !System.Text.Ascii.IsValid(variable.Value.Text))
            .Select(variable => new Problem($"{path} is not UTF-8, so the letters in {Printable.Line(variable.Key, 80)} cannot be told.", "Save it again as UTF-8.")));
        return problems.Count == 0 ? variables.Own.ToDictionary(variable => variable.Key, variable => variable.Value.Text) : throw new ProblemException(problems);
    }

    /// <summary>Null for a path that is not mounted from the host.</summary>
    public string? OnHost(string path) => Binds.Where(bind => $"{path}/".StartsWith(bind.Inside + "/", StringComparison.Ordinal)).OrderBy(bind => bind.Inside.Length)
        .Select(bind => bind.OnHost + path[bind.Inside.Length..]).LastOrDefault();

    // One text is split as a shell would, with nothing expanded.
    private static List<string> Words(Layer? layer) => layer?.Node is YamlList
        ? [.. layer.Items.Select(item => item.Expand()?.Text ?? "")]
        : [.. Word().Matches(layer?.Expand()?.Text ?? "").Select(word => string.Concat(word.Groups["part"].Captures.Select(part => part.Value)))];

    [GeneratedRegex("""(?>'(?<part>[^']*)'|"(?>\\(?<part>["\\$])|(?<part>[^"]))*"|\\(?<part>.)|(?<part>[^\s'"\\]+))+""")]
    private static partial Regex Word();
}
