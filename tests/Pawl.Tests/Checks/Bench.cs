using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Text;

namespace Pawl.Tests.Checks;

/// <summary>A stand-in registry, and an engine that answers as Docker 29 does, which cannot run here.</summary>
public abstract class Bench : IAsyncLifetime
{
    private readonly Dictionary<string, object> routes = [];
    private readonly List<object> listed = [];
    private WebStandIn engine = null!;

    internal StandInRegistry Registry { get; private set; } = null!;

    internal StandInImages Images => Registry.Images;

    internal string Folder { get; } = Rig.NewFolder();

    internal bool UsesContainerd { get; set; }

    internal List<string> EngineRequests { get; } = [];

    public async ValueTask InitializeAsync() => (Registry, engine) = (await StandInRegistry.StartAsync(StandInLogin.Bearer), await WebStandIn.StartAsync(AnswerAsync));

    public async ValueTask DisposeAsync()
    {
        await Registry.DisposeAsync();
        await engine.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    internal static Dictionary<string, string> Map(params string[] pairs) => pairs.Select(pair => pair.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[1]);

    internal string Ref(string nameAndTag) => $"{Registry.Host}/{nameAndTag}";

    /// <summary>The digest of the linux/amd64 manifest.</summary>
    internal Digest ChildOf(Digest digest) => Document(digest).Objects("manifests").FirstOrDefault(child => child.String("platform", "architecture") == "amd64") is { } found ? Digest.Parse(found.String("digest")) : digest;

    internal string ConfigOf(Digest digest) => Document(ChildOf(digest)).String("config", "digest");

    /// <summary>Puts an image into the store as a pull would, and gives its id.</summary>
    internal string Pull(string nameAndTag, Digest digest, Dictionary<string, string>? labels = null, bool keepsName = true, object? identity = null)
    {
        var id = UsesContainerd ? digest.ToString() : ConfigOf(digest);
        routes[$"images/{id}/json"] = routes[$"images/{(keepsName ? Ref(nameAndTag) : id)}/json"] = new
        {
            Id = id,
            Os = "linux",
            Architecture = "amd64",
            RepoTags = keepsName ? new[] { Ref(nameAndTag) } : [],
            RepoDigests = keepsName || !UsesContainerd ? new[] { $"{Ref(nameAndTag.Split(':')[0])}@{digest}" } : [],
            Config = new { Labels = labels },
            Identity = identity,
        };
        return id;
    }

    internal void Run(string name, string nameAndTag, string imageId, params string[] labels)
    {
        listed.Add(new { Id = name, Names = new[] { "/" + name }, State = "running" });
        routes[$"containers/{name}/json"] = new { Id = name, Name = "/" + name, Image = imageId, State = new { Status = "running", Running = true }, Config = new { Image = Ref(nameAndTag), Labels = Map(labels) } };
    }

    /// <summary>Pushes an image and runs it.</summary>
    internal void Start(string name, string nameAndTag, params string[] labels) =>
        Run(name, nameAndTag, Pull(nameAndTag, Images.Push(nameAndTag.Split(':')[0], nameAndTag.Split(':')[1])), labels);

    internal async Task<IReadOnlyList<CheckResult>> CheckAllAsync(CheckOptions? options = null)
    {
        using var client = await EngineClient.ConnectAsync(EngineAddress.Parse(engine.Host, "the test", null), Log.Silent, default);
        using var registry = new RegistryClient(new Registries.Setup().Options with { Retries = 0 }, Log.Silent, TimeProvider.System);
        return await new Checker(registry, PolicyResolver.WithoutFlags, Log.Silent).CheckAsync(await ContainerWorkloads.DiscoverAsync(client, [], false, default), options ?? new(), default);
    }

    internal async Task<CheckResult> CheckAsync(CheckOptions? options = null) => Assert.Single(await CheckAllAsync(options));

    /// <summary>The program, in this test's folder. <c>~/</c> stands for the registry.</summary>
    internal Launch Command(string arguments) => new Launch(Rig.PawlProgram, arguments.Replace("~/", Ref("")).Split(' ')) { Folder = Folder }
        .With("PAWL_STATE_DIR", Path.Combine(Folder, ".state")).With("DOCKER_HOST", "tcp://" + engine.Host);

    internal Task<Ran> PawlAsync(string arguments) => Command(arguments).RunAsync();

    internal string Write(string name, string text)
    {
        var path = Path.Combine(Folder, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllText(path, text.Replace("~/", Ref("")));
        return path;
    }

    private JsonNode Document(Digest digest) => JsonNode.Parse(Images.Content[digest].Bytes)!;

    private Task AnswerAsync(HttpContext context)
    {
        var path = context.Request.Path.Value!.Replace("/v1.53/", "");
        lock (EngineRequests)
        {
            EngineRequests.Add(path);
        }

        var answer = path switch
        {
            "/_ping" => "OK",
            "info" => new { Name = "nas", OSType = "linux", Architecture = "x86_64", DriverStatus = UsesContainerd ? new[] { new[] { "driver-type", "io.containerd.snapshotter.v1" } } : [] },
            "containers/json" => listed,
            _ => routes.GetValueOrDefault(path),
        };
        (context.Response.StatusCode, context.Response.Headers["Api-Version"]) = (answer is null ? 404 : 200, "1.53");
        return context.Response.WriteAsync(JsonSerializer.Serialize(answer));
    }
}
