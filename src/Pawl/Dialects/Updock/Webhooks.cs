using System.Text.Json.Nodes;
using Pawl.Notifications;
using Pawl.Notifications.Wording;
using Pawl.Templates;
using Pawl.Text;

namespace Pawl.Dialects.Updock;

/// <summary>Updock's webhook bodies, one for each container, by way of Pawl's outbox.</summary>
internal sealed class Webhooks
{
    private readonly Template? template;
    private readonly Dictionary<string, string> told = [];
    private bool greets;

    public Webhooks(Translation into, Knobs knobs)
    {
        var isMigration = into.Setup.IsMigration;
        foreach (var (index, url) in knobs.List("--webhook-url", " \t\r\n").Concat(knobs.List("UPDOCK_NOTIFICATION_URL", " \t\r\n")).Index())
        {
            if (!url.Text.StartsWith("http://", StringComparison.OrdinalIgnoreCase) && !url.Text.StartsWith("https://", StringComparison.OrdinalIgnoreCase))
            {
                into.Fault($"{url.Source} is no web address.", "Begin it with http:// or https://.");
                continue;
            }

            var shape = !isMigration ? "" : url.Text.Contains('?', StringComparison.Ordinal) ? "&template=full" : "?template=full";
            into.Document.Add("notify", new JsonObject { ["url"] = into.Refer($"WEBHOOK_URL_{index + 1}", $"generic+{url.Text}{shape}", url.Source), ["events"] = isMigration ? null : "none" }, url.Source);
        }

        greets = knobs.Switch("--no-startup-message") != true;
        if (knobs.Find("--notification-template") is { } given)
        {
            template = into.Try(() => Template.Parse(given.Text, given.Source));
            if (isMigration)
            {
                into.Ignore(given.Source, "a target's 'template' has other fields");
            }
        }
    }

    /// <summary>A container that is only monitored, or that keeps failing, is told of once.</summary>
    public void Tell(Notifier notifier, IEnumerable<JsonObject> rows, DateTimeOffset now, Log log)
    {
        void Post(JsonNode body) => notifier.Post(new Bulletin(null, Tone.Info, body.ToJsonString(), new Dictionary<string, string>()));

        if (greets)
        {
            greets = false;
            Post(new JsonObject { ["type"] = "startup", ["message"] = $"Pawl {About.Version} has started in Updock's place", ["updated_at"] = now });
        }

        foreach (var row in rows)
        {
            var (name, fault) = (row.String("container_name"), row.Flag("skipped") ? "" : row.String("error"));
            if (row.Flag("updated") || (fault.Length > 0 && told.GetValueOrDefault(name) != fault))
            {
                Post(Body(row, row.Flag("updated") || row.Flag("monitor_only") ? "update" : "error", log));
            }

            told[name] = fault;
        }
    }

    private JsonNode Body(JsonObject row, string type, Log log)
    {
        string Short(string key) => row.String(key).Split(':')[^1] is var hex ? hex[..Math.Min(12, hex.Length)] : "";

        var body = row.DeepClone();
        (body["type"], body["updated_at"]) = (type, row["checked_at"]!.DeepClone());
        body["message"] = $"{row.String("container_name")} ({row.String("image")}): {(row.Flag("updated") ? "updated" : row.String("error"))}";
        try
        {
            if (template is not null)
            {
                body["message"] = template.Render(new JsonObject
                {
                    ["Type"] = type,
                    ["ContainerName"] = row.String("container_name"),
                    ["Image"] = row.String("image"),
                    ["OldImageID"] = Short("old_image_id"),
                    ["NewImageID"] = Short("new_image_id"),
                    ["UpdatedAt"] = row["checked_at"]!.ToJsonString().Trim('"'),
                    ["Message"] = body.String("message"),
                });
            }
        }
        catch (ProblemException cause)
        {
            log.Warn(cause.Message);
        }

        return body;
    }
}
