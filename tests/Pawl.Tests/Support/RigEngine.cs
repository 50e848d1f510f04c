using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Tests.Support;

/// <summary>What tests ask of the rig's engine most often. Starting the Docker CLI each time would take a quarter of the suite's time.</summary>
internal static partial class RigEngine
{
    private static readonly Lazy<Task<EngineClient>> Client = new(() => EngineClient.ConnectAsync(EngineAddress.Parse(Rig.EngineSocket, "the rig", null), Log.Silent, default));

    /// <summary>All of them, by name.</summary>
    public static async Task<IReadOnlyList<Container>> ContainersAsync()
    {
        var containers = (await Client.Value).Containers;
        return [.. (await containers.InspectAllAsync((await containers.ListAsync(includeStopped: true, default)).Select(each => each.Id), default)).OrderBy(each => each.Name, StringComparer.Ordinal)];
    }

    /// <summary>Null where there is no such container.</summary>
    public static async Task<JsonNode?> InspectAsync(string name) => (await (await Client.Value).Containers.InspectAsync(name, default))?.Raw;

    /// <summary>What <c>docker inspect -f</c> prints, where the template only names plain values of a container. Otherwise null.</summary>
    public static async Task<string?> InspectAsync(string name, string template)
    {
        var container = await InspectAsync(name);
        var filled = Field().Replace(template, field => container.At(field.Groups[1].Value.Split('.')) is JsonValue value ? value.ToString() : field.Value);
        return filled.Contains("{{", StringComparison.Ordinal) ? null : filled.Trim();
    }

    /// <summary>Expects success, and gives the trimmed output.</summary>
    public static async Task<string> ExecAsync(string name, params string[] command)
    {
        var output = new OutputTail();
        var exitCode = await (await Client.Value).Connection.ExecAsync(name, command, [], output, default);
        Assert.True(exitCode == 0, $"'{string.Join(' ', command)}' in {name} exited with {exitCode}: {output.Text}");
        return output.Text.Trim();
    }

    public static async Task RemoveContainersAsync()
    {
        var containers = (await Client.Value).Containers;
        await Task.WhenAll((await containers.ListAsync(includeStopped: true, default)).Select(each => containers.RemoveAsync(each.Id)));
        await Rig.EventuallyAsync("every container has gone", async () => (await containers.ListAsync(includeStopped: true, default)).Count == 0);
    }

    public static async Task ClearAsync()
    {
        await RemoveContainersAsync();
        await (await Client.Value).Connection.SendAsync(EngineRequest.Post("networks/prune", "prune networks"), default);
        await (await Client.Value).Connection.SendAsync(EngineRequest.Post("volumes/prune", "prune volumes"), default);
    }

    /// <summary>Gives the image's id.</summary>
    public static async Task<string> PullAsync(string reference)
    {
        var engine = await Client.Value;
        await engine.Connection.SendAsync(EngineRequest.Post($"images/create?fromImage={EngineRequest.Escape(reference)}", $"pull {reference}"), default);
        return (await engine.Images.InspectAsync(reference, default))?.Id ?? throw new InvalidOperationException($"The engine did not pull {reference}.");
    }

    public static async Task TagAsync(string image, string reference)
    {
        var name = global::Pawl.Images.ImageReference.Parse(reference);
        await (await Client.Value).Images.TagAsync(image, name.Name, name.FollowedTag!);
    }

    [GeneratedRegex(@"\{\{\.([\w.]+)\}\}")]
    private static partial Regex Field();
}
