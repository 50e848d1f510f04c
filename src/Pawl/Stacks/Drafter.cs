using System.Text.RegularExpressions;
using Pawl.Compose;
using Pawl.Engine;
using Pawl.Registries;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Stacks;

/// <summary>What to deploy. What is null is taken from the last apply, or else has its default.</summary>
internal sealed record Wish(StackSource Source, string? Host, string? ConfigsFolder);

/// <summary>A revision that could be deployed, with its files.</summary>
/// <param name="IsStored">It has been deployed before.</param>
internal sealed record Draft(Revision Revision, RevisionFolder Folder, StackVariables Variables, bool IsStored)
{
    /// <summary>False until its services are known.</summary>
    public bool IsRendered { get; init; } = IsStored;

    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>What the secrets add to <c>CONFIGS_SHA</c>.</summary>
    public string SecretsHash { get; init; } = "";

    public string? Downloaded { get; init; }
}

/// <summary>From a source to a draft. It works on a copy in the state, and changes nothing else.</summary>
internal sealed partial class Drafter(SwapTools tools, StackHome home, StackShell shell, Func<RegistryClient> registry, Container? own)
{
    private const string ConfigsMount = "/configs", HostNameFile = StackSettings.InImage + "/hostname";

    private static readonly string[] NotRemembered = ["PATH", "PWD", "OLDPWD", "SHLVL", "_", "CONFIGS_SHA"];

    public RevisionFolder Incoming { get; } = new(Path.Combine(home.Folder, "incoming"));

    public async Task<Draft> DraftAsync(Wish wish, Deployment deployment, CancellationToken ct)
    {
        // Compose then runs in /app itself, so the source is the image, which stays as it was built.
        var isInImage = wish.Source.IsOwn && own?.Mounts.Any(mount => mount.Destination != HostNameFile && (mount.Destination + "/").StartsWith(StackSettings.InImage + "/", StringComparison.Ordinal)) == false;
        var fetcher = new Fetcher(tools, home, registry);
        var (from, version) = await (isInImage ? fetcher.UnpackAsync(own!.ImageId, wish.Source, ct) : fetcher.FetchAsync(wish.Source, ct));
        var host = HostsFile.Read(from, wish.Host ?? NameOfHost(deployment), tools.Log);
        var places = PlacesOf(wish.ConfigsFolder ?? deployment.Current?.Places.HostConfigs, host, isInImage);

        var repository = Incoming.Repository;
        FileTree.Remove(Incoming.Path);
        FileTree.Copy(Posix.RealPath(from), repository, except: Posix.RealPath(tools.State.Folder));

        // A link that leads out of the source may lead nowhere from the copy.
        HostsFile.Read(repository, host.Name, Log.Silent);
        var (files, content) = (HostsFile.ComposeFiles(repository, host), FileTree.Hash(repository));
        if (files.Find(file => string.IsNullOrWhiteSpace(TextFile.Read(Path.Combine(repository, file)).Content)) is { } empty)
        {
            throw new ProblemException($"{Printable.Line(empty)} is empty, which would remove its services.", "If that is meant, take it out of hosts.yml, or write 'services: {}' in it.");
        }

        File.Delete(Path.Combine(repository, ".env"));
        await File.WriteAllLinesAsync(Path.Combine(repository, ".env"), host.Environment.Prepend("__DOCKERSTACK_ENV=1"), ct);

        var reader = new SecretsReader(repository, Incoming.Path, tools.Time);
        var secrets = await reader.ReadAsync(places.Configs, call => shell.Around(call, host, places), ct);
        if (deployment.Current is { HasSecretsFile: true } current && !reader.HasFile)
        {
            throw new ProblemException(
                $"{Printable.Line(Path.Combine(places.Configs, SecretsReader.FileName))} does not exist, and revision {current.Number} had its secrets from such a file. They would all be blank.",
                "Put it back, or leave an empty file there if no secret is needed any more.");
        }

        var variables = secrets.Hiding(Secrets.In(host.Environment)).With([new("HOSTNAME", host.Name), new("CONFIGS_DIR", places.HostConfigs)]);
        variables = variables.With(Inherited(repository, files).ExceptBy(variables.Values.Keys, variable => variable.Key));
        var fingerprint = FileTree.Hash([content, $"{places}", reader.Downloaded ?? "", .. Sorted(variables)]);
        return new Draft(new Revision(deployment.LastNumber + 1, wish.Source.ToString(), version ?? content[..12], fingerprint, host, places) { Files = files, HasSecretsFile = reader.HasFile }, Incoming, variables, IsStored: false)
        {
            SecretsHash = FileTree.Hash(Sorted(secrets)),
            Downloaded = reader.Downloaded,
        };
    }

    /// <summary>For the plan. An env file that is missing may be one that a pre-start script makes, so the last one, or an empty one, stands in for it.</summary>
    public async Task<Draft> ForeseeAsync(Draft draft, Revision? current, CancellationToken ct)
    {
        try
        {
            return await RenderAsync(draft, ct);
        }
        catch (ProblemException cause) when (draft.Revision.Host.PreStart.Count > 0 && MissingEnvFile().Match(cause.Problems[0].Cause) is { Success: true } missing)
        {
            var (name, repository) = (missing.Groups["path"].Value, draft.Folder.Repository);
            var path = Path.GetFullPath(name, repository);
            if (!path.StartsWith(repository + "/", StringComparison.Ordinal) || FileTree.IsLeaf(path) || FileTree.LinkAbove(repository, path) is not null)
            {
                return draft with { Notes = [$"What is created, changed and removed is known only once the pre-start scripts have made {name}."] };
            }

            var last = current is null ? null : Path.Combine(home.Of(current).Repository, name);
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            await File.WriteAllBytesAsync(path, File.Exists(last) ? await File.ReadAllBytesAsync(last, ct) : [], ct);
            var foreseen = await ForeseeAsync(draft, current, ct);
            File.Delete(path);
            return foreseen with { Notes = [.. foreseen.Notes, $"A pre-start script has to make {name}, which may change more."] };
        }
    }

