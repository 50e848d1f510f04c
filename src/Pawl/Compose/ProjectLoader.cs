using Pawl.Yaml;

namespace Pawl.Compose;

/// <summary>Reads one project. Paths are full, and as the machine that runs Compose knows them.</summary>
/// <param name="paths">With none, those that Compose would find in <paramref name="folder"/>.</param>
internal sealed class ProjectLoader(string folder, IReadOnlyList<string> paths, ComposeOptions options, SourceFiles files)
{
    public static readonly string[] StandardNames = ["compose.yaml", "compose.yml", "docker-compose.yml", "docker-compose.yaml"];

    private static readonly string[] OverrideNames = ["compose.override.yml", "compose.override.yaml", "docker-compose.override.yml", "docker-compose.override.yaml"];

    public SourceFiles Files { get; } = files;

    /// <summary>Every file that an <c>include</c> brought in.</summary>
    public IReadOnlyCollection<string> Included { get; private set; } = [];

    public ProjectLoader With(IReadOnlyDictionary<string, string> edited) => new(folder, paths, options, Files.With(edited));

    public ComposeProject Load() => Load(out _);

    public ComposeProject Load(out ProjectModel model)
    {
        var findings = new Findings([]);
        model = new ProjectModel(Files, findings);
        if (paths is [var path] && Dockerfile.IsNamedSo(path))
        {
            return LoadDockerfile(path, findings);
        }

        var variables = LoadVariables(findings);
        var main = paths.Count > 0 ? paths : FindFiles(variables, findings);
        var home = paths.Count > 0 ? folder : Path.GetDirectoryName(main[0]) ?? folder;
        if (home != folder && options.EnvFiles.Count == 0)
        {
            variables = model.ReadEnvFiles(variables, home, []);
        }

        var name = FindName(main, home, variables, model, findings);
        variables = variables.Weaker();
        variables.Set("COMPOSE_PROJECT_NAME", Traced.Of(name, new Origin(null, false, "COMPOSE_PROJECT_NAME")));
        model.Load(main, home, variables);
        Included = model.Included;

        var profiles = options.Profiles.Count > 0 ? options.Profiles : Split(variables["COMPOSE_PROFILES"], ",");
        List<ComposeService> services = [.. model.Services.Select(service => new ServiceReader(service.Value, Files, new Findings(findings.Warnings)).Read(service.Key, profiles))];
        if (findings.Problems.Count > 0)
        {
            throw new ProblemException([.. findings.Problems.Concat(services.Where(service => service.IsActive).SelectMany(service => service.Problems)).Distinct()]);
        }

        return services.Count == 0 && model.Documents.TrueForAll(document => document["services"] is null && document["networks"] is null && document["volumes"] is null && document["include"] is null)
            ? throw new ProblemException($"{Files.Read(main[0], FileSyntax.Yaml).Path} has no services.", "Check that it is a Compose file, with its services under a top-level 'services:'.")
            : new ComposeProject(name, home, main, services, [.. findings.Warnings.Distinct()]) { Loader = this };
    }

    private static string[] Split(Traced? list, string separator) => list?.Text.Split(separator, StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];

    private static string Normalise(string name) =>
        string.Concat(name.ToLowerInvariant().Where(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-')).TrimStart('_', '-');

    private ComposeProject LoadDockerfile(string path, Findings findings)
    {
        var file = Files.Read(path, FileSyntax.Dockerfile);
        var images = new Dockerfile(Traced.Of(file), new Position(file, 0), findings).BaseImages([], [], null);
        var service = new ComposeService(Path.GetFileName(path), new Position(file, 0), null, images, new Dictionary<string, string>(), null, true, [], true, findings.Problems);
        return new ComposeProject(Normalise(Path.GetFileName(folder)), folder, paths, [service], findings.Warnings) { Loader = this };
    }

    private Variables LoadVariables(Findings findings)
    {
        var shell = Variables.Of(options.Environment);
        var named = options.EnvFiles.Count > 0 ? options.EnvFiles : [.. Split(shell["COMPOSE_ENV_FILES"], ",").Select(path => SourceFiles.Resolve(folder, path))];
        return named.Count == 0 && shell["COMPOSE_DISABLE_ENV_FILE"]?.Text.ToLowerInvariant() is "1" or "true"
            ? shell
            : new ProjectModel(Files, findings).ReadEnvFiles(shell, folder, named);
    }

    private List<string> FindFiles(Variables variables, Findings findings)
    {
        if (Split(variables["COMPOSE_FILE"], variables["COMPOSE_PATH_SEPARATOR"]?.Text is { Length: > 0 } separator ? separator : ":") is [_, ..] listed)
        {
            return [.. listed.Select(path => SourceFiles.Resolve(folder, path))];
        }

        List<string> Present(string[] names) => [.. names.Select(name => Path.Combine(folder, name)).Where(Files.Exists)];
        var main = Present(StandardNames);
        if (main.Count > 1)
        {
            findings.Warnings.Add(new Problem($"{folder} holds both {Path.GetFileName(main[0])} and {Path.GetFileName(main[1])}; like Compose, Pawl reads the first.", "Remove the one that is not used."));
        }

        return main.Count > 0 ? [main[0], .. Present(OverrideNames).Take(1)] : throw new ProblemException([
            .. findings.Problems,
            new Problem($"{folder} holds none of {string.Join(", ", StandardNames)}.", "Name the file itself, or add --recursive to look in the folders below.")]);
    }

    private string FindName(IReadOnlyList<string> main, string home, Variables variables, ProjectModel model, Findings findings)
    {
        var written = main.SelectMany(path => model.Read(path, null)).Select(document => new Layer(document, variables, home)).Last("name");
        string?[] choices = [options.ProjectName, variables["COMPOSE_PROJECT_NAME"]?.Text];
        return Normalise(choices.FirstOrDefault(choice => !string.IsNullOrEmpty(choice)) ?? findings.Text(written, "name") ?? Path.GetFileName(home));
    }
}
