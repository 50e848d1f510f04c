using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Store;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Dialects.Updock;

/// <summary>What Updock's audit says of an update and Pawl's history does not: its start, its pull, its ids and its policy. It is stored as JSON: fields may be added.</summary>
internal sealed class Attempts(Steward steward, TimeProvider time)
{
    private const string Key = "updock.attempts";
    private const int MostKept = 1000;
    private static readonly string[] Facts = ["container_id", "old_image_id", "new_image_id", "policy"];

    private readonly Lock gate = new();
    private readonly Dictionary<string, (CheckResult Found, DateTimeOffset At)> planned = [];

    /// <summary>Oldest first.</summary>
    public List<JsonObject> Read() => [.. Json.TryParse(steward.Office.State.Preferences.Find(Key) ?? "[]").Objects()];

    /// <summary>Adds the facts of the attempt that a line of the history ends.</summary>
    public static JsonObject Complete(JsonObject entry, JsonObject? attempt)
    {
        Array.ForEach(Facts, key => entry[key] = attempt.String(key));
        return entry;
    }

    public static bool Ends(HistoryEntry row, JsonObject attempt) =>
        row.Action == "update" && (attempt.String("name"), attempt.String("image")) == (row.Name, row.FromImage) && attempt.Time("started")?.ToUnixTimeMilliseconds() <= row.At;

    public void Hear(PawlEvent news)
    {
        using var alone = gate.EnterScope();
        switch (news)
        {
            case LookedUp looked:
                planned.Clear();
                looked.Results.Where(result => result.Decision is Decision.Update).ToList().ForEach(result => planned[result.Workload.Name] = (result, time.GetUtcNow()));
                break;
            case SwapStep step when planned.Remove(step.Name, out var plan):
                var workload = plan.Found.Workload;
                Save(Read().Append(new JsonObject
                {
                    ["name"] = workload.Name,
                    ["image"] = workload.Image,
                    ["started"] = $"{plan.At:O}",
                    ["pulled"] = $"{time.GetUtcNow():O}",
                    ["container_id"] = workload.Container?.ShortId,
                    ["old_image_id"] = workload.Container?.ImageId,
                    ["policy"] = new PolicyResolver(steward.Charter.Flags, steward.Config.Rules).Resolve(workload.Subject).Name.Text,
                }));
                break;
            case WorkloadChanged { Before.Workload.Container: { } old, Now.Workload.Container: { } now } when old.ImageId != now.ImageId
                && Read() is var all && all.FindLast(each => each.String("container_id") == old.ShortId) is { } attempt:
                attempt["new_image_id"] = now.ImageId;
                Save(all);
                break;
        }
    }

    private void Save(IEnumerable<JsonObject> all) => steward.Office.State.Preferences.Save(Key, new JsonArray([.. all.TakeLast(MostKept).Select(each => each.DeepClone())]).ToJsonString());
}
