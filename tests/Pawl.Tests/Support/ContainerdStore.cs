using System.Collections.Concurrent;
using System.Text;
using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Tests.Support;

/// <summary>Shows the rig's images as the containerd store would: an id is the digest that was pulled, and every name has a digest.</summary>
internal sealed class ContainerdStore
{
    private readonly ConcurrentDictionary<string, string> shownIds = new();

    /// <summary>A made-up digest for the platform's manifest, so that it cannot be mistaken for the id.</summary>
    public static string ManifestOf(string shownId) => Digest.Of(Encoding.UTF8.GetBytes(shownId)).ToString();

    /// <summary>Turns an id that was shown back into the engine's. After an <c>@</c> it is a digest, and stays.</summary>
    public string Inward(string text) => shownIds.Aggregate(text, (result, id) => result == id.Value ? id.Key : result.Replace($"/images/{id.Value}", $"/images/{id.Key}", StringComparison.Ordinal));

    public async Task OutwardAsync(EngineCall call, JsonNode body)
    {
        if (call.Is("^GET /info"))
        {
            body["DriverStatus"] = JsonNode.Parse("""[["driver-type", "io.containerd.snapshotter.v1"]]""");
        }
        else if (call.Is("^GET /containers/json"))
        {
            foreach (var listed in body.Objects())
            {
                listed["ImageID"] = await ShownIdAsync(call, listed.String("ImageID"));
            }
        }
        else if (call.Is("^GET /containers/"))
        {
            body["Image"] = await ShownIdAsync(call, body.String("Image"));
            body["ImageManifestDescriptor"] = new JsonObject { ["digest"] = ManifestOf(body.String("Image")), ["platform"] = Platform() };
        }
        else
        {
            var id = await ShownIdAsync(call, body.String("Id"));
            body["Id"] = id;
            body["Descriptor"] = new JsonObject { ["digest"] = id };
            body["RepoDigests"] = body.Strings("RepoTags").Select(tag => $"{tag[..tag.LastIndexOf(':')]}@{id}").Distinct().ToJsonArray();
            body["Manifests"] = call.Is("manifests=") ? new JsonArray(new JsonObject { ["ID"] = ManifestOf(id), ["ImageData"] = new JsonObject { ["Platform"] = Platform() } }) : null;
        }
    }

    private static JsonObject Platform() => new()
    {
        ["os"] = "linux",
        ["architecture"] = System.Runtime.InteropServices.RuntimeInformation.OSArchitecture == System.Runtime.InteropServices.Architecture.Arm64 ? "arm64" : "amd64",
    };

    private async Task<string> ShownIdAsync(EngineCall call, string id)
    {
        if (!shownIds.TryGetValue(id, out var shown))
        {
            using var answer = await call.AskEngineAsync($"/v1.41/images/{id}/json");
            shownIds[id] = shown = JsonNode.Parse(await answer.Content.ReadAsStringAsync()).Strings("RepoDigests") is [var origin, ..] ? origin.Split('@')[1] : ManifestOf(id);
        }

        return shown;
    }
}
