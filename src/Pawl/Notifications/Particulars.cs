using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Notifications;

/// <summary>The workload that news is about, for routing and for a <see cref="Wording.Voice"/>. It is stored as JSON: fields may be added.</summary>
/// <param name="Id">Empty for a workload that is no container.</param>
internal sealed record Particulars(string Id, string Name, string DisplayName, string State, string Image, string Platform, Routing Routing)
{
    public const string MetadataPrefix = "pawl.metadata.";

    public string? RunningDigest { get; init; }

    public string? NewTag { get; init; }

    public string? NewDigest { get; init; }

    /// <summary>It is a new image that <c>auto_digest</c> leaves to a person, so it starts no program either.</summary>
    public bool IsForPeople { get; init; }

    /// <summary>Its <c>pawl.metadata.*</c> labels, as a JSON object.</summary>
    public string Metadata { get; init; } = "{}";

    /// <summary>The container's labels as a JSON object, with secrets masked.</summary>
    public string Labels { get; init; } = "{}";

    public string? ImageId { get; init; }

    public string? Host { get; init; }

    /// <summary>What a dialect has found out for its own voice, as a JSON object.</summary>
    public string? Extras { get; init; }

    public static Particulars Of(CheckResult result, string? tag = null, Digest? digest = null)
    {
        var (workload, labels) = (result.Workload, result.Workload.Labels);
        var metadata = labels.Keys.Where(key => key.StartsWith(MetadataPrefix, StringComparison.Ordinal)).Order(StringComparer.Ordinal)
            .Select(key => KeyValuePair.Create(key[MetadataPrefix.Length..], (JsonNode?)Printable.Line(labels.Any(key) ?? "")));
        return new(workload.Container?.Id ?? "", workload.Name, labels.Any(KnownLabels.DisplayName) ?? workload.Name, workload.Container?.State ?? "", workload.Image, $"{workload.Platform}", result.Policy.Notified)
        {
            RunningDigest = (workload.Running?.Index ?? (workload.Running?.Digests is [var first, ..] ? first : null))?.ToString(),
            IsForPeople = result.Offer is { Bump: Bump.Digest } offer && !result.Policy.FollowsDigestOf(offer.Tag),
            NewTag = tag,
            ImageId = workload.Container?.ImageId,
            Host = workload.Host,
            Labels = workload.Container is { } container && new Veil(container) is var veil
                ? container.Labels.Take(200).Select(label => KeyValuePair.Create(Printable.Line(label.Key), Printable.Line(veil.Label(label.Key, label.Value), 1000))).ToJsonObject().ToJsonString()
                : "{}",
            NewDigest = digest?.ToString(),
            Metadata = new JsonObject(metadata).ToJsonString(),
        };
    }
}
