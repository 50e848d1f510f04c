using System.Text.Json.Nodes;
using Pawl.Policies;
using Pawl.ReleaseNotes;
using Pawl.Text;

namespace Pawl.Checks.Inventories;

/// <summary>What runs on a host, as a file that another host can check.</summary>
internal static class Inventory
{
    public const int Format = 1;

    /// <summary>Only what a check reads is written. Hooks and other programs' labels hold passwords.</summary>
    private static readonly string[] WrittenLabels =
    [
        PolicyKey.Ignore.Label, Selection.EnableLabel, "pawl.strategy", .. LookupLabels.Keys, NotesRequest.SourceLabel, NotesRequest.LinkLabel, "org.opencontainers.image.source",
    ];

    public static JsonObject ToJson(string host, IEnumerable<Workload> workloads, DateTimeOffset now) => new()
    {
        ["inventory"] = Format,
        ["host"] = host,
        ["created"] = $"{now.UtcDateTime:s}Z",
        ["workloads"] = new JsonArray([.. workloads.Select(ToJson)]),
    };

    /// <summary>Reads either format. Bad input never throws: all the faults of a file make one failed row, beside the entries that are sound.</summary>
    /// <param name="path"><c>-</c> is the standard input.</param>
    public static List<Workload> Read(string path, Log log, DateTimeOffset now)
    {
        List<Problem> problems = [];
        List<Workload> workloads = [];
        try
        {
            var file = path == "-" ? TextFile.Read("stdin", Console.OpenStandardInput()) : TextFile.Read(path);
            if (file.IsLegacyCodePage)
            {
                log.Warn($"{file.Path} is not saved as UTF-8, so letters beyond ASCII in its names may be shown wrong.");
            }

            workloads = file.Content.AsSpan().TrimStart() switch
            {
                [] => throw new ProblemException($"{file.Path} is empty.", "Write it again with 'pawl inventory'."),
                var text when text[0] is '{' or '[' || text.Contains("\"workloads\"", StringComparison.Ordinal) => new InventoryReader(problems, log, now).Read(file),
                _ => ImageIdFile.Read(file, problems),
            };
        }
        catch (ProblemException cause)
        {
            problems.AddRange(cause.Problems);
        }

        return problems.Count == 0 ? workloads : [.. workloads, Workload.Broken(path, problems)];
    }

    private static JsonObject ToJson(Workload workload) => WithoutEmpty(new JsonObject
    {
        ["name"] = workload.Name,
        ["project"] = workload.Project,
        ["service"] = workload.Service,
        ["image"] = workload.Image,
        ["version"] = workload.StatedVersion,
        ["platform"] = workload.Platform?.ToString(),
        ["skip"] = workload.SkipReason,
        ["running"] = ToJson(workload.Running),
        ["tagged"] = ToJson(workload.Tagged),
        ["labels"] = ToJson(workload.Labels, own: true),
        ["image_labels"] = ToJson(workload.Labels, own: false),
    });

    private static JsonObject? ToJson(ImageIdentity? image) => image is null ? null : WithoutEmpty(new JsonObject
    {
        ["id"] = image.Id?.ToString(),
        ["index"] = image.Index?.ToString(),
        ["digests"] = image.Digests.Select(digest => digest.ToString()).ToJsonArray(),
        ["origin"] = image.Origin.ToString().ToLowerInvariant(),
    });

    private static JsonObject ToJson(Labels labels, bool own) => WrittenLabels
        .Where(key => labels.Any(key) is { } value && (labels.Own(key) is not null) == own && !MayHoldSecret(key, value))
        .Select(key => KeyValuePair.Create(key, labels.Any(key)!)).ToJsonObject();

    // A build that cloned with a token leaves it in the source label.
    private static bool MayHoldSecret(string key, string value) => !key.StartsWith("pawl.tag.", StringComparison.Ordinal) && value.Replace("@sha256:", "", StringComparison.Ordinal).AsSpan().ContainsAny('@', '?');

    private static JsonObject WithoutEmpty(JsonObject members)
    {
        members.Where(member => member.Value.IsEmpty()).ToList().ForEach(member => members.Remove(member.Key));
        return members;
    }
}
