using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>A container as the list shows it: one request for all, but not enough to recreate one.</summary>
internal sealed class ListedContainer(JsonObject raw)
{
    private readonly HeldJson json = new(raw);

    public JsonObject Raw => json.Value;

    public string Id { get; } = raw.String("Id");

    /// <summary>The other names are links, such as <c>/web/db</c>.</summary>
    public string Name { get; } = raw.Strings("Names").Select(name => name.TrimStart('/')).FirstOrDefault(name => !name.Contains('/', StringComparison.Ordinal)) ?? "";

    /// <summary>The reference that it was created from, or an id once that tag has moved.</summary>
    public string Image { get; } = raw.String("Image");

    public string ImageId { get; } = LocalImage.NormalId(raw.String("ImageID"));

    public IReadOnlyDictionary<string, string> Labels { get; } = raw.StringMap("Labels");

    public string State { get; } = raw.String("State");

    public bool IsRunning => State is "running" or "paused" or "restarting" || ServiceView.Unlisted(this)?.IsRunning == true;

    /// <summary>For one of many: see <see cref="HeldJson"/>.</summary>
    public ListedContainer Packed()
    {
        json.Pack();
        return this;
    }
}
