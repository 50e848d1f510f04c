using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Dialects.Drydock;

/// <summary><c>TRIGGER_*</c>, <c>ACTION_*</c> and <c>NOTIFICATION_*</c>. Those that update become grants, and the others targets.</summary>
internal static class Triggers
{
    private static readonly string[] Families = ["ACTION", "NOTIFICATION", "TRIGGER"];

    public static void Translate(Branch root, string watcher, bool isWud)
    {
        var into = root.Into;
        var (seen, edited, updaters) = (new HashSet<string>(), new List<string?>(), new List<(string Type, bool IsDry)>());
        foreach (var (family, type, trigger) in from family in Families from type in root.At(family).Children from trigger in type.Children select (family, type.Name, trigger))
        {
            var id = $"{type}.{trigger.Name}";
            if (!seen.Add(id))
            {
                // The older name may hold a DRYRUN or a threshold that must not be lost.
                into.Fault($"{trigger.Source} names a trigger that a newer prefix names too.", "Give all its variables one prefix.");
                continue;
            }

            var auto = trigger.Choice("AUTO", "true", "all", "false", "none", "oninclude", "onauto") ?? (family == "ACTION" ? "oninclude" : "true");
            auto = trigger.Switch("INCLUDEBYDEFAULT") == false && auto is "true" or "all" ? "oninclude" : auto;
            var kinds = Thresholds.Kinds(trigger.Choice("THRESHOLD", Thresholds.Words) ?? "all")!;
            if (type is "docker" or "dockercompose")
            {
                updaters.Add((type, trigger.Switch("DRYRUN") == true));
                var services = type == "docker" ? [] : Services(trigger);
                edited.AddRange(services.Select(service => service.Name));
                Update(trigger, type == "docker" ? [""] : [.. services.Select(service => service.Scope)], updaters[^1].IsDry || auto is "false" or "none" ? null : $"{id}{auto switch { "oninclude" => "?", "onauto" => DrydockLabels.AutoMark + "?", _ => "" }}:{kinds}");
            }
            else if (Notifiers.Url(type, trigger, watcher, isWud) is { } url)
            {
                Notify(type, trigger, id, url, auto, kinds);
            }
            else
            {
                trigger.Ignore("Pawl has no such service");
            }

            trigger.Ignore("updates go in the order of their dependencies, and messages side by side", "ORDER");
        }

        if (updaters.Count > 0 && updaters.TrueForAll(each => each.IsDry))
        {
            into.Document.Set("policies.default.monitor_only", true);
        }

        if (isWud && updaters.Exists(each => !each.IsDry))
        {
            into.Document.Add("trust_labels", WudHooks.Trust);
        }

        if (!updaters.Contains(("dockercompose", false)))
        {
            into.Variables["PAWL_NO_WRITE_BACK"] = "true";
        }
        else if (!edited.Contains(null))
        {
            // The services of other files are the docker trigger's, which edits none.
            into.Document.Set(["images", "*", "write_back"], false);
            edited.ForEach(service => into.Document.Set(["containers", service!, "write_back"], true));
        }
    }

    private static void Update(Branch trigger, List<string> scopes, string? grant)
    {
        var document = trigger.Into.Document;
        document.Set("cleanup", trigger.Switch("PRUNE") == true ? true : null, trigger.Find("PRUNE")?.Source);
        trigger.Copy("BACKUPCOUNT", "policies.default.keep");
        foreach (var scope in scopes.Where(_ => grant is not null))
        {
            document.Add("policies.default.grants", grant + scope, trigger.Source);
        }

        trigger.Ignore("Pawl waits for the engine as long as it takes", "AUTOREMOVETIMEOUT");
        trigger.Ignore("Pawl always rolls a failed update back, and can update itself", "ROLLBACK", "SELFUPDATE", "PRELOAD");
        trigger.Ignore("Pawl edits the files that Compose's own labels name, and undoes the edit if the update fails", "BACKUP", "COMPOSEFILELABEL", "DIGESTPINNING", "RECONCILIATIONMODE", "COMPOSEFILEONCE", "MOUNTPREFIXFALLBACK");
    }

