using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Tests.Support;

/// <summary>A test on a real Podman. Docker only builds the images.</summary>
public abstract class PodmanScenario : Scenario
{
    internal static string Socket => Path.Combine(Rig.Folder, "podman.sock");

    internal static string Host => $"--host unix://{Socket}";

    public override async ValueTask InitializeAsync() => await ShellAsync("podman-engine start");

    public override async ValueTask DisposeAsync()
    {
        await ShellAsync("podman-engine stop; podman network prune -f; podman volume prune -f");
        GC.SuppressFinalize(this);
        await base.DisposeAsync();
    }

    internal static async Task<JsonNode> PodmanInspectAsync(string name) => JsonNode.Parse(await ShellAsync($"podman container inspect {name}")).Objects().Single();

    internal static Task<string> PodmanContainersAsync() => ShellAsync("podman ps -a --format '{{.Names}}:{{.State}}' | sed 's/:Up .*/:running/' | LC_ALL=C sort | xargs");

    internal async Task RunOutdatedOnPodmanAsync(string options, params string[] newInstructions)
    {
        await ShellAsync($"podman run -d --name web {options} {await PublishAsync("web:latest", "old")}");
        await PublishAsync("web:latest", "new", newInstructions);
    }
}
