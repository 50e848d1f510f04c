using System.Text.Json.Nodes;
using Pawl.Processes;
using Pawl.Text;
using Pawl.Updates.Planning;
using Pawl.Updates.Swaps;

namespace Pawl.Stacks;

/// <summary>Runs Compose and the scripts for the revisions of one project.</summary>
internal sealed class StackShell(SwapTools tools, StackHome home)
{
    /// <summary>In the environment of each Compose that changes the project. By it, a recovery finds one that has outlived its Pawl.</summary>
    public const string Mark = "PAWL_APPLYING";

    private ComposeProgram? program;

    public async ValueTask<ComposeProgram> ProgramAsync(CancellationToken ct) => program ??= await ComposeProgram.FindAsync(tools.Engine.Info.Address, tools.Log, tools.Time, ct);

    /// <summary>Lets a script know its host, its folders and its engine.</summary>
    public Call Around(Call call, HostEntry host, Places places) => call with
    {
        Variables = new Dictionary<string, string?>(tools.Engine.Info.Address is { IsPlain: true } engine ? ComposeProgram.Aim(engine) : [])
        {
            ["HOSTNAME"] = host.Name,
            ["CONFIGS_DIR"] = places.HostConfigs,
            ["PAWL_CONFIGS"] = places.Configs,
        },
    };

    /// <exception cref="ProblemException">One has failed, and the rest were not run.</exception>
    public async Task PreStartAsync(HostEntry host, Places places, string repository, StackVariables variables, CancellationToken ct)
    {
        foreach (var script in host.PreStart)
        {
            tools.Log.Info($"Running scripts/{Printable.Line(script)}");
            Directory.CreateDirectory(places.Configs);
            var call = Around(SecretsReader.ScriptCall(repository, "scripts/" + script), host, places) with { Listener = line => tools.Log.Info("| " + line) };
            if (await variables.Into(call).RunAsync(tools.Time, ct) is { Succeeded: false } result)
            {
                throw new ProblemException($"The pre-start script {Printable.Line(script)} failed with exit code {result.ExitCode}{(result.Said.Count > 0 ? ": " + result.Complaint : "")}.", "No container was changed.");
            }
        }
    }

    /// <summary>Compose on a copy of the repository, where it may only read and pull.</summary>
    public async Task<Call> InCopyAsync(string repository, IEnumerable<string> files, StackVariables variables, IEnumerable<string> arguments, CancellationToken ct) => variables.Into((await ProgramAsync(ct)).In(
        repository, ["--project-name", home.Project, "--project-directory", repository, .. files.SelectMany(file => new[] { "--file", Path.Combine(repository, file) }), .. arguments]));

    /// <summary>Compose where the project runs. The dropped services are left to the caller.</summary>
    public async Task<Call> InPlaceAsync(Revision revision, IEnumerable<string> arguments, CancellationToken ct)
    {
        var variables = home.Of(revision).ReadVariables().With([new("COMPOSE_IGNORE_ORPHANS", "true"), new("COMPOSE_REMOVE_ORPHANS", "false")]);
        return await InCopyAsync(revision.Places.Work, [.. revision.Files, WriteBack.KeptImages], variables, arguments, ct);
    }

    /// <exception cref="ProblemException">It failed, in Compose's words.</exception>
    public async Task ChangeAsync(Revision revision, IReadOnlyList<string> arguments, CancellationToken ct)
    {
        var call = await InPlaceAsync(revision, arguments, ct);
        if (await (call with { Variables = new Dictionary<string, string?>(call.Variables) { [Mark] = home.Folder } }).RunAsync(tools.Time, ct) is { Succeeded: false } result)
        {
            throw new ProblemException($"'compose {arguments[0]}' failed: {result.Complaint}.", "");
        }
    }

    /// <summary>Writes the file that holds services on the tags to which updates have moved them.</summary>
    public static void KeepImages(Revision revision)
    {
        // It names them all, since Compose 1 takes an empty map for a file of its oldest format.
        var services = revision.Services.Select(service => KeyValuePair.Create(service.Name, (JsonNode?)(service.KeptImage is null ? [] : new JsonObject { ["image"] = service.KeptImage })));
        var (path, text) = (Path.Combine(Directory.CreateDirectory(revision.Places.Work).FullName, WriteBack.KeptImages), new JsonObject { ["services"] = new JsonObject(services) }.ToJsonString() + "\n");
        if (!File.Exists(path) || File.ReadAllText(path) != text)
        {
            File.WriteAllText(path, text);
        }
    }

    /// <summary>Outside Pawl's container, its folders are someone else's.</summary>
    public void DemandPlaceOf(Revision revision)
    {
        if (revision.Places.IsInImage && !StackSettings.DeploysItself)
        {
            throw new ProblemException($"The project {home.Project} was deployed from within Pawl's image.", "Run this in that container, with 'docker exec'.");
        }
    }

    /// <summary>A new container of Pawl's has its image's files there, which need not be those that are deployed.</summary>
    public void Furnish(Revision revision)
    {
        DemandPlaceOf(revision);
        Overlay.Lay(Overlay.Onto(revision.Places.Work, home.Of(revision).Repository).Where(file => revision.Places.IsInImage || file.IsNew));
        KeepImages(revision);
    }
}