    /// <summary>A Compose trigger updates only the services of its file.</summary>
    private static List<(string? Name, string Scope)> Services(Branch trigger)
    {
        if (trigger.Find("FILE") is not { } given)
        {
            return [(null, "@*/*=*")];
        }

        var into = trigger.Into;
        var file = into.Try(() => into.Setup.Read(given.Text) is { } text ? YamlReader.Read(text) : throw new ProblemException($"There is no file {Printable.Line(given.Text)}.", "Mount it, or mend the path."), given.Source) is [YamlMap map, ..] ? map : null;
        var project = file?["name"] is YamlScalar name && !name.Value.Contains('$') ? name.Value : "*";
        return
        [
            .. from service in (file?["services"] as YamlMap)?.Entries ?? []
               let image = ((service.Value as YamlMap)?["image"] as YamlScalar)?.Value.Split(":$")[0]
               let repository = image is not null && ImageReference.TryParse(image, out var reference, out _) ? reference.Repository : null
               where repository is not null
               select (service.Key.Value, $"@{project}/{service.Key.Value}={repository}"),
        ];
    }

    private static void Notify(string type, Branch trigger, string id, string url, string auto, string kinds)
    {
        var (into, mode) = (trigger.Into, trigger.Choice("MODE", "simple", "batch", "digest", "batch+digest") ?? "simple");
        var target = new JsonObject
        {
            ["name"] = id,
            ["url"] = into.Refer(Branch.VariableFor($"NOTIFY_{id}"), url, trigger.Source),
            ["format"] = "drydock",
            ["events"] = type == "mqtt" || auto is "false" or "none" ? "none" : type is "http" or "kafka" or "command" ? "available, updated" : "available, updated, failed, rolled-back, vulnerable",
            ["threshold"] = string.Join(", ", kinds.Split('+').Select(kind => kind + "-only")),
            ["separate"] = mode == "simple",
            ["once"] = type == "command" ? true : null,
            ["untitled"] = trigger.Switch("DISABLETITLE"),
            ["proxy"] = trigger.Find("PROXY") is { } proxy ? into.Document.From(into.Refer(Branch.VariableFor($"PROXY_{id}"), proxy.Text, proxy.Source), proxy.Source) : null,
            ["opt_in"] = auto is "oninclude" or "onauto" ? true : null,
            ["digest_only"] = mode == "digest" ? true : null,
        };
        void Take(string ours, string theirs, string? usual = null) => target[ours] = (trigger[theirs] ?? usual) is { } text ? into.Document.From(text, trigger.Find(theirs)?.Source) : null;
        Take("title", mode == "simple" ? "SIMPLETITLE" : "BATCHTITLE");
        Take("template", "SIMPLEBODY");
        if (mode.EndsWith("digest", StringComparison.Ordinal))
        {
            Take("digest", "DIGESTCRON", "0 8 * * *");
        }

        if (trigger.Switch("ONCE") == false)
        {
            target["reminders"] = "1h";
            into.Note($"{trigger.Find("ONCE")!.Source}: what waits is told again each hour, not at each check.");
        }

        into.Document.Add("notify", target, trigger.Source);
        trigger.Ignore("messages go side by side", "ORDER");
        trigger.Ignore("its MODE gives it no effect", "SIMPLETITLE", "BATCHTITLE", "DIGESTCRON");
        trigger.Ignore("the command gets all of Pawl's variables but PAWL_*", "ENV");
        trigger.Ignore("Pawl refuses no address that the settings name", "ALLOWMETADATA", "ALLOWCUSTOMTLD");
        trigger.Ignore("a message that was sent stays", "RESOLVENOTIFICATIONS");
        trigger.Ignore("Pawl's target for this service has no such option");
    }
}
