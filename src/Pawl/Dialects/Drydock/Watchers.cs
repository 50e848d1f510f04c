namespace Pawl.Dialects.Drydock;

/// <summary><c>WATCHER_*</c>: the engine, the schedule and the image sets.</summary>
internal static class Watchers
{
    private static readonly (string Key, string Ours, Func<string, string?>? Change)[] Presets =
    [
        ("TAG_INCLUDE", "tag_include", null), ("TAG_EXCLUDE", "tag_exclude", null), ("TAG_TRANSFORM", "tag_transform", null), ("TAG_FAMILY", "tag_family", null),
        ("LINK_TEMPLATE", "notes_link", DrydockLabels.Link), ("DISPLAY_NAME", "display_name", null), ("DISPLAY_ICON", "display_icon", null),
        ("REGISTRY_LOOKUP_URL", "lookup_image", url => url.Split("://")[^1].TrimEnd('/')), ("REGISTRY_LOOKUP_IMAGE", "lookup_image", null),
        ("TRIGGER_INCLUDE", "grants_only", list => Thresholds.Clauses(list)), ("TRIGGER_INCLUDE", "notify_only", list => Thresholds.Clauses(list)),
        ("TRIGGER_EXCLUDE", "grants_except", DrydockLabels.Excluded), ("TRIGGER_EXCLUDE", "notify_except", list => Thresholds.Clauses(list)),
        ("INSPECT_TAG_PATH", "version_path", null), ("WATCH_DIGEST", "auto_digest", on => Knobs.Truth(on) == true ? "always" : "never"),
    ];

    /// <returns>The name of the first.</returns>
    public static string Translate(Branch root)
    {
        var (document, all) = (root.Into.Document, root.At("WATCHER").Children.ToList());
        var watcher = all.OrderBy(each => each.Below.Any(setting => setting.Key == "HOST")).ThenBy(each => each.Name != "local").FirstOrDefault() ?? root.At("WATCHER_LOCAL");
        if (root.Switch("LOCAL_WATCHER") == false && all.Count == 0)
        {
            document.Set(["containers", "local/*", "ignore"], true, root.Find("LOCAL_WATCHER")!.Source);
        }

        if (RemoteWatchers.AreNeeded(all) && root["AGENT_MODE"]?.ToLowerInvariant() != "agent")
        {
            RemoteWatchers.Translate(all, watcher);
        }
        else
        {
            all.Where(other => other != watcher).ToList().ForEach(other => other.Ignore("an agent looks after one engine; give this watcher to the controller"));
            Connect(watcher);
        }

        document.Set("schedule", "0 * * * *");
        watcher.Copy("CRON", "schedule");
        document.Set("check_at_start", watcher.Switch("WATCHATSTART"));
        document.Set("select.opt_in", !watcher.Switch("WATCHBYDEFAULT"));
        document.Set("select.include_stopped", watcher.Switch("WATCHALL"));
        document.Set("policies.default.strategy", "major");
        watcher.Copy("MAINTENANCE_WINDOW", "policies.default.schedule");
        document.Set("policies.default.timezone", watcher["MAINTENANCE_WINDOW"] is null ? null : "UTC");
        watcher.Copy("MAINTENANCE_WINDOW_TZ", "policies.default.timezone");

        // Unless told, these tools follow digests only behind a tag with no version, and not on Docker Hub.
        var digests = watcher.Switch("WATCHDIGEST");
        document.Set("policies.default.auto_digest", digests == false ? "never" : "floating");
        if (!root.At("REGISTRY_HUB").Children.Select(hub => hub.Switch("WATCHDIGEST")).ToList().Contains(true) && digests is null)
        {
            document.Set(["images", "docker.io/*", "auto_digest"], "never");
        }

        foreach (var set in watcher.At("IMGSET").Children)
        {
            var image = set.Need("IMAGE");
            Array.ForEach(Presets, preset => set.Copy(preset.Key, ["images", image, preset.Ours], preset.Change));
        }

        watcher.Copy("JITTER", "jitter", time => time + "ms");
        watcher.Ignore("Pawl always follows the engine's events, where it may", "WATCHEVENTS");
        return watcher.Name;
    }

    private static void Connect(Branch watcher)
    {
        var variables = watcher.Into.Variables;
        if (watcher["SOCKET"] is { } socket)
        {
            variables["DOCKER_HOST"] = "unix://" + socket;
        }

        if (watcher["HOST"] is not { } host)
        {
            return;
        }

        (string Key, string File)[] usual = [("CAFILE", "ca.pem"), ("CERTFILE", "cert.pem"), ("KEYFILE", "key.pem")];
        var files = usual.Select(each => (Given: watcher.Find(each.Key), each.File)).Where(each => each.Given is not null).ToList();
        variables["DOCKER_HOST"] = $"{(watcher.Choice("PROTOCOL", "http", "https") == "https" || files.Count > 0 ? "https" : "tcp")}://{host}:{watcher.Number("PORT") ?? 2375}";
        if (files.Count > 0)
        {
            var folder = Path.GetDirectoryName(files[0].Given!.Text) ?? "/";
            (variables["DOCKER_TLS_VERIFY"], variables["DOCKER_CERT_PATH"]) = ("1", folder);
            files.FindAll(each => each.Given!.Text != Path.Combine(folder, each.File)).ForEach(each => watcher.Into.Ignore(each.Given!.Source, $"Pawl reads that file as {Path.Combine(folder, each.File)}; mount it there"));
        }

        watcher.Ignore("an agent logs in to its engine only with a client certificate", "AUTH");
    }
}
