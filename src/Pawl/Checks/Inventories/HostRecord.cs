using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Checks.Inventories;

/// <summary>What ran on a host when it was last seen. Commands go by it for an agent's host, which they cannot reach, and for one that is down.</summary>
/// <param name="Outage">Why the server has lost the host, where it has.</param>
internal sealed record HostRecord(List<Workload> Workloads, DateTimeOffset SeenAt, string? Outage)
{
    /// <summary>How often a server touches the file of a host that still answers.</summary>
    public static readonly TimeSpan Pulse = TimeSpan.FromSeconds(20);

    /// <summary>A server has the host in sight.</summary>
    public bool IsLive(DateTimeOffset now) => Outage is null && now - SeenAt < 3 * Pulse;

    /// <summary>Null where there is none, or it cannot be read.</summary>
    public static HostRecord? Read(string stateFolder, string host)
    {
        var path = PathOf(stateFolder, host);
        try
        {
            var (file, seenAt, problems) = (TextFile.Read(path), File.GetLastWriteTimeUtc(path), new List<Problem>());
            var (workloads, document) = (new InventoryReader(problems, Log.Silent, seenAt).Read(file), Json.TryParse(file.Content));
            return document is null ? null : new HostRecord(
                [.. workloads.Select(workload => Restore(workload, document.At("containers", workload.Name))), .. problems.Count == 0 ? [] : new[] { Workload.Broken("*", problems) with { Host = host } }],
                seenAt,
                document.String("outage") is [_, ..] outage ? outage : null);
        }
        catch (ProblemException)
        {
            return null;
        }
    }

    /// <summary>It is an inventory, with what answers and policies need besides.</summary>
    public void Write(string stateFolder, string host, Log log) => Try(log, () =>
    {
        var (path, document) = (PathOf(stateFolder, host), Inventory.ToJson(host, Workloads, SeenAt));
        document["outage"] = Outage;
        document["containers"] = new JsonObject(Workloads.DistinctBy(workload => workload.Name).Select(workload => KeyValuePair.Create(workload.Name, (JsonNode?)Outline(workload))));
        var draft = Path.Combine(Folders.CreatePrivate(Path.GetDirectoryName(path)!), $".{Guid.NewGuid():N}");
        File.WriteAllText(draft, document.ToJsonString());
        File.SetLastWriteTimeUtc(draft, SeenAt.UtcDateTime);
        File.Move(draft, path, overwrite: true);
    });

    /// <summary>False where there is no file.</summary>
    public static bool Touch(string stateFolder, string host, DateTimeOffset now) => Try(Log.Silent, () => File.SetLastWriteTimeUtc(PathOf(stateFolder, host), now.UtcDateTime));

    private static string PathOf(string stateFolder, string host) => Path.Combine(stateFolder, "cache", "hosts", Uri.EscapeDataString(host.ToLowerInvariant()) + ".json");

    private static bool Try(Log log, Action write)
    {
        try
        {
            write();
            return true;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            log.Debug($"A host's record was not written: {cause.Message}");
            return false;
        }
    }

    private static JsonObject Outline(Workload workload) => new()
    {
        ["Id"] = workload.Container!.Id,
        ["Name"] = workload.Name,
        ["Image"] = workload.Container.ImageId,
        ["Created"] = workload.Container.Raw.String("Created"),
        ["State"] = new JsonObject { ["Status"] = workload.Container.State, ["Running"] = workload.Container.IsRunning, ["Restarting"] = workload.Container.IsRestarting },
        ["Config"] = new JsonObject { ["Image"] = workload.Container.Image, ["Labels"] = workload.Container.Labels.ToJsonObject() },
        ["ImageLabels"] = workload.LocalImage?.Labels.ToJsonObject() ?? (workload.Labels.AreDoubtful ? null : []),
    };

    private static Workload Restore(Workload workload, JsonNode? outline) => new Container(outline as JsonObject ?? []) is var container
        ? workload with { Container = container, Labels = new Labels(container.Labels, outline.At("ImageLabels") is null ? null : outline.StringMap("ImageLabels")) }
        : workload;
}
