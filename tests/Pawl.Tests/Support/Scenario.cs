using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Pawl.Tests.Support;

/// <summary>A test on the rig's real engine. It has the engine to itself, its own images and state, and leaves no container behind.</summary>
public abstract partial class Scenario : IAsyncLifetime
{
    internal const string Healthy = "HEALTHCHECK --interval=500ms --timeout=5s --retries=2 CMD test -e /www/index.html";
    internal const string Unhealthy = "HEALTHCHECK --interval=300ms --timeout=5s --retries=1 CMD echo the database is away; false";
    internal const string Crashes = """CMD ["sh", "-c", "echo cannot read the config; exit 3"]""";

    private readonly string scope = Guid.NewGuid().ToString("N")[..6];

    internal string Folder { get; } = Rig.NewFolder();

    internal string StateFolder => Path.Combine(Folder, "state");

    /// <summary>
    /// True puts the containers whose options say nothing of networks on the sandbox's own (<c>--network host</c>).
    /// Giving a container a network is two thirds of what it costs the engine to start it.
    /// </summary>
    internal virtual bool SharesNetwork => false;

    public virtual ValueTask InitializeAsync() => ValueTask.CompletedTask;

    public virtual async ValueTask DisposeAsync()
    {
        await RigEngine.ClearAsync();
        GC.SuppressFinalize(this);
    }

    /// <summary>The full reference of this test's own <c>name:tag</c> in the rig's registry.</summary>
    internal string Image(string nameAndTag) => $"{Rig.Registry}/{scope}/{nameAndTag}";

    /// <summary>Pushes a web server that serves <paramref name="text"/> on port 80, and gives its reference.</summary>
    internal async Task<string> PublishAsync(string nameAndTag, string text, params string[] instructions)
    {
        var reference = global::Pawl.Images.ImageReference.Parse(Image(nameAndTag));
        await TestImage.PushAsync(reference.Repository.Path, reference.FollowedTag!, text, instructions);
        return Image(nameAndTag);
    }

    /// <summary>Runs a container on the first version of its own image, then publishes a second under the same tag.</summary>
    internal async Task RunOutdatedAsync(string name, string options = "", params string[] newInstructions)
    {
        await RunAsync(name, await PublishAsync($"{name}:latest", "old"), options);
        await PublishAsync($"{name}:latest", "new", newInstructions);
    }

    /// <param name="options">For <c>docker run</c>, as a shell reads them.</param>
    internal static Task<string> RunAsync(string name, string image, string options = "")
    {
        var shares = TestContext.Current.TestClassInstance is Scenario { SharesNetwork: true } && !NetworkOption().IsMatch(options);
        return ShellAsync($"docker run -d --name {name} {(shares ? "--network host" : "")} {options} {image}");
    }

    internal static Launch Shell(string script) => new("bash", "-euo", "pipefail", "-c", script);

    internal static Task<string> ShellAsync(string script) => Shell(script).OutputAsync();

    internal static async Task<JsonNode> InspectAsync(string name) => await RigEngine.InspectAsync(name) ?? throw new InvalidOperationException($"No container is named {name}.");

    internal static async Task<string> InspectAsync(string name, string template) =>
        await RigEngine.InspectAsync(name, template) ?? await new Launch("docker", "inspect", "-f", template, name).OutputAsync();

    /// <summary>The text of the version that a running container has.</summary>
    internal static Task<string> ServedAsync(string name) => RigEngine.ExecAsync(name, "cat", "/www/index.html");

    /// <summary>Every container, as sorted <c>name:state</c> words.</summary>
    internal static async Task<string> ContainersAsync() =>
        string.Join(' ', (await RigEngine.ContainersAsync()).Select(each => $"{each.Name}:{each.Raw["State"]!["Status"]}").Order(StringComparer.Ordinal));

    internal Launch Pawl(params string[] arguments) => new Launch(Rig.PawlProgram, arguments).With("PAWL_STATE_DIR", StateFolder);

    /// <summary>Runs Pawl with space-separated arguments.</summary>
    internal Task<Ran> PawlAsync(string arguments) => Pawl(arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries)).RunAsync();

    /// <summary><c>pawl update --yes --json</c>, with a short settle time unless the arguments give one.</summary>
    internal Launch Update(string arguments) =>
        Pawl(["update", "--yes", "--json", .. arguments.Contains("--settle", StringComparison.Ordinal) ? [] : new[] { "--settle", "300ms" }, .. arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);

    /// <summary>Updates, and expects these outcomes as sorted <c>name:outcome</c> words with the exit code that goes with them.</summary>
    internal async Task<Ran> UpdateAsync(string arguments, string outcomes) =>
        (await Update(arguments).RunAsync()).ExpectOutcomes(outcomes).Expect(outcomes.Contains(":failed", StringComparison.Ordinal) || outcomes.Contains(":rolled-back", StringComparison.Ordinal) ? 1 : 0);

    internal void LoseState()
    {
        if (Directory.Exists(StateFolder))
        {
            Directory.Delete(StateFolder, recursive: true);
        }
    }

    [GeneratedRegex(@"(^|\s)(-p|-P|--(network|link|publish|expose|hostname|mac-address))\b")]
    private static partial Regex NetworkOption();
}
