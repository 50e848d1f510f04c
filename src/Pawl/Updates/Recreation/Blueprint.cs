using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Updates.Recreation;

/// <summary>A container with its image: together they tell what the user asked for.</summary>
/// <param name="Image">Null where the image has gone from the store.</param>
internal sealed record Original(Container Container, LocalImage? Image)
{
    public string Name => Container.Name;

    /// <summary>A plan adds those that <c>pawl.yml</c> gives it.</summary>
    public Labels Labels { get; init; } = Container.Service is null ? new(Container.Labels, Image?.Labels) : Labels.OfUser(Container.Labels);

    public Subject Subject => ContainerWorkload.SubjectOf(Container, Labels);
}

/// <summary>What to send to the engine to get the same container on another image. Pure.</summary>
/// <param name="Networks">The first is the primary one.</param>
internal sealed record Blueprint(JsonObject Body, IReadOnlyList<Endpoint> Networks)
{
    /// <summary>Null where the image has only one.</summary>
    public Platform? Platform { get; private init; }

    /// <param name="neighbours">The containers that it may refer to.</param>
    /// <param name="newIds">The replacements of those that are recreated with it, by their old ids.</param>
    public static Blueprint Of(Original original, string reference, LocalImage? image, EngineInfo engine, Neighbours neighbours, IReadOnlyDictionary<string, string> newIds)
    {
        var old = original.Container;
        var body = UserSettings.Of(original, image);
        var host = old.HostConfig?.DeepClone().AsObject() ?? [];
        body["Image"] = reference;
        body["HostConfig"] = host;

        DropGeneratedHostName(old, body, engine);
        Volumes.Reattach(original, host, neighbours, discard: image?.Id != old.ImageId && Volumes.AreDiscarded(original));
        References.Repoint(old, host, neighbours, newIds);
        var networks = Endpoints.Carry(old, body, engine);
        return new Blueprint(body, engine.IsPodman ? PodmanQuirks.Mend(original, body, networks) : networks) { Platform = old.Platform };
    }

    public Blueprint Labelled(string key, string value)
    {
        var body = Body.DeepClone().AsObject();
        body["Labels"]![key] = value;
        return this with { Body = body };
    }

    /// <summary>The create request, and the networks to join after it.</summary>
    public (JsonObject Request, IReadOnlyList<Endpoint> Later) ToRequest(EngineInfo engine)
    {
        var atCreate = engine.JoinsAllNetworksAtCreate ? Networks.Count : 1;
        var request = Body.DeepClone().AsObject();
        request["NetworkingConfig"] = new JsonObject
        {
            ["EndpointsConfig"] = new JsonObject(Networks.Take(atCreate).Select(endpoint => KeyValuePair.Create(endpoint.Network, (JsonNode?)endpoint.Settings.DeepClone()))),
        };
        return (request, [.. Networks.Skip(atCreate)]);
    }

    private static void DropGeneratedHostName(Container old, JsonObject body, EngineInfo engine)
    {
        var name = body.String("Hostname");
        if (name == old.ShortId || old.HostConfig.String("UTSMode") == "host" || (old.NetworkMode == "host" && name == engine.Raw.String("Name")))
        {
            body.Remove("Hostname");
        }
    }
}
