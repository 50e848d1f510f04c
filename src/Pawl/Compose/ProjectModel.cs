using Pawl.Text;
using Pawl.Yaml;
using Services = System.Collections.Generic.OrderedDictionary<string, System.Collections.Generic.List<Pawl.Compose.Layer>>;

namespace Pawl.Compose;

/// <summary>Follows <c>include</c> and <c>extends</c> to find, for each service, every layer that describes it.</summary>
internal sealed class ProjectModel(SourceFiles files, Findings findings)
{
    private const int Deepest = 32;
    private const int MostIncludes = 10_000;

    private readonly Dictionary<string, List<YamlMap>> parsed = [];
    private int includes;

    public Services Services { get; private set; } = [];

    /// <summary>The top level of each main or included file.</summary>
    public List<Layer> Documents { get; } = [];

    public HashSet<string> Included { get; } = [];

    public void Load(IReadOnlyList<string> paths, string folder, Variables variables) => Services = Merge(paths, folder, variables, [], null);

    /// <summary>Adds the named files, or else the folder's .env, below <paramref name="stronger"/>.</summary>
    public Variables ReadEnvFiles(Variables stronger, string folder, IReadOnlyList<string> named, Position? blame = null)
    {
        var variables = stronger.Weaker();
        foreach (var path in named.Count > 0 ? named : [.. new[] { Path.Combine(folder, ".env") }.Where(files.Exists)])
        {
            if (findings.Try(() => files.Read(path, FileSyntax.Env), blame) is { } file)
            {
                EnvFile.Load(file, variables, findings.Problems);
            }
        }

        return variables;
    }

    public List<YamlMap> Read(string path, Position? blame)
    {
        if (!parsed.TryGetValue(path, out var maps))
        {
            var documents = findings.Try(() => files.Read(path, FileSyntax.Yaml), blame) is { } file ? findings.Try(() => YamlReader.Read(file)) ?? [] : [];
            findings.Problems.AddRange(documents.Where(document => document is not YamlMap)
                .Select(document => document.Position.Problem($"a Compose file is a map, but this is {document.Kind}.", "Check that it is the right file.")));
            parsed[path] = maps = [.. documents.OfType<YamlMap>()];
        }

        return maps;
    }

    private static void Lay(Services services, string name, IEnumerable<Layer> layers)
    {
        services.TryAdd(name, []);
        services[name].AddRange(layers);

        // A file that two others include counts once.
        services[name] = [.. Enumerable.Reverse(services[name]).DistinctBy(layer => layer.Node).Reverse()];
    }

    private Services Merge(IReadOnlyList<string> paths, string folder, Variables variables, string[] chain, Position? blame)
    {
        Services services = [];
        foreach (var (path, map) in paths.SelectMany(path => Read(path, blame).Select(map => (path, map))))
        {
            var document = new Layer(map, variables, folder);
            Documents.Add(document);
            foreach (var (name, layers) in (document["include"]?.Items ?? []).SelectMany(include => Include(include, [.. chain, path])))
            {
                Lay(services, name, layers);
            }

            LayServices(document, services);
        }

        return services;
    }

    private void LayServices(Layer document, Services services)
    {
        if (document["services"] is not { } section)
        {
            return;
        }

        if (section.Node.Tag is Layers.Reset or Layers.Override)
        {
            services.Clear();
        }

        if (section.Node is not YamlMap && !section.IsEmpty)
        {
            findings.WrongKind(section, "services", "a map");
        }

        foreach (var (key, value) in section.Node.Tag == Layers.Reset ? [] : (section.Node as YamlMap)?.Entries ?? [])
        {
            if (value.Tag is Layers.Reset or Layers.Override)
            {
                services.Remove(key.Value);
            }

            if (value.Tag != Layers.Reset)
            {
                Lay(services, key.Value, Extend(section with { Node = value }, section, services, []));
            }
        }
    }

    private Services Include(Layer include, string[] chain)
    {
        var at = include.Node.Position;
        List<string> Paths(Layer? list, string what) => [.. (list?.Items ?? []).Select(item => LocalPath(item, what)).OfType<string>()];
        var paths = Paths(include.Node is YamlMap ? include["path"] : include, "an include's path");
        var problem = paths switch
        {
            [] when include.Node is YamlMap && include["path"] is null => at.Problem("this include has no path.", "Add 'path:' with the file to include."),
            _ when paths.Find(chain.Contains) is { } again => at.Problem($"the includes form a cycle: {string.Join(" includes ", [.. chain.SkipWhile(path => path != again), again])}.", "Remove one of them."),
            _ when chain.Length > Deepest => at.Problem($"includes are nested deeper than the limit of {Deepest}.", "Flatten them."),
            _ when ++includes > MostIncludes => throw new ProblemException(at.Problem($"the project passes the limit of {MostIncludes} includes.", "Look for files that are included many times over.")),
            _ => null,
        };
        if (problem is not null || paths.Count == 0)
        {
            findings.Problems.AddRange(problem is null ? [] : [problem]);
            return [];
        }

        Included.UnionWith(paths);
        var folder = LocalPath(include["project_directory"], "project_directory") ?? Path.GetDirectoryName(paths[0]) ?? "/";
        return Merge(paths, folder, ReadEnvFiles(include.Variables, folder, Paths(include["env_file"], "env_file"), at), chain, at);
    }

    /// <summary>The service's layers, its bases first.</summary>
    /// <param name="siblings">The <c>services</c> of its file.</param>
    /// <param name="known">Services from includes and earlier files.</param>
    private List<Layer> Extend(Layer service, Layer siblings, Services known, YamlNode[] chain)
    {
        if (service["extends"] is not { IsEmpty: false, Node.Tag: not Layers.Reset } extends)
        {
            return [service];
        }

        var at = extends.Node.Position;
        if (chain.Contains(service.Node) || chain.Length >= Deepest)
        {
            findings.Problems.Add(at.Problem(chain.Length < Deepest ? "this service ends up extending itself." : $"extends is nested deeper than the limit of {Deepest}.", "Remove one extends."));
            return [service];
        }

        service.Variables.Allowance.Spend(Traced.Empty, at);
        var before = findings.Problems.Count;
        var name = findings.Text(extends.Node is YamlMap ? extends["service"] : extends, "extends") ?? "";
        List<Layer> sections = [siblings];
        if (LocalPath(extends["file"], "the file of extends") is { } path)
        {
            (sections, known) = (Read(path, at).Select(map => new Layer(map, service.Variables, Path.GetDirectoryName(path) ?? "/")).Under("services"), []);
        }

        List<Layer> bases = [
            .. known.GetValueOrDefault(name) is { } earlier && siblings[name] is null ? earlier : [],
            .. sections.Where(section => section[name] is not null).SelectMany(section => Extend(section[name]!, section, known, [.. chain, service.Node]))];
        if (bases.Count == 0 && findings.Problems.Count == before)
        {
            findings.Problems.Add(at.Problem($"there is no service '{Printable.Line(name)}' to extend.", "Check 'service:' and 'file:'."));
        }

        return [.. bases, service];
    }

    private string? LocalPath(Layer? layer, string what)
    {
        var path = findings.Text(layer, what);
        if (path is not null && ServiceReader.IsRemote(path))
        {
            findings.Problems.Add(layer!.Node.Position.Problem($"{what} is remote, and Pawl reads only local files.", "Keep a copy beside this file, or check the output of 'docker compose config'."));
            return null;
        }

        return path is null ? null : ServiceReader.Resolve(layer!, path);
    }
}