    /// <summary>Gathers the configs, and asks Compose. It is done again once the pre-start scripts have run.</summary>
    public async Task<Draft> RenderAsync(Draft draft, CancellationToken ct)
    {
        var (revision, repository) = (draft.Revision, draft.Folder.Repository);
        FileTree.Remove(draft.Folder.Configs);
        Directory.CreateDirectory(draft.Folder.Configs);
        foreach (var (from, to) in revision.Host.Configs.Select(config => (Path.Combine(repository, "configs", config), Path.Combine(draft.Folder.Configs, config))))
        {
            FileTree.Put(Posix.RealPath(from), to, flush: false);
            if (Directory.Exists(from))
            {
                FileTree.Copy(from, to);
            }
        }

        await (draft.Downloaded is null ? Task.CompletedTask : File.WriteAllTextAsync(Path.Combine(draft.Folder.Configs, "download_secrets.sha"), draft.Downloaded + "\n", ct));

        // Not of the host's folder: what containers write there would have them recreated at every apply.
        var sum = FileTree.Hash([FileTree.Hash(draft.Folder.Configs), draft.SecretsHash, .. revision.Host.PreStart.Select(script => "scripts/" + script).Prepend(".env").Select(file => FileTree.Mark(Path.Combine(repository, file)))]);
        var variables = draft.Variables.With([new("CONFIGS_SHA", sum)]);
        try
        {
            var found = await Rendering.ReadAsync(shell, revision, repository, variables, tools.Time, ct);
            return draft with
            {
                Revision = revision with { Services = found.Services, Networks = found.Networks },
                Variables = variables,
                IsRendered = true,
                Notes = found.Mounters.Count == 0 || own is null || own.HostPathOf(revision.Places.Work) == revision.Places.Work ? []
                    : [$"{string.Join(", ", found.Mounters)}: a relative mount means the host's {revision.Places.Work}, which does not hold the repository's files. Mount those from ${{CONFIGS_DIR}}."],
            };
        }
        catch (ProblemException cause)
        {
            throw new ProblemException([.. variables.Mask(cause).Problems.Select(problem => problem with { Cause = problem.Cause.Replace(repository + "/", "", StringComparison.Ordinal) })]);
        }
    }

    private static IEnumerable<string> Sorted(StackVariables variables) => variables.Values.Select(variable => $"{variable.Key}={variable.Value}").Order(StringComparer.Ordinal);

    /// <summary>Those of Pawl's own variables that the files mention. A rollback may run in a shell that lacks them.</summary>
    private static IEnumerable<KeyValuePair<string, string>> Inherited(string repository, IEnumerable<string> files)
    {
        var words = files.Append(".env").SelectMany(file => Word().Matches(TextFile.Read(Path.Combine(repository, file)).Content)).Select(word => word.Value).Append("COMPOSE_PROFILES").ToHashSet();
        return ComposeOptions.ProcessEnvironment().Where(variable => words.Contains(variable.Key) && !NotRemembered.Contains(variable.Key) && !variable.Key.StartsWith("PAWL_", StringComparison.Ordinal));
    }

    private string NameOfHost(Deployment deployment) => own is not null && File.Exists(HostNameFile) && TextFile.Read(HostNameFile).Value is { Length: > 0 } written ? written
        : deployment.Current?.Host.Name ?? (tools.Engine.Info.Raw.String("Name") is { Length: > 0 } name ? name : Environment.MachineName);

    private Places PlacesOf(string? wanted, HostEntry host, bool isInImage)
    {
        var (work, usual) = (isInImage ? StackSettings.InImage : home.Work, Path.Combine(home.Folder, "configs"));
        if (own?.Mounts.FirstOrDefault(mount => mount.Destination == ConfigsMount) is { } mounted)
        {
            return new Places(work, ConfigsMount, wanted ?? mounted.Source, isInImage);
        }

        var (onHost, isOutside) = (wanted ?? own?.HostPathOf(usual) ?? usual, own is null);
        var here = isOutside ? onHost : own!.Mounts.Where(mount => (onHost + "/").StartsWith(mount.Source.TrimEnd('/') + "/", StringComparison.Ordinal)).MaxBy(mount => mount.Source.Length) is { } over
            ? Path.Join(over.Destination, onHost[over.Source.TrimEnd('/').Length..])
            : onHost == usual && host.Configs.Count == 0 ? usual
            : throw new ProblemException($"Pawl's container cannot reach the host's {Printable.Line(onHost)}, which is for configs and secrets.", $"Mount the folder that CONFIGS_DIR names at {ConfigsMount}.");
        return new Places(work, here, onHost, isInImage);
    }

    [GeneratedRegex(@"env file (?<path>.{1,1024}?) not found|find env file: (?<path>.{1,1024})\.\z")]
    private static partial Regex MissingEnvFile();

    [GeneratedRegex("[A-Za-z_][A-Za-z0-9_]*")]
    private static partial Regex Word();
}
